"""The figures of any stretch of time. docs/report.md defines each."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from statistics import median

import numpy as np

from fogd.report.days import Part
from fogd.report.log import Cue, Log
from fogd.report.spans import Spans

# With less walking than this, one freeze more or less changes a share entirely.
ENOUGH_WALKING_S = 300.0
FULL_DAY_S = 6 * 3600.0


@dataclass(frozen=True, slots=True)
class Rate:
    """Freezing, and the time that it is a share of."""

    time_s: float = 0.0
    walking_s: float = 0.0
    frozen_s: float = 0.0
    episodes: int = 0

    def __add__(self, other: "Rate") -> "Rate":
        return Rate(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @staticmethod
    def within(log: Log, spans: Spans) -> "Rate":
        return Rate(
            spans.total_s,
            float(log.on_foot.within_s(spans.pairs_s).sum()),
            float(log.frozen.within_s(spans.pairs_s).sum()),
            int(spans.holds(log.episodes_s[:, 0]).sum()),
        )

    @property
    def percent_of_walking(self) -> float | None:
        return 100 * self.frozen_s / self.walking_s if self.walking_s else None

    @property
    def percent_of_time(self) -> float | None:
        return 100 * self.frozen_s / self.time_s if self.time_s else None

    @property
    def per_walking_hour(self) -> float | None:
        return 3600 * self.episodes / self.walking_s if self.walking_s else None


@dataclass(frozen=True, slots=True)
class TimeSpent:
    """The parts of the time that fogd ran. They do not overlap."""

    monitored_s: float
    muted_s: float
    no_sound_s: float
    not_worn_s: float
    no_data_s: float
    not_stored_s: float

    @staticmethod
    def of(part: Part) -> "TimeSpent":
        log, blind = part.log, part.window - part.log.with_data
        kinds = (
            log.monitored,
            log.unheard & log.outage("mute"),
            log.unheard - log.outage("mute"),
            log.not_worn,
            blind - log.outage("storage"),
            blind & log.outage("storage"),
        )
        return TimeSpent(*((spans & part.window).total_s for spans in kinds))

    @property
    def worn_s(self) -> float:
        return self.monitored_s + self.muted_s + self.no_sound_s

    @property
    def running_s(self) -> float:
        return float(sum(astuple(self)))


class Figures:
    def __init__(self, parts: Iterable[Part]) -> None:
        self.rate = self.unheard_rate = Rate()
        self.durations_s: list[float] = []
        self.cues: list[Cue] = []
        spent_s = np.zeros(len(fields(TimeSpent)))
        for part in parts:
            log = part.log
            self.rate += Rate.within(log, log.monitored & part.window)
            self.unheard_rate += Rate.within(log, log.unheard & part.window)
            own_s = log.episodes_s[part.holds(log.episodes_s[:, 0])]
            self.durations_s += np.diff(own_s).ravel().tolist()
            self.cues += [cue for cue in log.cues if part.holds(cue.start_s)]
            spent_s += astuple(TimeSpent.of(part))
        self.time = TimeSpent(*spent_s.tolist())
        self.episodes = len(self.durations_s)
        self.total_s = sum(self.durations_s)
        self.median_s = median_or_none(self.durations_s)
        self.longest_s = max(self.durations_s, default=None)
        self.resumed_s = [cue.resumed_s for cue in self.cues if cue.resumed_s is not None]
        self.median_resumed_s = median_or_none(self.resumed_s)
        self.median_cue_s = median_or_none([cue.end_s - cue.start_s for cue in self.cues])

    @property
    def caution(self) -> str:
        """Why these figures do not stand for a whole day, if they do not."""
        if not self.rate.time_s:
            return "not monitored"
        if self.rate.time_s < FULL_DAY_S:
            return "part of a day"
        return "little walking" if self.rate.walking_s < ENOUGH_WALKING_S else ""


def median_or_none(values: Sequence[float]) -> float | None:
    return median(values) if values else None
