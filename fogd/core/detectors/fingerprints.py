"""Recognises a model's training recordings by their content.

A fingerprint is a hash of a few coarsely rounded samples at a peak of the movement. Peaks stay
where they are when a file is renamed, cut short or saved in another layout or unit. A resampled
or filtered copy is not recognised.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fogd.core.samples import Samples

Fingerprints = NDArray[np.uint64]

# One match could be chance, between two walks of the same person.
LEAST_MATCHES = 2

_REACH = 96  # samples on either side that a peak must top
_OFFSETS = np.array([-9, -4, 0, 4, 9])
_ROUNDING_MG = 16
_MOVING_MG = 60
_MIX = np.uint64(0x9E3779B97F4A7C15)


def fingerprints_of(samples: Samples) -> Fingerprints:
    """Of one node. Peaks at the very ends are lost, so pass minutes at a time, not packets."""
    xyz_mg = samples.xyz_mg
    if len(xyz_mg) <= 2 * _REACH:
        return np.empty(0, np.uint64)
    strength = np.einsum("sa,sa->s", xyz_mg, xyz_mg)
    middle = strength[1:-1]
    peaks = 1 + np.flatnonzero((middle > strength[:-2]) & (middle >= strength[2:]))
    peaks = peaks[(peaks >= _REACH) & (peaks < len(strength) - _REACH)]
    around = sliding_window_view(strength, 2 * _REACH + 1)[peaks - _REACH]
    peaks = peaks[around.argmax(axis=1) == _REACH]
    shapes_mg = xyz_mg[peaks[:, None] + _OFFSETS]
    shapes_mg = shapes_mg[np.ptp(shapes_mg, axis=1).max(axis=1) > _MOVING_MG]
    # The half keeps whole milli-g away from the edges of the rounding.
    levels = np.floor((shapes_mg + 0.5) / _ROUNDING_MG).astype(np.int64).astype(np.uint64)
    hashes = np.zeros(len(levels), np.uint64)
    for column in levels.reshape(len(levels), 3 * len(_OFFSETS)).T:
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ column) * _MIX
    return hashes
