"""The columns of the frames that the report needs. They are few, because the rows are millions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fogd.core.frames import NODE_BITS, Frames
from fogd.core.samples import Bools, Floats
from fogd.recordings.recording import SettingsChange
from fogd.report.spans import Spans
from fogd.sessions.reader import Session

_ROW = np.dtype([("time_s", "f8"), ("flags", "u1"), ("raw_score", "f8"), ("power", "f8")])
_QUERY = (
    "SELECT time_s, nodes + 8 * freeze + 16 * walking, raw_score, power FROM frames "
    "WHERE time_s > ? ORDER BY time_s LIMIT 20000"
)


@dataclass(frozen=True)
class Decisions:
    time_s: Floats
    nodes: NDArray[np.uint8]
    freeze: Bools
    walking: Bools
    raw_score: Floats
    power: Floats
    thresholds: Callable[[int], tuple[float, float]]  # of the score and the power, in one row

    @staticmethod
    def of_frames(frames: Frames) -> "Decisions":
        def thresholds(row: int) -> tuple[float, float]:
            return float(frames["threshold"][row]), float(frames["power_threshold"][row])

        names = ("time_s", "nodes", "freeze", "walking", "raw_score", "power")
        return Decisions(**{name: frames[name] for name in names}, thresholds=thresholds)

    @staticmethod
    def of_session(session: Session) -> "Decisions":
        parts, after_s = [np.zeros(0, _ROW)], session.start_s - 1e-9
        while part := session.rows(_QUERY, (after_s,)):
            parts.append(np.fromiter(part, _ROW, len(part)))
            after_s = part[-1][0]
        rows = np.concatenate(parts)
        time_s, flags = rows["time_s"].copy(), rows["flags"].copy()

        def thresholds(row: int) -> tuple[float, float]:
            query = "SELECT threshold, power_threshold FROM frames WHERE time_s = ?"
            score, power = session.rows(query, (float(time_s[row]),))[0]
            return float(score), float(power)

        freeze, walking = flags & 8 > 0, flags & 16 > 0
        return Decisions(
            time_s, flags & 7, freeze, walking, rows["raw_score"], rows["power"], thresholds
        )

    @property
    def frames_a_second(self) -> float:
        """At their fastest."""
        return float(1 / np.diff(self.time_s).min(initial=2.0))

    def spans(self, chosen: Bools) -> Spans:
        return Spans.of_frames(self.time_s, chosen)

    def in_force(self, settings: Sequence[SettingsChange]) -> NDArray[np.intp]:
        """For each frame, the index of its settings."""
        return np.searchsorted([change.time_s for change in settings[1:]], self.time_s)

    def on_standby(self, settings: Sequence[SettingsChange]) -> Spans:
        chosen = np.array([NODE_BITS[change.settings.detector.node] for change in settings])
        return self.spans((self.nodes > 0) & (self.nodes & chosen[self.in_force(settings)] == 0))
