"""The files that showed each kind of misreading, read where they lie."""

import json

import numpy as np
import pytest

from tests.recordings.gait_tables import load

SHANK = {"node": "shank"}
FIRST, FIRST_AT_50, OF_BELT = (-191, 991, 207), (-193, 991, 208), (-165, 991, -87)


def one(cases, prefix):
    (path,) = cases.glob(f"{prefix}*")
    return path


@pytest.mark.filterwarnings("ignore:.*bursts")
@pytest.mark.parametrize(
    ("prefix", "hints", "node", "hz", "count", "first_mg"),
    [
        ("R1a", {"rate": 128}, "belt", 128, 1792, OF_BELT),
        ("R1b", {"rate": 128}, "belt", 128, 1792, OF_BELT),
        ("R4", {}, "shank", 100, 2000, FIRST),
        ("R5", {"node": "shank=B"}, "shank", 64, 1024, (-154, 972, 60)),
        ("R11", {"node": "shank=left"}, "shank", 64, 1024, FIRST),
        ("N01", {}, "belt", 128, 1792, OF_BELT),
        ("N02", SHANK, "shank", 50, 320, FIRST_AT_50),
        ("N03", SHANK, "shank", 104, 624, FIRST),
        ("N04", SHANK, "shank", 50, 800, FIRST_AT_50),
        ("N06", SHANK, "shank", 100, 1000, FIRST),
        ("N08", SHANK, "shank", 100, 2000, FIRST),
        ("N09", SHANK, "shank", 100, 1200, FIRST),
        ("N11", SHANK, "shank", 128, 1024, FIRST),
        ("N12", {}, "shank", 128, 1024, FIRST),
        ("N13", {}, "shank", 60, 600, (-192, 989, 208)),
    ],
)
def test_recordings(cases, prefix, hints, node, hz, count, first_mg):
    recording, samples, labels = load(one(cases, prefix), node, **hints)
    assert recording.rates_hz[node] == pytest.approx(hz, abs=0.01)
    assert samples.time_s == pytest.approx(np.arange(count) / hz, abs=0.002)
    assert samples.xyz_mg[0] == pytest.approx(first_mg, abs=1.01)
    assert recording.labelled == (prefix in ("R4", "N01", "N12", "N13"))
    if recording.labelled:
        assert labels.time_s[1] == pytest.approx(7.375, abs=0.01)


@pytest.mark.parametrize(
    ("prefix", "code", "words"),
    [
        ("R1a", 2, "--rate"),
        ("R1b", 2, "--rate"),
        ("R2a_no", 2, "gravity was removed"),
        ("R2b", 2, "gravity was removed"),
        ("R5", 2, "--node shank=A or --node shank=B"),
        ("R7", 0, "y never changes"),
        ("R8", 0, "too short for a decision"),
        ("R11", 2, "`left_shank`, `right_shank`"),
        ("N07", 2, "Custom Mode 4"),
    ],
)
def test_what_is_said(fogd, cases, prefix, code, words):
    assert words in fogd("replay", one(cases, prefix), code=code).stderr


@pytest.mark.parametrize("prefix", ["L1_", "L1b", "L4", "L5", "L6", "L7"])
def test_labels(fogd, cases, prefix):
    said = fogd("evaluate", cases / "walk.csv", "--labels", one(cases, prefix)).stderr
    found = "0 freezes" if "L1" in prefix else "1 freeze, 6.9 s in all"
    assert f": {found}{', and 2.0 s unlabelled' * (prefix == 'L6')}.\n" in said


def test_two_videos_and_an_empty_hour(fogd, cases):
    said = fogd("evaluate", cases / "walk.csv", "--labels", one(cases, "L2"), code=2).stderr
    assert "`walk1`, `walk2`" in said
    gap, whole = (
        json.loads(fogd("evaluate", one(cases, prefix), "--json").stdout)["total"]
        for prefix in ("R3_gap", "R3_ref")
    )
    assert gap["tn"] == whole["tn"] - 7  # a new window must fill after the gap
    assert gap["no_data_s"] == 3603.5
