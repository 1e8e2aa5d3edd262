"""Sets each window against the wearer's own recent steady walking."""

import numpy as np

from fogd.config.positions import NODES, Node
from fogd.core.detectors.learned import features
from fogd.core.samples import Floats

# Those that a freeze lowers, whoever the patient and wherever the node; then those it raises.
FALLING = (
    "along speed",
    "across speed",
    "across sway",
    "along 0.25-1.5 Hz in 2 s",
    "along 1.5-3 Hz in 2 s",
    "across 0.25-1.5 Hz in 2 s",
    "across 1.5-3 Hz in 2 s",
    "along 0.25-3 Hz in 1 s",
    "along match stride",
    "whole match stride",
)
RISING = (
    "along 3-8 Hz in 2 s over 0.25-3 Hz",
    "across 3-8 Hz in 2 s over 0.25-3 Hz",
    "along 5-8 Hz in 2 s over 0.25-16 Hz",
    "along 8-16 Hz in 2 s over 0.25-16 Hz",
)
_COMPARED = (*FALLING, *RISING, "along 0.25-16 Hz in 2 s", "across 0.25-16 Hz in 2 s")
INPUTS = (
    *features.NAMES,
    *(f"change of {name}" for name in _COMPARED),
    "walked lately",
    *NODES,
)
# After the inputs, each row has these.
MOVEMENT_MG2, LOCOMOTION_MG2, UPRIGHT, STEADY = range(-4, 0)

_COLUMNS = np.array([features.NAMES.index(name) for name in _COMPARED])
_STRIDE = features.NAMES.index("whole match stride")
_WALKING_MG2 = 50.0**2
_MEMORY_FRAMES = 50  # of steady walking: rest does not wear the memory away
_LATELY_FRAMES = 10
_KNOWN_AFTER_FRAMES = 20
_LEAST_COSINE = 0.5  # 60° from the way the node stands in walking
_USUAL_LOG_ODDS = (-2.5, -1.0)  # of a freeze, in most patients' steady walking
_CORRECTED_SHARE = 0.7


class Wearer:
    """One node's memory. It outlasts gaps: the wearer is the same after one."""

    def __init__(self, node: Node) -> None:
        self._place = [float(node == each) for each in NODES]
        self._usual = np.zeros(len(_COMPARED) + 3)  # then the direction of gravity
        self._frames = 0.0
        self._lately = 0.0

    def rows(self, described: Floats, up: Floats, powers_mg2: Floats) -> Floats:
        """From `features.describe` of consecutive frames: the networks' inputs, and four more."""
        now = np.concatenate([described[:, _COLUMNS], up], axis=1)
        steadiness = 0.5 + 0.5 * np.tanh(4 * described[:, _STRIDE] - 2)
        steadiness *= powers_mg2[:, 0] > _WALKING_MG2
        usual, rest = np.empty_like(now), []
        for frame, (steady, (locomotion_mg2, movement_mg2)) in enumerate(
            zip(steadiness.tolist(), powers_mg2.tolist(), strict=True)
        ):
            # Until there has been some walking, anything at all is the reference.
            weight = steady + 1e-4 * (self._frames < 1)
            self._frames += weight * (1 - self._frames / _MEMORY_FRAMES)
            self._usual += (now[frame] - self._usual) * (weight / self._frames)
            self._lately += (steady - self._lately) / _LATELY_FRAMES
            usual[frame] = self._usual
            upright = self._is_upright(up[frame])
            rest.append([self._lately, *self._place, movement_mg2, locomotion_mg2, upright, steady])
        return np.concatenate([described, (now - usual)[:, :-3], rest], axis=1)

    def _is_upright(self, up: Floats) -> bool:
        """Upside down counts too: that is a node strapped on again, not a posture."""
        usual = self._usual[-3:]
        if self._frames < _KNOWN_AFTER_FRAMES:
            return True
        return bool((up @ usual) ** 2 >= _LEAST_COSINE**2 * (usual @ usual))


class WalkingLevel:
    """Pulls the odds back for a wearer whose steady walking scores unlike anybody's.

    The belt needs this: what it feels differs more between wearers than a freeze changes it.
    """

    def __init__(self) -> None:
        self._level = sum(_USUAL_LOG_ODDS) / 2
        self._frames = 4.0

    def corrections(self, log_odds: Floats, steadiness: Floats) -> list[float]:
        """What to take off each frame's log odds."""
        low, high = _USUAL_LOG_ODDS
        found = []
        for now, steady in zip(log_odds.tolist(), steadiness.tolist(), strict=True):
            self._frames += steady * (1 - self._frames / _MEMORY_FRAMES)
            self._level += (now - self._level) * steady / self._frames
            found.append(_CORRECTED_SHARE * (self._level - min(max(self._level, low), high)))
        return found
