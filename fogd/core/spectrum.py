"""Band powers. The only module that uses FFTW, so that it is easy to swap."""

import math

import numpy as np
import pyfftw

from fogd.core.samples import Floats

Band = tuple[float, float]

BIN_HZ = 0.25
# Rows a transform when many wait: few enough to stay in the processor's cache.
_BATCH = 64


class BandPowers:
    """Areas under the spectrum, as the Daphnet scripts compute them for 256 samples at 64 Hz.

    Other lengths and rates are zero-padded to bins of at most 0.25 Hz and scaled alike, so a
    steady signal has the same area, twice its variance in the band, in all of them.
    """

    def __init__(self, samples: int, rate_hz: float, bands_hz: list[Band]) -> None:
        unit = round(rate_hz / BIN_HZ)
        self._samples = samples
        self._size = unit * math.ceil(samples / unit)
        edges = np.rint(np.array(bands_hz) * self._size / rate_hz).astype(int)
        trapezoids = np.zeros((edges.max() + 1, len(edges)))
        for band, (low, high) in enumerate(edges):
            trapezoids[low:high, band] += 0.5
            trapezoids[low + 1 : high + 1, band] += 0.5
        # Twice over, for the real and the imaginary part of each bin.
        self._weights = np.repeat(trapezoids, 2, axis=0) * 4 / (samples * self._size)
        self._plans: dict[int, pyfftw.FFTW] = {}

    def __call__(self, windows_mg: Floats) -> Floats:
        """(frames, samples) to (frames, bands), in mg²."""
        areas = np.empty((len(windows_mg), self._weights.shape[1]))
        plan = self._plan(1 if len(windows_mg) < 8 else _BATCH)
        padded, bins = plan.input_array, plan.output_array.view(np.float64)
        for first in range(0, len(windows_mg), len(padded)):
            part = windows_mg[first : first + len(padded)]
            mean_mg = part.sum(axis=1, keepdims=True) / self._samples
            np.subtract(part, mean_mg, out=padded[: len(part), : self._samples])
            plan.execute()
            squares = np.square(bins[: len(part), : len(self._weights)])
            np.matmul(squares, self._weights, out=areas[first : first + len(part)])
        return areas

    def _plan(self, rows: int) -> pyfftw.FFTW:
        if rows not in self._plans:
            # A measured plan would take 60 ms, and could differ from one run to the next.
            self._plans[rows] = pyfftw.FFTW(
                pyfftw.zeros_aligned((rows, self._size), "float64"),
                pyfftw.zeros_aligned((rows, self._size // 2 + 1), "complex128"),
                flags=("FFTW_ESTIMATE",),
            )
        return self._plans[rows]
