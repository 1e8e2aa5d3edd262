import numpy as np
import pytest
from click.testing import CliRunner

from fogd.cli import main
from fogd.study.cohorts import load_patients


@pytest.fixture(scope="session")
def daphnet(data):
    return load_patients([data / "daphnet"])


@pytest.fixture(scope="session")
def rows(data):
    """The labelled part of a Daphnet run: time_s, nine channels in mg, and freeze."""

    def read(name):
        table = np.loadtxt(data / "daphnet" / f"{name}.txt")
        table = table[table[:, -1] > 0]
        table[:, 0] = np.arange(len(table)) / 64
        table[:, -1] -= 1
        return table

    return read


@pytest.fixture
def save(tmp_path):
    """Writes such rows as a table."""

    def write(name, table, labelled=True, unit="mg", decimals=0):
        header = [f"{node}_{axis}_{unit}" for node in ("shank", "thigh", "belt") for axis in "xyz"]
        header = ["time_s", *header, "freeze"][: 10 + labelled]
        formats = ["%.6f", *[f"%.{decimals}f"] * 9, "%d"][: len(header)]
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        np.savetxt(
            path, table[:, : len(header)], formats, ",", header=",".join(header), comments=""
        )
        return path

    return write


@pytest.fixture
def fogd(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run
