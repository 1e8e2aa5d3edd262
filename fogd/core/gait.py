"""Whether the wearer is stepping, and how fast. Indifferent to how a node is turned."""

import numpy as np

from fogd.config.positions import Node
from fogd.core.samples import GRID_HZ, Bools, Floats

GAIT_TICKS = 4 * GRID_HZ

# Root mean square of all three axes from 0.5 to 3 Hz. In the Daphnet recordings these lie in
# the valley between standing and the slowest walking.
STEPPING_MG: dict[Node, float] = {"shank": 70.0, "thigh": 55.0, "belt": 35.0}

_STEPPING_TICKS = 2 * GRID_HZ
_SHORTEST_STRIDE_TICKS = round(0.75 * GRID_HZ)  # 160 steps a minute
_LONGEST_STRIDE_TICKS = 2 * GRID_HZ  # 60
_STEADY_CORRELATION = 0.6


def _waves(ticks: int, low_hz: float, high_hz: float, period_ticks: int) -> Floats:
    """Cosines, then sines, of the bins in a band: (ticks, 2 * bins)."""
    bins = np.arange(low_hz * period_ticks / GRID_HZ, high_hz * period_ticks / GRID_HZ + 1)
    phases = np.outer(np.arange(ticks), bins) * 2 * np.pi / period_ticks
    return np.hstack([np.cos(phases), np.sin(phases)])


_LOCOMOTOR = _waves(_STEPPING_TICKS, 0.5, 3.0, _STEPPING_TICKS) * np.sqrt(2) / _STEPPING_TICKS
_GAIT = _waves(GAIT_TICKS, 0.375, 5.0, 2 * GAIT_TICKS)
_GAIT -= _GAIT.mean(axis=0)  # removes gravity
_LAGS = np.arange(_LONGEST_STRIDE_TICKS + 2)
_TO_LAGS = np.tile(_waves(len(_LAGS), 0.375, 5.0, 2 * GAIT_TICKS)[:, : _GAIT.shape[1] // 2], 2).T
_TO_LAGS = _TO_LAGS * GAIT_TICKS / (GAIT_TICKS - _LAGS)


def stepping_mg(windows_mg: Floats) -> Floats:
    """Strength of the movement at walking frequencies, in each window's last 2 s."""
    parts_mg = windows_mg[..., -_STEPPING_TICKS:] @ _LOCOMOTOR
    strength_mg: Floats = np.sqrt(np.square(parts_mg).sum(axis=(1, 2)))
    return strength_mg


def is_stepping(node: Node, windows_mg: Floats) -> Bools:
    return stepping_mg(windows_mg) > STEPPING_MG[node]


def steady_cadence_spm(windows_mg: Floats) -> Floats:
    """Steps a minute in each (3, GAIT_TICKS) window; 0 where one stride is unlike the next."""
    correlation = np.square(windows_mg @ _GAIT).sum(axis=1) @ _TO_LAGS
    correlation /= correlation[:, :1] + 1e-9
    before, at, after = (
        correlation[:, _SHORTEST_STRIDE_TICKS + shift : _LONGEST_STRIDE_TICKS + 1 + shift]
        for shift in (-1, 0, 1)
    )
    peaks = np.where((at > before) & (at >= after), at, 0)
    # Two strides match about as well as one, so take the first peak that is nearly the best.
    best = (peaks >= 0.85 * peaks.max(axis=1, keepdims=True)).argmax(axis=1)
    left, top, right = (part[np.arange(len(best)), best] for part in (before, peaks, after))
    steady = top > _STEADY_CORRELATION
    between = 0.5 * (left - right) / np.where(steady, left - 2 * top + right, 1)
    stride_s = (_SHORTEST_STRIDE_TICKS + best + between * steady) / GRID_HZ
    cadence_spm: Floats = steady * 120 / stride_s
    return cadence_spm
