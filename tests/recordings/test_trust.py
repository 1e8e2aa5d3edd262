"""Signals and times that cannot be taken as they stand."""

from dataclasses import replace

import numpy as np
import pytest

from fogd import FogdError, FogdWarning
from fogd.labels.codes import FREEZE, UNLABELLED
from tests.recordings.gait_tables import UNIX_S, gait, load, own_table, text

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = gait(100, 30)
TIME_S = np.array([each.s for each in SAMPLES])
XYZ_MG = np.array([each.mg for each in SAMPLES])


def table(time_s=TIME_S, xyz_mg=XYZ_MG):
    return own_table(
        replace(SAMPLES[0], s=s, mg=mg) for s, mg in zip(time_s.tolist(), xyz_mg, strict=True)
    )


@pytest.mark.parametrize("at_rest_s", [0, 14])
@pytest.mark.parametrize("gain", [0.1, 0.5, 3])
@pytest.mark.parametrize(("title", "unit"), [("_ms2", None), ("_ms2", "g"), ("", None)])
def test_without_gravity_no_unit_is_accepted_or_advised(save, title, unit, gain, at_rest_s):
    moving = (XYZ_MG - (0, 1000, 0)) * np.where(at_rest_s <= TIME_S, gain, 0.002)[:, None]
    content = table(xyz_mg=moving * 9.80665e-3 + 0.02).replace("_mg", title)
    with pytest.raises(FogdError, match="gravity was removed"):
        load(save(content), unit=unit)


def test_a_phones_estimate_of_gravity_is_no_acceleration(save):
    tilt = 0.4 * np.sin(5 * TIME_S)
    with pytest.raises(FogdError, match="gravity alone"):
        load(save(table(xyz_mg=1000 * np.column_stack([np.sin(tilt), np.cos(tilt), 0 * tilt]))))


def _held(rows, axes):
    xyz_mg = XYZ_MG.copy()
    xyz_mg[rows, axes] = xyz_mg[rows, axes][0]
    return xyz_mg


@pytest.mark.parametrize(
    ("xyz_mg", "message"),
    [
        (_held(slice(None), 1), "y never changes .* from 0 s on"),
        (_held(slice(2000, None), 2), "z never changes .* from 20 s on"),
        (_held(slice(1500, None), slice(None)), "values never change .* from 15 s on"),
        ((3 * XYZ_MG - (0, 2000, 0)).clip(-2000, 2000), r"y is clipped at 2\.0 g"),
        (XYZ_MG + np.outer(np.arange(3000) % 2, (300, -60, 200)), "two sensors in turn"),
        (XYZ_MG + np.outer(np.arange(3000) // 8 % 2, (300, -60, 200)), "two sensors in turn"),
        (XYZ_MG * 2.048, "does not show gravity's 1 g"),
    ],
    ids=range(7),
)
def test_a_signal_that_cannot_be_trusted_is_pointed_out(save, xyz_mg, message):
    with pytest.warns(FogdWarning, match=message):
        assert len(load(save(table(xyz_mg=xyz_mg)))[1]) == 3000


def test_two_sensors_at_the_same_times_are_no_burst(save):
    xyz_mg = XYZ_MG + np.outer(np.arange(3000) % 2, (300, -60, 200))
    with pytest.raises(FogdError, match="two sensors in turn"):
        load(save(table(np.arange(3000) // 2 / 50, xyz_mg)))


@pytest.mark.parametrize("block_bytes", [2000, 1 << 20])
@pytest.mark.parametrize("stray_s", [0, UNIX_S + 3600, 2 * UNIX_S])
@pytest.mark.parametrize("row", [0, 1, 700, 2998, 2999])
def test_a_stray_time_costs_one_row(save, monkeypatch, row, stray_s, block_bytes):
    monkeypatch.setattr("fogd.recordings.chunks.BLOCK_BYTES", block_bytes)
    time_s = TIME_S + UNIX_S
    time_s[row] = stray_s
    with pytest.warns(FogdWarning, match=f"line {row + 2}: a stray time"):
        recording, samples, _ = load(save(table(time_s)))
    kept_s = np.delete(TIME_S, row)
    np.testing.assert_allclose(samples.time_s, kept_s - kept_s[0], atol=1e-5)
    assert recording.rates_hz["shank"] == pytest.approx(100, abs=0.01)


def _arrivals(time_s, size, jitter_s, within_s=1e-4):
    """Each packet comes a little after its last sample, and never before the one ahead of it."""
    last_s = time_s[size - 1 :: size]
    late_s = np.random.default_rng(0).exponential(jitter_s, len(last_s))
    arrived_s = np.maximum.accumulate(last_s + late_s - np.arange(len(last_s)) * size * within_s)
    return np.repeat(arrived_s, size) + np.arange(len(time_s)) * within_s


@pytest.mark.parametrize("hz", [100, 103.7])
@pytest.mark.parametrize(
    ("size", "jitter_s", "within_s"),
    [(2, 0.001, 0), (4, 0.02, 0), (4, 0.06, 1e-4), (15, 0, 1e-4), (20, 0.03, 1e-3), (100, 0, 0)],
)
def test_bursts_are_spread_evenly(save, hz, size, jitter_s, within_s):
    true_s = np.arange(3000) / hz
    with pytest.warns(FogdWarning, match="times come in bursts"):
        recording, samples, _ = load(save(table(_arrivals(true_s, size, jitter_s, within_s))))
    assert recording.rates_hz["shank"] == pytest.approx(hz, rel=0.003)
    assert np.array_equal(samples.xyz_mg, XYZ_MG)
    assert np.abs(samples.time_s - true_s).max() < 0.04


@pytest.mark.parametrize("unit_s", [0.02, 0.1, 1])
def test_a_coarse_clock_is_treated_alike(save, unit_s):
    with pytest.warns(FogdWarning, match="at 100 Hz"):
        samples = load(save(table((TIME_S + 0.435) // unit_s * unit_s)))[1]
    np.testing.assert_allclose(samples.time_s, TIME_S, atol=0.011)


def test_bursts_keep_a_true_gap(save):
    true_s = TIME_S + 0.6 * (TIME_S >= 8) + 60 * (TIME_S >= 20)
    with pytest.warns(FogdWarning, match="at 100 Hz"):
        samples = load(save(table(_arrivals(true_s, 8, 0.01))))[1]
    assert np.abs(samples.time_s - true_s).max() < 0.02


def test_many_short_gaps_are_no_bursts(save):
    time_s = TIME_S + 2 * (np.arange(3000) // 60)
    np.testing.assert_allclose(load(save(table(time_s)))[1].time_s, time_s)


def test_a_freeze_does_not_last_through_an_hour_without_rows(save):
    content = own_table(SAMPLES[:700]) + text(
        "", lambda s: f"{s.s + 3600},{s.cells('mg')},0", SAMPLES[700:]
    )
    assert load(save(content))[2].at(np.array([6.9, 60])).tolist() == [FREEZE, UNLABELLED]
