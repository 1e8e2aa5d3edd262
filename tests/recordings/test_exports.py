"""Other programs' files, and what the user says of them."""

import re
import shlex
import sys
import warnings

import numpy as np
import pytest

from fogd import FogdError, FogdWarning, open_recording
from fogd.recordings.files import find_recordings
from fogd.recordings.hints import Hints
from tests.recordings.exports import ACTIGRAPH, DOT, EXPORTS
from tests.recordings.gait_tables import gait, load, own_table, text, workbook

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = gait(50)
OTHERS = gait(50, node="belt", seed=1)
XYZ_MG, OTHER_MG = (np.array([each.mg for each in own]) for own in (SAMPLES, OTHERS))


def table(header, row, samples=SAMPLES):
    return text(header, row, samples)


def assert_whole(samples, xyz_mg=XYZ_MG, hz=50):
    np.testing.assert_allclose(samples.xyz_mg, xyz_mg, atol=0.02)
    np.testing.assert_allclose(samples.time_s, np.arange(len(xyz_mg)) / hz, atol=0.002)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_needs_only_its_node(save, name):
    format_, hz, has_gyroscope, write = EXPORTS[name]
    warnings.filterwarnings("ignore", ".*witmotion-app.*bursts")
    written = gait(hz)
    path = save(write(written), name)
    with pytest.raises(FogdError, match=r"Give --node shank|--node shank="):
        open_recording(path)
    recording, samples, _ = load(path, node="shank")
    assert (recording.format, recording.labelled) == (format_, False)
    assert recording.rates_hz == {"shank": pytest.approx(hz, rel=0.001)}
    assert_whole(samples, [each.mg for each in written], hz)
    if has_gyroscope:
        np.testing.assert_allclose(samples.xyz_dps, [each.dps for each in written], atol=0.01)
    else:
        assert samples.xyz_dps is None


@pytest.mark.parametrize("title", ["time_s", "time_ms", "Time", "sample", "timestamp (us)"])
def test_sample_numbers_need_the_rate_and_keep_their_gaps(save, title):
    kept = SAMPLES[:200] + SAMPLES[300:]
    header = f"{title},belt_x_g,belt_y_g,belt_z_g"
    path = save(table(header, lambda s: f"{s.n + 1},{s.cells()}", kept))
    with pytest.raises(FogdError, match=r"sample numbers.*--rate HZ\.$"):
        open_recording(path)
    samples = load(path, "belt", rate=50)[1]
    np.testing.assert_allclose(samples.time_s, [each.s for each in kept])


@pytest.mark.parametrize(("title", "step"), [("time_s", 2), ("time", 2), ("ticks_time", 640)])
def test_steps_of_no_known_unit_are_never_guessed_at(save, title, step):
    path = save(table(f"{title},belt_x_g,belt_y_g,belt_z_g", lambda s: f"{s.n * step},{s.cells()}"))
    with pytest.raises(FogdError, match="--rate HZ") as caught:
        open_recording(path)
    assert "time_ms" not in str(caught.value)
    assert_whole(load(path, "belt", rate=50)[1])


def test_a_rate_that_the_times_contradict_is_refused(save):
    path = save(own_table(SAMPLES))
    assert_whole(load(path, rate=51)[1])
    with pytest.raises(FogdError, match=r"50 Hz. That is not the 100 Hz of --rate"):
        open_recording(path, rate=100)
    with pytest.warns(FogdWarning, match="time_s"):
        assert_whole(load(path, rate=100, columns="2,3,4")[1], hz=100)


def test_the_unit_that_is_advised_is_right(save):
    path = save(table("time_s,shank_x_g,shank_y_g,shank_z_g", lambda s: f"{s.s},{s.cells('ms2')}"))
    for unit in (None, "mg"):
        with pytest.raises(FogdError, match="give --unit ms2"):
            open_recording(path, unit=unit)
    assert_whole(load(path, unit="m/s²")[1])


@pytest.mark.parametrize(
    "columns",
    [
        "when,c,b,a",
        ["When", "C", "B", "A"],
        "1,4,3,2",
        "time_ms=when,z=a,y=b,x=c",
        "time,z,y,x,other",
    ],
)
def test_columns_can_be_named(save, columns):
    rows = table("when,a,b,c,d", lambda s: f"{20 * s.n},{s.cells(order=[2, 1, 0])},{s.frozen}")
    with pytest.raises(FogdError, match=r"columns are `when`, `a`.*--columns TIME,X,Y,Z"):
        open_recording(save(rows), node="shank")
    assert_whole(load(save(rows), node="shank", columns=columns)[1])


def test_labels_and_a_gyroscope_can_be_named_too(save):
    rows = table("", lambda s: f"{s.frozen},{s.cells('dps')},{s.cells('ms2')}")
    columns = "5,6,7,freeze=1,x_dps=2,y_dps=3,z_dps=4"
    _, samples, labels = load(save(rows), node="shank", rate=50, columns=columns)
    assert_whole(samples)
    np.testing.assert_allclose(samples.xyz_dps, [each.dps for each in SAMPLES])
    assert labels.time_s.tolist() == [0, 5, 9]


@pytest.mark.parametrize(("title", "is_freeze"), [("FoG", True), ("label", False)])
def test_only_a_column_named_for_freezes_labels_them(save, title, is_freeze, recwarn):
    path = save(table(f"t,x,y,z,{title}", lambda s: f"{s.s},{s.cells()},{s.frozen}"))
    assert open_recording(path, node="shank").labelled == is_freeze
    assert ["freeze=label" in str(each.message) for each in recwarn] == [True] * (not is_freeze)


def _side_by_side(header):
    return table(header, lambda s: f"{s.s},{s.cells()},{OTHERS[s.n].cells()}")


def _in_turn(title, first, second, lag_s=0.0):
    return table(
        f"time_s,{title},shank_x_g,shank_y_g,shank_z_g",
        lambda s: f"{s.s},{first},{s.cells()}\n{s.s + lag_s},{second},{OTHERS[s.n].cells()}",
    )


@pytest.mark.parametrize(
    "content",
    [
        _side_by_side("time_s," + ",".join(f"{s}_shank_{a}_g" for s in "LR" for a in "xyz")),
        _side_by_side("t," + ",".join(f"ankle{s}_acc_{a}" for s in "LR" for a in "xyz")),
        _side_by_side("t," + ",".join(f"acc{n}_{a}" for n in "12" for a in "xyz")),
        _in_turn("device", "A", "B", 0.007),
        _in_turn("sensor_id", 1, 2),
        _in_turn("leg", "left", "right"),
        _in_turn("DeviceName", "WT901(AA:01)", "WT901(AA:02)", 500),
    ],
    ids=range(7),
)
def test_of_two_sensors_the_user_chooses_as_advised(save, content):
    with pytest.raises(FogdError, match="several sensors") as caught:
        open_recording(path := save(content), node="shank")
    first, second = (
        shlex.split(own)[0] for own in re.findall("--node (.+?)(?: or |.$)", str(caught.value))
    )
    assert_whole(load(path, node=first)[1])
    assert_whole(load(path, node=second)[1], OTHER_MG)


def test_packets_of_two_sensors_are_told_apart_under_any_title(save):
    rows = [
        f"{SAMPLES[first].s + n / 1000},{name},{each.cells()}\n"
        for first in range(0, 600, 4)
        for name, own, start in (("7", SAMPLES, 0), ("9", OTHERS, 4))
        for n, each in enumerate(own[first : first + 4], start)
    ]
    path = save("".join(["t,k,x,y,z\n", *rows]))
    with pytest.raises(FogdError, match="--node shank=7 or --node shank=9"):
        open_recording(path, node="shank")
    with warnings.catch_warnings(action="ignore"):
        assert_whole(load(path, node="shank=9")[1], OTHER_MG)


def test_a_column_that_follows_the_stride_is_no_sensor(save):
    content = table("t,phase,x,y,z", lambda s: f"{s.s},{'AB'[s.n // 14 % 2]},{s.cells()}")
    assert_whole(load(save(content), node="shank")[1])


def test_rows_may_name_their_nodes(save):
    content = _in_turn("sensor", "ankle", "lumbar").replace("shank_", "acc_")
    assert_whole(load(save(content))[1])
    assert_whole(load(save(content), "belt")[1], OTHER_MG)
    assert list(open_recording(save(content), node="belt").rates_hz) == ["belt"]


def test_a_sensor_that_begins_further_down_is_not_merged(save):
    header = "time_s,device,shank_x_g,shank_y_g,shank_z_g"
    content = table(header, lambda s: f"{s.s},A,{s.cells()}")
    path = save(content + table("", lambda s: f"{s.s + 12},B,{s.cells()}", OTHERS))
    with pytest.raises(FogdError, match="line 602: `device` changes from `A` to `B`"):
        load(path)
    assert_whole(load(path, node="shank=B")[1], OTHER_MG)


def test_people_and_trials_in_one_file_are_not_merged(save):
    header = "timestamp,ankleR_acc_x,ankleR_acc_y,ankleR_acc_z,fog,subjectID,taskID"
    runs = [(SAMPLES, "1,1"), (OTHERS, "1,2"), (OTHERS, "2,1")]
    rows = [f"{s.s},{s.cells()},{s.frozen},{ids}" for samples, ids in runs for s in samples]
    path = save("\n".join([header, *rows, ""]))
    with pytest.raises(FogdError, match=r"several people.*--columns 'subjectID=1'"):
        load(path)
    with pytest.raises(FogdError, match=r"line 602: time runs backwards.*taskID=1'"):
        load(path, columns="subjectID=1")
    recording, samples, _ = load(path, columns="subjectID=2,taskID=1")
    assert (recording.patient, recording.labelled) == ("S02", True)
    assert_whole(samples, OTHER_MG)


PLAIN = table("t,x,y,z", lambda s: f"{s.s},{s.cells()}")
REFUSALS = [
    ("Custom Mode 4", "a.csv", DOT.replace(",Acc_", ",FreeAcc_") + "\n", {}),
    ("export the raw data", "a.csv", ACTIGRAPH.replace(" 00:00:00", " 00:01:00") + "\n9,8,7\n", {}),
    ("TotalAcceleration.csv", "Gravity.csv", EXPORTS["TotalAcceleration.csv"][3](SAMPLES), {}),
    ("in none of mg", "a.csv", table("t,x,y,z", lambda s: f"{s.s},9,{4096 + s.n % 5},1"), {}),
    ("no acceleration", "a.csv", PLAIN.replace("x,y,z", "gyro_x,gyro_y,gyro_z"), {}),
    (
        "no sensor on the shank.*shank=wrist",
        "a.csv",
        PLAIN.replace("x,y,z", "wrist_ax,wrist_ay,wrist_az"),
        {},
    ),
    ("no sensor on the shank.*shank=belt", "a.csv", own_table(SAMPLES, "belt"), {}),
    ("no sensor called `left`", "a.csv", PLAIN, {"node": "shank=left"}),
    ("--columns names `tim`", "a.csv", PLAIN, {"columns": "tim,z,y,x"}),
    ("names `x` twice", "a.csv", PLAIN, {"columns": "t,x,x,z"}),
    ("Sort the rows by time.$", "a.csv", table("t,x,y,z", lambda s: f"{-s.s},{s.cells()}"), {}),
    *(
        (
            "has rounded",
            "a.csv",
            table("t,x,y,z", lambda s, form=form: f"{s.when:{form}},{s.cells()}", gait(50, 130)),
            {},
        )
        for form in ("%m/%d/%Y %H:%M", "%d:%M")
    ),
    ("OmGui", "a.bin", b"MD\xfc\x03" + bytes(500), {}),
    ("ActiLife", "a.gt3x", b"PK\x03\x04", {}),
    ("ActiLife", "a.agd", b"SQLite format 3\0", {}),
    ("GENEActiv PC Software", "a.bin", "Device Identity\nDevice Type:GENEActiv\n", {}),
    ("JSON is damaged", "a.json", EXPORTS["movesense-log.json"][3](SAMPLES)[:9000], {}),
    ("only JSON that fogd reads", "a.json", '[{"sensor": "Accelerometer"}]', {}),
    ("spreadsheet is damaged", "a.xlsx", workbook([[1]])[:900], {}),
    ("is empty", "a.xlsx", workbook([]), {}),
]


@pytest.mark.parametrize(
    ("message", "name", "content", "hints"), REFUSALS, ids=range(len(REFUSALS))
)
def test_refusals_name_the_remedy(save, message, name, content, hints):
    with pytest.raises(FogdError, match=message):
        load(save(content, name), **{"node": "shank", **hints})


@pytest.mark.parametrize(
    "hints", [{"node": "wrist"}, {"node": "belt,belt"}, {"rate": -1}, {"unit": "N"}]
)
def test_a_mistyped_option_is_named(hints):
    with pytest.raises(FogdError, match=f"^--{next(iter(hints))} "):
        Hints.parse(**hints)


def test_a_spreadsheet_names_the_extra_that_it_needs(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(FogdError, match=r"a\.xlsx: reading it needs the clinic extra"):
        open_recording(save(workbook([[1]]), "a.xlsx"))


def test_a_folder_passes_over_what_does_not_say_enough(save, tmp_path):
    phone = save(PLAIN, "phone.csv")
    with pytest.raises(FogdError, match=r"phone\.csv: it does not say where"):
        find_recordings([tmp_path])
    own = save(own_table(SAMPLES))
    with pytest.warns(FogdWarning, match=r"phone\.csv: skipped, as it does not say where"):
        assert find_recordings([tmp_path]) == [own]
    assert find_recordings([tmp_path], Hints.parse("shank")) == [phone, own]
