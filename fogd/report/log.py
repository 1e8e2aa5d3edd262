"""What the report keeps of one session or recording. No frames and no samples stay in memory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from fogd.config.positions import Node
from fogd.core.frames import Frames, nodes_of
from fogd.core.samples import Floats, Samples
from fogd.recordings.recording import SettingsChange
from fogd.report.clock import Clock
from fogd.report.spans import Spans
from fogd.report.tuning import Trials


@dataclass(frozen=True, slots=True)
class Cue:
    start_s: float
    end_s: float
    tempo_bpm: float
    ending: str | None
    resumed_s: float | None  # from its start until walking, if walking ended it


@dataclass(frozen=True, slots=True)
class Excerpt:
    """The frames and one node's samples around an episode."""

    frames: Frames
    node: Node | None
    samples: Samples | None


@dataclass(frozen=True)
class Log:
    """Times are the file's own."""

    path: Path
    identity: str
    replayed: bool  # a plain recording, whose cues nobody heard
    synthetic: bool
    clock: Clock
    start_s: float
    end_s: float
    settings: Sequence[SettingsChange]
    frames_a_second: float
    with_data: Spans
    walking: Spans
    not_worn: Spans
    on_standby: Spans  # another node decided in place of the chosen one
    detected_s: Floats  # (episodes, 2)
    cues: Sequence[Cue]
    trials: Trials
    excerpts: Callable[[Floats], Iterator[Excerpt]]  # reads the file again, for these spans
    outages: Mapping[str, Spans] = field(default_factory=dict)  # by kind, or by the node's name
    marks: Sequence[tuple[float, str]] = ()
    labelled_freeze: Spans = field(default_factory=Spans)
    labelled_clear: Spans = field(default_factory=Spans)
    faults: int = 0

    def outage(self, kind: str) -> Spans:
        return self.outages.get(kind, Spans())

    @cached_property
    def episodes_s(self) -> Floats:
        """A detector with no power gate also fires on a table. That is no episode."""
        kept: Floats = self.detected_s[~self.not_worn.holds(self.detected_s[:, 0])]
        return kept

    @cached_property
    def cueing_off(self) -> Spans:
        ends_s = [change.time_s for change in self.settings[1:]] + [self.end_s]
        pairs = zip(self.settings, ends_s, strict=True)
        return Spans([(own.time_s, end_s) for own, end_s in pairs if not own.settings.cue.enabled])

    @cached_property
    def worn(self) -> Spans:
        return self.with_data - self.not_worn

    @cached_property
    def unheard(self) -> Spans:
        """Worn, but a cue could not have been heard. With cueing off, none was meant to be."""
        return self.worn & ((self.outage("mute") | self.outage("sound")) - self.cueing_off)

    @cached_property
    def monitored(self) -> Spans:
        return self.worn - self.unheard

    @cached_property
    def frozen(self) -> Spans:
        return Spans(self.episodes_s) & self.worn

    @cached_property
    def on_foot(self) -> Spans:
        """Walking time includes the freezes, as a task's time does in the clinic."""
        return (self.walking & self.worn) | self.frozen


def timed_cue(walking: Spans, start_s: float, end_s: float, bpm: float, ending: str | None) -> Cue:
    """Walking resumed when the walk that ended the cue began."""
    walk = int(walking.pairs_s[:, 0].searchsorted(end_s, "right")) - 1
    resumed_s = None
    if ending == "walking" and walk >= 0:
        resumed_s = max(float(walking.pairs_s[walk, 0]) - start_s, 0.0)
    return Cue(start_s, end_s, bpm, ending, resumed_s)


def main_node(frames: Frames) -> Node | None:
    """The node that decided most of the frozen frames, or else most of the others."""
    used = frames["nodes"][frames["freeze"] if frames["freeze"].any() else frames["nodes"] > 0]
    return next(iter(nodes_of(int(np.bincount(used).argmax()))), None) if len(used) else None
