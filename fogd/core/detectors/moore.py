"""Moore's freeze index (2008), as the later papers describe it: squared, long and ungated."""

from collections.abc import Mapping

from fogd.config.positions import Node
from fogd.config.settings import WalkingStyle
from fogd.core.detectors.base import Verdicts
from fogd.core.detectors.freeze_index import FREEZE_THRESHOLDS, STEP_S, Defaults, FreezeIndex
from fogd.core.samples import Floats

WINDOW_S = 6.0


class Moore(FreezeIndex):
    @staticmethod
    def defaults(style: WalkingStyle) -> Defaults:
        # Those papers give no threshold for it, so this is Bächlin's, squared like the index.
        return Defaults(WINDOW_S, STEP_S, FREEZE_THRESHOLDS[style] ** 2, power_threshold=0.0)

    def decide(self, measures: Mapping[Node, Floats], fresh: bool) -> Verdicts:
        ((node, rows),) = measures.items()
        score, threshold = rows[:, 0] ** 2, self.thresholds[node][0]
        return Verdicts(score, score > threshold, threshold, score, rows[:, 1])


build = Moore
