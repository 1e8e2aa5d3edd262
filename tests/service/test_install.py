"""What can be checked without installing. tools/vm_test.sh installs, upgrades and removes."""

import shutil
import subprocess
from pathlib import Path

import pytest

TOOLS = Path(__file__).parents[2] / "tools"


@pytest.mark.parametrize("name", ["install.sh", "vm_test.sh"])
def test_shellcheck_finds_nothing(name):
    if not shutil.which("shellcheck"):
        pytest.skip("needs shellcheck")
    result = subprocess.run(["shellcheck", TOOLS / name], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
