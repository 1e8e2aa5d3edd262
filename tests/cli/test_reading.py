"""Every command that reads a recording takes the same options, and says what it read."""

import numpy as np
import pytest

from tests.recordings.gait_tables import gait, load, own_table

HINTS = ("--node", "shank,belt", "--rate", 64, "--unit", "g", "--columns", "c,b,a")


@pytest.fixture
def loggers(tmp_path, synthetic_rows):
    """A file for each of two nodes, which say nothing of themselves."""
    table = synthetic_rows()
    for name, zyx in (("left.csv", [3, 2, 1]), ("back.csv", [9, 8, 7])):
        np.savetxt(tmp_path / name, table[:, zyx] / 1000, "%.3f", ",", header="a,b,c", comments="")
    (tmp_path / "left.labels.csv").write_text("start_s,end_s\n30,38\n68,80\n110,115\n153,160\n")
    (tmp_path / "p.yaml").write_text("patient: P\n")
    return table


@pytest.mark.parametrize(
    "command",
    [
        "replay",
        "evaluate",
        "calibrate --config p.yaml --kind freeze_index",
        "report --out report.html",
        "export --out tables",
        "study thresholds",
        "train",
    ],
)
def test_two_bare_files_form_one_recording(fogd, loggers, command):
    result = fogd(*command.split(), "left.csv", "back.csv", *HINTS)
    labels = "labels from left.labels.csv: 4 freezes, 32.0 s in all"
    if command.split()[0] in ("replay", "export"):
        labels = "no labels"
    said = f"Read left.csv + back.csv: table; shank, belt at 64 Hz in g; 3.0 min; {labels}.\n"
    assert result.stderr.count("Read ") == result.stderr.count(said) == 1
    assert "Read " not in result.stdout


def test_an_export_reads_back_as_its_source(fogd, loggers, tmp_path):
    fogd("export", "left.csv", "back.csv", "--out", "tables", *HINTS)
    belt = load(tmp_path / "tables/samples.csv", "belt")[1]
    np.testing.assert_allclose(
        np.column_stack([belt.time_s, belt.xyz_mg]), loggers[:, [0, 7, 8, 9]]
    )
    assert "this exists" in fogd("export", "tables/samples.csv", "--out", "tables", code=2).stderr


def test_a_folder_has_one_line(fogd, synthetic_rows, save_table, tmp_path):
    table = synthetic_rows()
    for name in ("S01R01", "S01R02", "S02R01"):
        save_table(f"ward/{name}.csv", table)
        table[-64 * 10 :, 0] += 60
    said = fogd("evaluate", "ward").stderr
    assert said.count("Read ") == 1
    assert (
        "Read ward: 3 recordings of 2 patients; fogd table; shank, thigh, belt at 64 Hz in mg; "
        "12.0 min, of which 3.0 min with no data; labels: 12 freezes, 96.0 s in all.\n"
    ) in said


@pytest.mark.parametrize("command", ["replay", "report --out report.html", "export --out tables"])
def test_a_session_is_described_too(fogd, session, command):
    said = fogd(*command.split(), session([("walking", 20)])).stderr
    assert ": session; shank, thigh, belt at 52 Hz in mg; " in said


def test_one_rater_is_chosen(fogd, loggers, tmp_path):
    (tmp_path / "both.csv").write_text("start_s,end_s,rater\n30,38,Ann\n30,37,Bo\n")
    arguments = ("evaluate", "left.csv", "back.csv", *HINTS, "--labels", "both.csv")
    assert "--labels-of NAME" in fogd(*arguments, code=2).stderr
    assert "1 freeze, 7.0 s in all" in fogd(*arguments, "--labels-of", "Bo").stderr


def test_too_short_for_a_decision_is_not_no_freezes(fogd, tmp_path):
    (tmp_path / "a.csv").write_text(own_table(gait(50, 3)))
    result = fogd("replay", "a.csv")
    assert "too short for a decision" in result.stderr
    assert "Freezes detected" not in result.stdout
    assert "too short for a decision" in fogd("evaluate", "a.csv", code=2).stderr
