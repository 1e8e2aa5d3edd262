import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import fogd
from fogd.core.axis import AxisPicker
from fogd.core.samples import Samples
from tests.core.streams import daphnet, decide_at_once, synthetic


def test_ratio_and_power_equal_the_authors_scripts(data):
    expected = np.loadtxt(data / "expected/S02R01_shank_y_frames.csv", delimiter=",", skiprows=1)
    nodes, _ = daphnet(data / "daphnet/S02R01.txt")
    frames = decide_at_once(nodes, 64, detector={"axis": "y"})
    np.testing.assert_array_equal(frames["time_s"] * 64, expected[:, 0])
    for ratio, power in (
        (frames["raw_score"], frames["power"]),
        fogd.freeze_index(nodes["shank"].xyz_mg[:, 1]),
    ):
        np.testing.assert_allclose(ratio, expected[:, 1], rtol=1e-4)
        np.testing.assert_allclose(power, expected[:, 2], rtol=1e-4)


@pytest.mark.parametrize("rate_hz", [50, 64, 104, 200])
@pytest.mark.parametrize("window_s", [2, 4, 4.5, 8])
def test_thresholds_keep_their_meaning_at_any_window_and_rate(window_s, rate_hz):
    time_s = np.arange(12 * rate_hz) / rate_hz
    y_mg = 1000 + 100 * np.sin(2 * np.pi * 1.5 * time_s) + 200 * np.sin(2 * np.pi * 5.5 * time_s)
    shank = Samples(time_s, np.outer(y_mg, [0, 1, 0]))
    last = decide_at_once({"shank": shank}, rate_hz, detector={"window_s": window_s})[-1]
    assert last["power"] == pytest.approx(100**2 + 200**2, rel=0.05)
    assert last["score"] == pytest.approx(4, rel=0.12)


def test_step_bands_and_thresholds_are_settings():
    nodes = synthetic(20)
    usual = decide_at_once(nodes)
    assert usual["freeze"].any()
    assert set(np.diff(decide_at_once(nodes, detector={"step_s": 0.25})["time_s"])) == {0.25}
    assert set(decide_at_once(nodes, walking_style="saccadic")["threshold"]) == {3}
    for change in ({"power_threshold": 1e6}, {"freeze_band_hz": (10, 20)}):
        assert not decide_at_once(nodes, detector=change)["freeze"].any()


def test_auto_finds_the_vertical_however_the_node_is_strapped_on(data):
    nodes, labels = daphnet(data / "daphnet/S02R01.txt")
    shank, labelled = nodes["shank"], labels[255::32] > 0
    upright = decide_at_once({"shank": shank}, 64, detector={"axis": "y"})["freeze"]

    def agreement(rotation):
        turned = Samples(shank.time_s, rotation.apply(shank.xyz_mg))
        return (decide_at_once({"shank": turned}, 64)["freeze"] == upright)[labelled].mean()

    assert min(map(agreement, Rotation.create_group("O"))) == 1
    assert min(map(agreement, Rotation.random(8, rng=1))) > 0.95


def windows(count, gravity_axis, swing_mg):
    window_mg = np.tile(swing_mg * np.sin(np.arange(256) * np.pi / 16), (count, 3, 1))
    window_mg[:, gravity_axis] += 1000
    return window_mg


def test_auto_is_not_fooled_by_sitting_but_follows_a_node_strapped_on_anew():
    pick = AxisPicker("auto", 0.5)
    pick(windows(60, 1, 300))
    pick(windows(7200, 0, 3))  # an hour in a chair, with the thigh level
    assert pick(windows(8, 0, 200)).mean() == pytest.approx(0, abs=1), "fidgeting in it"
    assert pick(windows(1, 1, 300)).mean() == pytest.approx(1000)
    assert pick(windows(30, 2, 300))[-1].mean() == pytest.approx(1000)
