"""Chooses the thresholds, from patients whom the networks never saw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fogd.core.samples import Floats
from fogd.study.learned.traces import Trace, outcome_at
from fogd.study.scoring import Outcome

_STARTS = np.arange(-1, 1.51, 0.25)  # log odds
_DROPS = (0.5, 1.0, 1.5)  # from the start of a freeze to its end


@dataclass(frozen=True)
class Aim:
    """In per cent, but for the false alarms, which are a number an hour."""

    sensitivity: float
    specificity: float
    caught: float
    false_alarms: float

    def merit(self, outcome: Outcome) -> float:
        """Points above the aims, less five times the points below them."""
        counts = outcome.counts
        shares = (counts.sensitivity, counts.specificity, outcome.caught_share)
        aims = (self.sensitivity, self.specificity, self.caught)
        margins = [100 * a - b for a, b in zip(shares, aims, strict=True) if a is not None]
        margins.append((self.false_alarms - (outcome.false_alarms_per_hour or 0)) / 4)
        return sum(min(margin, margin / 5) for margin in margins)


LEG_AIM = Aim(85, 85, 85, 55)
BELT_AIM = Aim(78, 78, 75, 100)


def choose(groups: Sequence[Sequence[Trace]], aim: Aim) -> tuple[float, float]:
    """The log odds that start and end a freeze, with the best mean merit over the groups."""
    pairs = [(start, start - drop) for start in _STARTS for drop in _DROPS]
    merits = [
        np.mean([aim.merit(outcome_at(group, np.array([pair, pair]))) for group in groups])
        for pair in pairs
    ]
    best = smoothed(np.reshape(merits, (len(_STARTS), -1))).argmax()
    return pairs[best]


def smoothed(merits: Floats) -> Floats:
    """Along the first axis. A lone peak is luck: a few episodes that just tipped over."""
    padded: Floats = np.concatenate([merits[:1], merits, merits[-1:]])
    return (padded[:-2] + 4 * merits + padded[2:]) / 6
