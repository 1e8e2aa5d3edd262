"""Energies of the maximal-overlap discrete wavelet transform, with a periodic boundary."""

from functools import cache

import numpy as np

from fogd.core.samples import Floats, Ints

LEVELS = 4

# Daubechies' scaling filter with four vanishing moments (db4).
_SCALING = np.array(
    [
        0.2303778133088965,
        0.7148465705529157,
        0.6308807679298589,
        -0.027983769416859854,
        -0.18703481171909309,
        0.030841381835560764,
        0.0328830116668852,
        -0.010597401785069032,
    ]
)
_FILTERS = np.column_stack([_SCALING, _SCALING[::-1] * (-1) ** np.arange(8)]) / np.sqrt(2)
_BATCH = 32


@cache
def _taps(samples: int, level: int) -> Ints:
    taps: Ints = (np.arange(samples)[:, None] - 2**level * np.arange(len(_SCALING))) % samples
    return taps


def energies(signals: Floats) -> Floats:
    """(rows, samples) to (rows, 5): the mean squares of details 1 to 4 and of approximation 4.

    They add up to the mean square of the signal.
    """
    samples = signals.shape[1]
    result = np.empty((len(signals), LEVELS + 1))
    for first in range(0, len(signals), _BATCH):
        smooth, rows = signals[first : first + _BATCH], result[first : first + _BATCH]
        for level in range(LEVELS):
            parts = smooth.take(_taps(samples, level), axis=1) @ _FILTERS
            smooth = parts[..., 0]
            rows[:, level] = np.square(parts[..., 1]).sum(axis=1)
        rows[:, LEVELS] = np.square(smooth).sum(axis=1)
    result /= samples
    return result
