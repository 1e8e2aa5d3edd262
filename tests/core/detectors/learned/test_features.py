import numpy as np
import pytest

from fogd.core.detectors.learned.features import NAMES, describe
from fogd.core.detectors.learned.wearer import INPUTS, Wearer

TIME_S = np.arange(256) / 64


def window(hz, along_mg=0, across_mg=0):
    wave = np.sin(2 * np.pi * hz * TIME_S)
    return np.array([[across_mg * wave, 1000 + along_mg * wave, 0 * wave]])


def named(window_mg):
    return dict(zip(NAMES, describe(window_mg)[0][0], strict=True))


def test_a_level_is_the_logarithm_of_the_movement_in_its_band_and_direction():
    found = named(window(5, along_mg=400))
    assert np.exp(found["along 3-8 Hz in 1 s"]) == pytest.approx(400 / 2**0.5, rel=0.05)
    assert np.exp(found["across 3-8 Hz in 1 s"]) == pytest.approx(10)
    assert np.exp(found["up peak in 4 s"]) == pytest.approx(400, rel=0.05)
    assert found["along 3-8 Hz in 2 s over 0.25-3 Hz"] > 2


def test_strides_match_and_noise_does_not():
    noise_mg = window(1) + np.random.default_rng(0).normal(0, 300, (1, 3, 256))
    assert named(window(1, across_mg=300))["whole match stride"] > 0.95
    assert named(noise_mg)["whole match stride"] < 0.5


def test_fast_vibration_is_not_seen():
    assert named(window(22, along_mg=400))["along 0.25-16 Hz in 4 s"] < np.log(20)


def test_no_gravity_gives_finite_inputs():
    assert np.isfinite(Wearer("belt").rows(*describe(np.zeros((2, 3, 256))))).all()


def test_the_usual_walk_is_remembered_through_a_long_rest():
    wearer = Wearer("shank")
    wearer.rows(*describe(np.repeat(window(2, along_mg=400), 40, axis=0)))
    wearer.rows(*describe(np.repeat(window(2), 600, axis=0)))
    change = wearer.rows(*describe(window(2, along_mg=200)))[
        0, INPUTS.index("change of along speed")
    ]
    assert change == pytest.approx(np.log(0.5), abs=0.05)
