"""fogd as the device has it: built into a wheel, and installed without the clinic extra."""

import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

from fogd.config.detector import Kind
from tests.cli.test_commands import SESSION

ROOT = Path(__file__).parents[2]


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_runs_outside_the_checkout_without_the_extra(wheel, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    pip("--python", tmp_path / "env", "install", "-c", ROOT / "constraints.txt", wheel)

    def fogd(*arguments, status=0):
        command = [tmp_path / "env/bin/fogd", *arguments]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == status, result.stderr
        return result.stdout + result.stderr

    assert "[clinic]" in fogd("demo", "--seconds", "2")
    assert sorted(path.suffix for path in tmp_path.glob("fogd-demo/*")) == [".sqlite", ".wav"]
    for kind in get_args(Kind):
        (tmp_path / "kind.yaml").write_text(f"patient: x\ndetector: {{kind: {kind}}}\n")
        assert "Freezes detected" in fogd("replay", SESSION, "--config", "kind.yaml")
    assert "Type=notify" in fogd("example", "service")
    assert fogd("example", "smooth") == (ROOT / "config/smooth.yaml").read_text()
    assert "pip install '.[clinic]'" in fogd("report", SESSION, "--out", "r.html", status=2)


@pytest.mark.parametrize("python", ["3.11", "3.13"], ids=["Bookworm", "Trixie"])
def test_the_devices_dependencies_have_aarch64_wheels(wheel, tmp_path, python):
    # Bookworm's C library is 2.36.
    platforms = [f"--platform=manylinux_2_{minor}_aarch64" for minor in range(17, 37)]
    pip(
        *("download", "--only-binary=:all:", f"--python-version={python}", "--dest", tmp_path),
        *("-c", ROOT / "constraints.txt", "--platform=manylinux2014_aarch64", *platforms, wheel),
    )
    names = [path.name.lower() for path in tmp_path.iterdir()]
    assert any(name.startswith("pyfftw") and "aarch64" in name for name in names)
    assert not any(name.startswith("scipy") for name in names)
