"""Gives each sample of a node its time, from packets that arrive late and unevenly.

A packet can only ever be late, so the earliest arrivals trace the sensor's true clock. The rate
is the slope of that trace. Sample times advance at that rate and drift gently onto the trace.
This runs for every packet, so it uses no numpy.
"""

import math
from collections import deque
from statistics import linear_regression

_TRACE_SPAN_S = 1.0  # one earliest arrival is kept for each such span
_TRACE_POINTS = 40
_GREATEST_RATE_ERROR = 0.15
_GREATEST_SLEW = 0.03
_SLEW_TIME_S = 2.0
# A sensor with no timestamps whose packets all come this late has lost some.
_LOSS_S = 0.15
_AHEAD_S = 0.5
_RESTART_SILENCE_S = 1.0
# A timestamp this far behind the last is a repeat; further behind, it is a reboot.
_REPEAT_S = 1.0


class SampleClock:
    def __init__(self, nominal_hz: float, wrap_s: float | None = None) -> None:
        self._nominal_period_s = 1 / nominal_hz
        self._wrap_s = wrap_s
        self._period_s = self._nominal_period_s  # in the sensor's seconds
        self._speed = 1.0  # our seconds in one of the sensor's
        self._periods_seen = 0
        self._newest_s = -math.inf
        self._arrival_s = -math.inf
        self._stamp_s: float | None = None
        self._count = 0
        self._restart()

    @property
    def rate_hz(self) -> float:
        return 1 / (self._period_s * self._speed)

    def place(self, arrival_s: float, count: int, stamp_s: float | None = None) -> list[float]:
        """Times of a packet's `count` samples; `stamp_s` is the sensor's time of the first.

        The times increase strictly. The list is shorter than `count` if the oldest samples
        are repeats, or cannot be placed.
        """
        advance_s = self._advance_s(arrival_s, count, stamp_s)
        if advance_s is not None and advance_s <= 0:
            return []
        period_s = self._period_s * self._speed
        if advance_s is None:
            self._restart()
            newest_s = arrival_s
        else:
            self._sensor_s += advance_s
            newest_s = self._track(arrival_s, advance_s)
            if newest_s > arrival_s + _AHEAD_S:
                # A backlog that is older than it was taken to be.
                self._restart()
                newest_s = arrival_s
        self._arrival_s, self._stamp_s, self._count = arrival_s, stamp_s, count
        self._anchor_s = newest_s
        earliest_s = self._newest_s + period_s / 4
        times_s = [newest_s - back * period_s for back in range(count - 1, -1, -1)]
        if times_s[0] < earliest_s:
            times_s = [time_s for time_s in times_s if time_s >= earliest_s]
        if times_s:
            self._newest_s = newest_s
        return times_s

    def _restart(self) -> None:
        """Forget where the sensor's clock stands, but not how fast it runs."""
        self._sensor_s = self._anchor_s = self._correction_s = 0.0
        self._trace: deque[tuple[float, float]] = deque(maxlen=_TRACE_POINTS)
        self._earliest = (math.inf, 0.0, 0.0)  # lateness, sensor time, arrival
        self._span_end_s = _TRACE_SPAN_S

    def _advance_s(self, arrival_s: float, count: int, stamp_s: float | None) -> float | None:
        """Sensor time from the last packet's newest sample to this one's. None if unknown."""
        silence_s = arrival_s - self._arrival_s
        if stamp_s is None:
            return count * self._period_s if silence_s < _RESTART_SILENCE_S else None
        if self._stamp_s is None:
            return None
        step_s = stamp_s - self._stamp_s
        if self._wrap_s:
            step_s = math.remainder(step_s, self._wrap_s)
        if -_REPEAT_S < step_s <= 0 and silence_s < _RESTART_SILENCE_S:
            return 0.0
        if step_s <= 0 or step_s > silence_s + _AHEAD_S:
            return None
        if abs(step_s / self._count / self._nominal_period_s - 1) < _GREATEST_RATE_ERROR:
            self._periods_seen = min(self._periods_seen + 1, 100)
            self._period_s += (step_s / self._count - self._period_s) / self._periods_seen
        return max(step_s + (count - self._count) * self._period_s, 0.0)

    def _track(self, arrival_s: float, advance_s: float) -> float:
        slew = min(max(self._correction_s / _SLEW_TIME_S, -_GREATEST_SLEW), _GREATEST_SLEW)
        slewed_s = slew * min(advance_s, _SLEW_TIME_S)
        self._correction_s -= slewed_s
        newest_s = self._anchor_s + advance_s * self._speed + slewed_s
        lateness_s = arrival_s - newest_s
        if lateness_s < self._earliest[0]:
            self._earliest = (lateness_s, self._sensor_s, arrival_s)
        if self._sensor_s < self._span_end_s:
            return newest_s

        lateness_s, sensor_s, earliest_arrival_s = self._earliest
        self._earliest = (math.inf, 0.0, 0.0)
        self._span_end_s = self._sensor_s + _TRACE_SPAN_S
        if abs(lateness_s) > _LOSS_S and self._is_step(lateness_s):
            self._restart()
            return newest_s + lateness_s
        self._correction_s = lateness_s
        self._trace.append((sensor_s, earliest_arrival_s))
        if len(self._trace) >= 4:
            slope = linear_regression(*zip(*self._trace, strict=True)).slope
            # A sensor's own timestamps come from a crystal; its sampling rate need not.
            limit = _GREATEST_RATE_ERROR if self._stamp_s is None else 0.01
            self._speed = min(max(slope, 1 - limit), 1 + limit)
        return newest_s

    def _is_step(self, lateness_s: float) -> bool:
        """Whether to jump to the arrivals rather than drift there."""
        if lateness_s < 0:
            return True
        if self._stamp_s is None:
            return lateness_s - self._correction_s > _LOSS_S or lateness_s > 2 * _LOSS_S
        # With timestamps nothing was lost: jump only if the delay is there to stay.
        return self._correction_s > _LOSS_S
