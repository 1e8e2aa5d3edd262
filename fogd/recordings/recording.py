"""What every kind of recording looks like once it is open."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fogd.config.positions import Node
from fogd.config.settings import Settings
from fogd.core.samples import Floats, Samples

UNLABELLED, NO_FREEZE, FREEZE = -1, 0, 1


@dataclass(frozen=True, slots=True)
class Labels:
    """A step function: each code holds from its time until the next. Unlabelled before all."""

    time_s: Floats
    code: NDArray[np.int8]

    def at(self, time_s: Floats) -> NDArray[np.int8]:
        codes = np.concatenate([np.array([UNLABELLED], np.int8), self.code])
        return codes[self.time_s.searchsorted(time_s + 1e-9)]

    @staticmethod
    def join(parts: Sequence["Labels"]) -> "Labels":
        return Labels(
            np.concatenate([np.empty(0), *(part.time_s for part in parts)]),
            np.concatenate([np.empty(0, np.int8), *(part.code for part in parts)]),
        )


@dataclass(frozen=True, slots=True)
class Chunk:
    """The next few minutes. No later chunk has a sample at or before `end_s`."""

    samples: Mapping[Node, Samples]
    end_s: float
    labels: Labels | None = None  # only the changes of label, within this chunk


@dataclass(frozen=True, slots=True)
class SettingsChange:
    time_s: float
    settings: Settings
    rates_hz: Mapping[Node, float]


@dataclass(frozen=True)
class Recording:
    """Times count from the first sample; in a session file they are the session's own."""

    path: Path
    patient: str
    rates_hz: Mapping[Node, float]  # nominal, for the nodes present
    labelled: bool
    chunks: Callable[[], Iterator[Chunk]]  # reads the file anew, in bounded memory

    # Only session files know these. They let a replay repeat what the daemon decided.
    settings: Sequence[SettingsChange] = ()
    late_s: Mapping[Node, Sequence[tuple[float, float]]] = field(default_factory=dict)
    first_sample_s: float = 0.0
    last_decision_s: float | None = None
