"""The freeze index of all nodes that are alive, with their spectra added.

Bächlin et al. propose fusion but give no rule. Adding lets the node that moves most count most,
and with one node left it is exactly that node's freeze index.
"""

from collections.abc import Mapping

import numpy as np

from fogd.config.positions import Node
from fogd.core.detectors.base import Verdicts
from fogd.core.detectors.freeze_index import FreezeIndex
from fogd.core.samples import Floats


class Fusion(FreezeIndex):
    fuses = True

    def decide(self, measures: Mapping[Node, Floats], fresh: bool) -> Verdicts:
        """By the thresholds of the first node alive, and the power of the strongest."""
        ratios, powers = np.stack(list(measures.values())).transpose(2, 0, 1)
        locomotor = powers / (1 + ratios)
        weights = locomotor / np.maximum(locomotor.sum(axis=0), np.finfo(float).tiny)
        fused = np.column_stack([(weights * ratios).sum(axis=0), powers.max(axis=0)])
        return super().decide({next(iter(measures)): fused}, fresh)


build = Fusion
