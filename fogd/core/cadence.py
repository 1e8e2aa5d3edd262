"""The wearer's usual cadence, kept up to date while they walk."""

import math
from collections import deque
from statistics import median

# Steps hurry before a freeze, and a detector takes a while to see it. A reading is trusted
# only once this long has passed with no freeze.
QUARANTINE_S = 8.0
_AFTER_FREEZE_S = 4.0
_READING_EVERY_S = 0.45
_LEAST_READINGS = 10
_MOST_READINGS = 240


class CadenceTracker:
    def __init__(self) -> None:
        self._waiting: deque[tuple[float, float]] = deque()
        self._trusted_spm: deque[float] = deque(maxlen=_MOST_READINGS)
        self._next_reading_s = -math.inf

    def observe(self, time_s: float, freeze: bool, steady_spm: float) -> None:
        """`steady_spm` is 0 unless the frame is one of steady walking."""
        if freeze:
            self._waiting.clear()
            self._next_reading_s = time_s + _AFTER_FREEZE_S
        elif steady_spm and time_s >= self._next_reading_s:
            self._waiting.append((time_s, steady_spm))
            self._next_reading_s = time_s + _READING_EVERY_S
        while self._waiting and time_s - self._waiting[0][0] >= QUARANTINE_S:
            self._trusted_spm.append(self._waiting.popleft()[1])

    @property
    def cadence_spm(self) -> float | None:
        return median(self._trusted_spm) if len(self._trusted_spm) >= _LEAST_READINGS else None
