"""Moore's freeze index (2008), as the later papers describe it: squared, long and ungated."""

from collections.abc import Mapping

from fogd.config.positions import Node
from fogd.config.settings import Settings
from fogd.core.detectors.base import Verdicts
from fogd.core.detectors.freeze_index import FREEZE_THRESHOLDS, FreezeIndex
from fogd.core.samples import Floats

WINDOW_S = 6.0


class Moore(FreezeIndex):
    def __init__(self, settings: Settings, nodes: tuple[Node, ...]) -> None:
        chosen = settings.detector
        longer = chosen.model_copy(update={"window_s": chosen.window_s or WINDOW_S})
        super().__init__(settings.model_copy(update={"detector": longer}), nodes)
        # Those papers give no threshold for it, so this is Bächlin's, squared like the index.
        usual = FREEZE_THRESHOLDS[settings.walking_style] ** 2
        self._threshold = {node: chosen.channel(node).freeze_threshold or usual for node in nodes}

    def decide(self, measures: Mapping[Node, Floats], fresh: bool) -> Verdicts:
        ((node, rows),) = measures.items()
        score, threshold = rows[:, 0] ** 2, self._threshold[node]
        return Verdicts(score, score > threshold, threshold, score, rows[:, 1])


build = Moore
