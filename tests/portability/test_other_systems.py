"""The offline commands on macOS and Windows, as far as Linux can show it."""

import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.recordings.exports import EXPORTS
from tests.recordings.gait_tables import gait
from tests.rigs.console_client import ConsoleClient

ROOT = Path(__file__).parents[2]
RUNNER = Path(__file__).with_name("as_on_windows.py")


def as_on_windows(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(RUNNER.parent)},
        capture_output=True,
        encoding="cp1252",
        timeout=300,
    )


def test_the_offline_commands_run_within_windows_limits(
    tmp_path, session, synthetic_rows, save_table
):
    save_table("Süd/S01R01.csv", synthetic_rows())
    day = session([("walking", 20), ("freezing", 6)]).name
    (tmp_path / "p.yaml").write_bytes("patient: S01  # Zoë\r\n".encode())
    (tmp_path / "a.xlsx").write_bytes(EXPORTS["sheet.xlsx"][3](gait(50)))
    replacing = [
        f"replay {day} --frames frames.csv --wav cue.wav",
        f"export {day} --out tables",
        f"report {day} --out report.html",
    ]
    commands = [
        "--help",
        "example recommended",
        "check p.yaml",
        "replay a.xlsx --node shank",
        "export Süd/S01R01.csv --out table",
        "evaluate Süd --config p.yaml",
        "calibrate Süd --config p.yaml --kind moore --write",
        "study thresholds Süd",
        "train Süd",
        *replacing * 2,
    ]
    result = as_on_windows(tmp_path, RUNNER, json.dumps([each.split() for each in commands]))
    assert result.returncode == 0, result.stderr
    assert "Saved in p.yaml" in result.stdout
    assert (tmp_path / "tables/session.edf").is_file()


def test_the_console_shows_copied_sessions_within_windows_limits(tmp_path, session):
    session([("walking", 20), ("freezing", 6)])
    command = [sys.executable, RUNNER, json.dumps([["console", str(tmp_path), "--port", "0"]])]
    with closing(ConsoleClient(command)) as console:
        assert console.ask("device")["patients"] == ["Synthetic"]
        assert console.ask("days")["sessions"] == 1


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("import fcntl", "Windows has no fcntl"),
        ("import os; os.chown", "Windows has no os.chown"),
        ("import os; os.fsync(os.open('.', os.O_RDONLY))", "Windows syncs no file"),
        ("import os; held = open('a', 'wb'); os.replace('a', 'b')", "Windows keeps a file"),
        ("open('a', 'w')", "EncodingWarning"),
    ],
)
def test_the_limits_are_real(tmp_path, code, error):
    script = f"import as_on_windows as w; w.impose(); exec({code!r}, {{'__name__': 'fogd.x'}})"
    result = as_on_windows(tmp_path, "-c", script)
    assert result.returncode
    assert error in result.stderr


@pytest.mark.parametrize(
    ("platform", "options"),
    [
        ("x86_64-pc-windows-msvc", "--extra train --extra console --constraint constraints.txt"),
        ("aarch64-apple-darwin", "--extra train --extra console --constraint constraints.txt"),
        ("x86_64-apple-darwin", "--extra clinic"),  # only older releases have wheels for it
    ],
)
def test_the_dependencies_resolve_to_wheels(platform, options):
    """Asks the package index, as an installation there would."""
    options += f" --python-platform {platform} --python-version 3.11"
    options += " --only-binary :all: --system-certs"
    result = subprocess.run(
        [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", *options.split()],
        cwd=ROOT,
        env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": "14.0"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stderr
    assert "python-calamine==" in result.stdout
    assert "dbus-fast==" not in result.stdout
