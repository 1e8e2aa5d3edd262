"""What one node's last 4 s look like, in terms that do not depend on how it is turned.

Movement is split into the part along gravity and the part across it. Only lengths and dot
products of the latter are used, so the features are the same under any rotation.
"""

from itertools import pairwise

import numpy as np

from fogd.core.samples import GRID_HZ, Floats

WINDOW_TICKS = 256
STEP_TICKS = 32

_HZ = GRID_HZ // 2  # all is done below 16 Hz, which every sensor from 50 Hz reports alike
_LENGTH = WINDOW_TICKS // 2
_PADDED = 160  # so that the filters do not wrap the oldest samples onto the newest
_FLOOR_MG2 = 100.0  # hides the sensor's own noise, which differs from make to make
_MATCHED = 24  # 1.5 s at 16 Hz
_EDGES_HZ = {
    4: (0.25, 0.75, 1.5, 2.25, 3, 4, 5.5, 8, 12, 16),
    2: (0.25, 1.5, 3, 5, 8, 16),
    1: (0.25, 3, 8, 16),
}
_BANDS = [(span_s, *band) for span_s, edges in _EDGES_HZ.items() for band in pairwise(edges)]
_TOTALS = [(span_s, 0.25, 16) for span_s in _EDGES_HZ]
_LOCOMOTOR = [(span_s, 0.25, 3) for span_s in _EDGES_HZ]
_TREMBLING = [(span_s, 3, 8) for span_s in _EDGES_HZ]
_LEVELS = [*_BANDS, *_TOTALS]
_RATIOS = [
    *((band, (band[0], 0.25, 16)) for band in _BANDS if band[0] > 1),
    *zip(_TREMBLING, _LOCOMOTOR, strict=True),  # the freeze index
]
_COUPLED = [(span_s, *band) for span_s in (4, 2) for band in pairwise(_EDGES_HZ[1])]
_GATES = [(4, 0.5, 3), (2, 0.5, 8)]
_ALL = list(dict.fromkeys([*_COUPLED, *_LEVELS, *_LOCOMOTOR, *_TREMBLING, *_GATES]))
_PEAK_SPANS_S = (0.5, 1.5, 4)


def _name(band: tuple[float, float, float]) -> str:
    return f"{band[1]}-{band[2]} Hz in {band[0]} s"


_WAYS = ("along", "across")
_SPECTRAL = [*map(_name, _LEVELS), *(f"{_name(a)} over {b[1]}-{b[2]} Hz" for a, b in _RATIOS)]
NAMES = (
    *(f"{way} {name}" for way in _WAYS for name in _SPECTRAL),
    *(f"{part} {_name(band)}" for band in _COUPLED for part in ("in phase", "out of phase")),
    *(f"{way} match {lag}" for way in ("along", "whole") for lag in ("tremor", "step", "stride")),
    *(f"{way} mismatch" for way in ("along", "whole")),
    *(f"{what} peak in {s} s" for what in ("up", "down", "across") for s in _PEAK_SPANS_S),
    *(f"{way} mean in {s} s" for way in _WAYS for s in _PEAK_SPANS_S),
    *(
        f"{way} {what}"
        for way in _WAYS
        for what in ("speed", "speed in 4 s", "sway", "sway in 4 s")
    ),
    "one-way",
    "smooth one-way",
)


def _low_passes() -> Floats:
    """Two filters that also halve the rate, keeping the newest sample."""
    hz = np.arange(_PADDED // 2 + 1) * _HZ / _PADDED
    gains = np.array([(16 - hz) / 4, (6 - hz) / 3]).clip(0, 1)
    filters: Floats = (gains * np.exp(2j * np.pi * hz / GRID_HZ) / 2)[:, None, None]
    return filters


def _tapers() -> tuple[Floats, Floats]:
    """For each span: weights that give its mean, and a taper that favours its newest half."""
    means, tapers = np.zeros((2, len(_EDGES_HZ), _LENGTH))
    for row, span_s in enumerate(_EDGES_HZ):
        count = span_s * _HZ
        means[row, -count:] = 1 / count
        rising = np.sin(np.linspace(0, np.pi, count).clip(0, np.pi / 2)) ** 2
        rising[-3:] *= (0.9, 0.55, 0.15)
        tapers[row, -count:] = rising / np.sqrt((rising**2).sum() * _LENGTH / 2)
    return means.T, tapers


def _bank() -> Floats:
    """Sums the bins of the three spectra, laid end to end, into bands."""
    hz = np.tile(np.fft.rfftfreq(_LENGTH, 1 / _HZ), len(_EDGES_HZ))
    spans_s = np.repeat(list(_EDGES_HZ), _LENGTH // 2 + 1)
    return np.array([(spans_s == s) & (hz >= low) & (hz < high) for s, low, high in _ALL], float).T


def _contrasts() -> Floats:
    """From the bands' logarithms to levels and ratios."""
    unit = dict(zip(_ALL, np.eye(len(_ALL)), strict=True))
    return np.array([*(unit[band] for band in _LEVELS), *(unit[a] - unit[b] for a, b in _RATIOS)]).T


def _slow_views() -> Floats:
    """From the smoothed signal at 16 Hz to four views of it, each scaled to give a variance."""
    count = _LENGTH // 2
    speed = np.tril(np.ones((count, count))) * 10 / 16  # about cm/s
    sway = np.kron(np.eye(8), np.full(8, 1 / 8))  # means of 0.5 s: leaning and turning
    views = [speed[-_MATCHED:], speed, sway[-4:], sway]
    return np.concatenate([(view - view.mean(0)) / np.sqrt(len(view)) for view in views]).T


_FILTERS = _low_passes()
_MEANS, _TAPERS = _tapers()
_BANK = _bank()
_COUPLED_BANK = _BANK[:, : len(_COUPLED)].T.copy()
_CONTRASTS = _contrasts()
_SLOW_VIEWS = _slow_views()
_SLOW_STARTS = np.cumsum([0, _MATCHED, _LENGTH // 2, 4])
_GATE_COLUMNS = np.array([_ALL.index(band) for band in _GATES])
_SPLIT = np.array([[1.0, 0, 0, 0], [0, 1, 1, 1]])  # four channels to along and across
_ALONG_AND_WHOLE = np.array([[1.0, 0, 0, 0], [1, 1, 1, 1]])
_LAGS = 33
_OLDEST = _LENGTH // 2 - _MATCHED - _LAGS + 1
# Column k: the mean of the 1.5 s that ended k / 16 s ago.
_AGES = np.arange(_LENGTH // 2)[::-1, None] - np.arange(_LAGS)
_LAG_MEANS = ((_AGES >= 0) & (_AGES < _MATCHED)) / _MATCHED
_LAG_STARTS = np.array([2, 7, 13])  # tremor from 0.125 s, a step from 0.44 s, a stride from 0.8 s
_PEAK_SAMPLES = (np.array(_PEAK_SPANS_S) * _HZ).astype(int)
_SPAN_MEANS = (np.arange(_LENGTH, 0, -1)[:, None] <= _PEAK_SAMPLES) / _PEAK_SAMPLES


def describe(windows_mg: Floats) -> tuple[Floats, Floats, Floats]:
    """For (frames, 3, 256): the features, the unit vector of gravity, and two powers in mg².

    The powers are those of 0.5-3 Hz in the last 4 s, and of 0.5-8 Hz in the last 2 s.
    """
    count = len(windows_mg)
    gravity_mg = windows_mg.sum(axis=2, keepdims=True) / WINDOW_TICKS
    up = gravity_mg / np.sqrt(gravity_mg.mT @ gravity_mg + 1e-9)
    moving_mg = windows_mg - gravity_mg
    along_mg = up.mT @ moving_mg
    channels_mg = np.concatenate([along_mg, moving_mg - up * along_mg], axis=1)
    spectrum = np.fft.rfft(channels_mg, 2 * _PADDED)[..., : _PADDED // 2 + 1]
    both_mg = np.fft.irfft(spectrum * _FILTERS, _PADDED)[..., :_LENGTH]
    fine_mg, smooth_mg = both_mg[0], both_mg[1, ..., 1::2].copy()

    bands_mg2, coupling = _spectra(fine_mg)
    slow = np.add.reduceat(_SPLIT @ np.square(smooth_mg @ _SLOW_VIEWS), _SLOW_STARTS, axis=2)
    parts = [
        _level(bands_mg2) @ _CONTRASTS,
        coupling,
        *_regularity(smooth_mg),
        *_peaks(fine_mg),
        _level(slow),
        _one_way(both_mg[:, :, 1:, _LENGTH // 2 :]).T,
    ]
    features = np.concatenate([part.reshape(count, -1) for part in parts], axis=1)
    return features, up[..., 0], bands_mg2[..., _GATE_COLUMNS].sum(axis=1)


def _level(power_mg2: Floats) -> Floats:
    return 0.5 * np.log(power_mg2 + _FLOOR_MG2)


def _spectra(fine_mg: Floats) -> tuple[Floats, Floats]:
    """Band powers along and across, and how closely the two move together."""
    count, coupled = len(fine_mg), len(_COUPLED)
    tapered = (fine_mg[:, :, None] - (fine_mg @ _MEANS)[..., None]) * _TAPERS
    bins = np.fft.rfft(tapered).reshape(count, 4, -1)
    bands_mg2 = _SPLIT @ (bins.real**2 + bins.imag**2) @ _BANK
    cross = (bins[:, :1] * bins[:, 1:].conj()).view(float).reshape(count, 3, -1, 2)
    shared = np.square(_COUPLED_BANK @ cross).sum(axis=1)
    floored = bands_mg2[..., :coupled, None] + _FLOOR_MG2 / 3
    return bands_mg2, np.sqrt(shared / (floored[:, 0] * floored[:, 1]))


def _regularity(smooth_mg: Floats) -> tuple[Floats, Floats]:
    """How well the last 1.5 s repeat an earlier stretch, in shape and in size: -1 to 1."""
    means_mg = smooth_mg @ _LAG_MEANS
    newest_mg = smooth_mg[..., None, -_MATCHED:] - means_mg[..., :1, None]
    # Each channel's 1.5 s stretches, oldest first, without a copy.
    strides = (*smooth_mg.strides, smooth_mg.itemsize)
    shape = (*smooth_mg.shape[:2], _LAGS, _MATCHED)
    stretches_mg = np.ndarray(shape, float, smooth_mg, _OLDEST * smooth_mg.itemsize, strides)
    products = _ALONG_AND_WHOLE @ np.vecdot(stretches_mg, newest_mg)[..., ::-1] / _MATCHED
    energies = _ALONG_AND_WHOLE @ (smooth_mg**2 @ _LAG_MEANS - means_mg**2) + _FLOOR_MG2
    match = 2 * products / (energies + energies[..., :1])
    return np.maximum.reduceat(match, _LAG_STARTS, axis=2), match[..., 1:20].min(axis=2)


def _peaks(fine_mg: Floats) -> tuple[Floats, Floats]:
    """Heel strikes are peaks far above the mean; trembling has none."""
    sizes_mg = np.sqrt(_SPLIT @ np.square(fine_mg))
    signed_mg = np.concatenate([fine_mg[:, :1], -fine_mg[:, :1], sizes_mg[:, 1:]], axis=1)
    peaks_mg = np.maximum.accumulate(signed_mg[..., ::-1], axis=2)[..., _PEAK_SAMPLES - 1]
    return _level(np.maximum(peaks_mg, 0) ** 2), _level(np.square(sizes_mg @ _SPAN_MEANS))


def _one_way(across_mg: Floats) -> Floats:
    """1 for movement to and fro on one line, 0.5 for the same in every direction."""
    products = (across_mg @ across_mg.mT).reshape(*across_mg.shape[:2], 9)
    total = products[..., ::4].sum(axis=2) + across_mg.shape[3] * _FLOOR_MG2
    share: Floats = np.vecdot(products, products) / total**2
    return share
