"""Each node gives odds of a freeze. They are averaged, and judged with hysteresis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fogd.config.positions import Node
from fogd.core.detectors.base import Verdicts
from fogd.core.detectors.learned import features, wearer
from fogd.core.detectors.learned.network import Networks
from fogd.core.detectors.model_file import Model
from fogd.core.samples import Bools, Floats

KIND = "learned"
# Raise this whenever an input changes its meaning: older weights would then be nonsense.
INPUTS_VERSION = 1
# From `sensitivity` 0 to 1, the thresholds fall by this much in log odds.
SENSITIVITY_SPAN = 5.0
# Quiet standing is below this; the weakest freezes in the recordings are just above it.
STILL_MG2 = 22.0**2

_STEPPING_MG2 = 20.0**2  # a tremor at rest has less than this below 3 Hz
_STILL_LOG_ODDS = -6.0
_VOTES: dict[Node, float] = {"shank": 1.0, "thigh": 0.5, "belt": 0.3}
_LEFT_BEHIND_FRAMES = 8
_BATCH = 128


@dataclass(frozen=True, slots=True)
class Evidence:
    """Consecutive frames, before any threshold."""

    log_odds: Floats
    movement_mg2: Floats
    may_start: Bools
    steadiness: Floats  # of the walking, 0 to 1
    belt_alone: Bools

    def latch(self, start: Floats | float, end: Floats | float, frozen: bool = False) -> Bools:
        """A freeze starts above one threshold, and lasts until the odds fall to the other."""
        lasts = (self.log_odds > end) & (self.movement_mg2 >= STILL_MG2)
        starts = (self.log_odds > start) & self.may_start
        frames = np.arange(1, len(lasts) + 1)
        started = np.maximum.accumulate(frames * starts)
        ended = np.maximum.accumulate(frames * ~lasts)
        freeze: Bools = (started > ended) | ((ended == 0) & frozen)
        return freeze


class Learned:
    fuses = True
    full_rate = False
    window_ticks = features.WINDOW_TICKS
    step_ticks = features.STEP_TICKS

    def __init__(self, model: Model, nodes: tuple[Node, ...], sensitivity: float = 0.5) -> None:
        if model.about.get("inputs_version") != INPUTS_VERSION:
            raise model.unfit("it was trained on other inputs, by another version of fogd")
        self.nodes = nodes
        self._networks = Networks.of(model, len(wearer.INPUTS))
        self._thresholds = thresholds_of(model, sensitivity)
        self._wearers = {node: wearer.Wearer(node) for node in nodes}
        self._memories = {node: self._networks.blank() for node in nodes}
        self._belt_level = wearer.WalkingLevel()
        self._missed_steps = dict.fromkeys(nodes, 0)
        self._frozen = False

    def measure(self, node: Node, windows_mg: Floats, fresh: bool) -> Floats:
        """The log odds, then the last four columns of the wearer's rows."""
        memory = self._networks.blank() if fresh else self._memories[node]
        measures = np.empty((len(windows_mg), 5))
        for first in range(0, len(windows_mg), _BATCH):
            part = slice(first, first + _BATCH)
            rows = self._wearers[node].rows(windows_mg[part])
            measures[part, 0], memory = self._networks.run(rows[:, :-4], memory)
            measures[part, 1:] = rows[:, -4:]
        self._memories[node] = memory
        if node == "belt":
            measures[:, 0] -= self._belt_level.corrections(
                measures[:, 0], measures[:, wearer.STEADY]
            )
        return measures

    def decide(self, measures: Mapping[Node, Floats], fresh: bool) -> Verdicts:
        evidence = self.weigh(measures)
        start, end = self._thresholds[evidence.belt_alone.astype(int)].T
        was_frozen = self._frozen and not fresh
        freeze = evidence.latch(start, end, was_frozen)
        self._frozen = bool(freeze[-1])
        under_way = np.concatenate([[was_frozen], freeze[:-1]])
        log_odds = np.array([evidence.log_odds, np.where(under_way, end, start)])
        chance, threshold = 0.5 + 0.5 * np.tanh(log_odds / 2)
        gated = np.where(under_way, evidence.movement_mg2 >= STILL_MG2, evidence.may_start)
        return Verdicts(chance * gated, freeze, threshold, chance, evidence.movement_mg2, STILL_MG2)

    def weigh(self, measures: Mapping[Node, Floats]) -> Evidence:
        nodes = list(measures)
        frames = zip(*(measures[node].tolist() for node in nodes), strict=True)
        rows = np.array([self._weigh_frame(dict(zip(nodes, each, strict=True))) for each in frames])
        return Evidence(rows[:, 0], rows[:, 1], rows[:, 2] > 0, rows[:, 3], rows[:, 4] > 0)

    def _weigh_frame(self, rows: Mapping[Node, list[float]]) -> tuple[float, ...]:
        """A still node votes against a freeze, unless it has lain still while another walked."""
        steadiness = max(row[wearer.STEADY] for row in rows.values())
        total = votes = movement_mg2 = 0.0
        may_start, belt_alone = False, True
        for node, row in rows.items():
            if row[wearer.UPRIGHT] and row[wearer.MOVEMENT_MG2] >= STILL_MG2:
                self._missed_steps[node] = 0
                total += _VOTES[node] * row[0]
                movement_mg2 = max(movement_mg2, row[wearer.MOVEMENT_MG2])
                may_start |= row[wearer.LOCOMOTION_MG2] >= _STEPPING_MG2
            else:
                self._missed_steps[node] += steadiness > 0.5
                if self._missed_steps[node] > _LEFT_BEHIND_FRAMES:
                    continue
                total += _VOTES[node] * _STILL_LOG_ODDS
            votes += _VOTES[node]
            belt_alone &= node == "belt"
        log_odds = total / votes if votes else _STILL_LOG_ODDS
        return log_odds, movement_mg2, may_start, steadiness, belt_alone


def thresholds_of(model: Model, sensitivity: float) -> Floats:
    """Log odds that start and that end a freeze: with a node on the leg, then without."""
    shipped: Floats = model.array("thresholds", 2, 2).astype(float)
    return shipped + (0.5 - sensitivity) * SENSITIVITY_SPAN
