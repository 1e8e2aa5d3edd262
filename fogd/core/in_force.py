"""Fills in the settings that were left for the detector to choose."""

import numpy as np

from fogd.config.positions import NODES, Node
from fogd.config.settings import Settings
from fogd.core.detectors import build_detector
from fogd.core.detectors.base import Detector
from fogd.core.samples import GRID_HZ


def settings_in_force(settings: Settings) -> Settings:
    """Equal in effect. Raises FogdError if the detector cannot be built."""
    chosen = settings.detector
    detector = build_detector(settings, settings.nodes or NODES)
    filled: dict[str, object] = {"handover": settings.hands_over}
    # A trained model brings its own window and threshold.
    if chosen.kind in ("freeze_index", "moore", "defog"):
        # `defog` is given more of the past than it judges.
        filled["window_s"] = getattr(detector, "judged_ticks", detector.window_ticks) / GRID_HZ
        filled["step_s"] = detector.step_ticks / GRID_HZ
        found = {node: _thresholds(detector, node) for node in detector.nodes}
        filled |= found.pop(chosen.node, {})
        filled["others"] = chosen.others | {
            node: chosen.channel(node).model_copy(update=found[node]) for node in found
        }
    return settings.model_copy(update={"detector": chosen.model_copy(update=filled)})


def _thresholds(detector: Detector, node: Node) -> dict[str, float]:
    """Those that the detector itself reports, for a window of standing still."""
    window_mg = np.zeros((1, 3, detector.window_ticks))
    window_mg[:, 1] = 1000
    verdicts = detector.decide({node: detector.measure(node, window_mg, True)}, True)
    return {
        "freeze_threshold": float(np.max(verdicts.threshold)),
        "power_threshold": float(np.max(verdicts.power_threshold)),
    }
