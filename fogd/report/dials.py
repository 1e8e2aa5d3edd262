"""Which settings tune each detector, and the positions that the page offers for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fogd.config.positions import Node
from fogd.config.settings import Settings

_ROUND = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_LADDER = [float(f"{digits}e{power}") for power in range(-5, 7) for digits in _ROUND]
_USUAL_POWER_MG2 = 4096.0
DETECTOR_NAMES = {
    "freeze_index": "Freeze index",
    "moore": "Moore's freeze index",
    "defog": "deFOG",
    "wavelet_crf": "Wavelet CRF",
    "learned": "Learned model",
}


@dataclass(frozen=True, slots=True)
class Dial:
    """From the position with most detections to that with fewest."""

    key: str
    label: str
    unit: str
    values: tuple[float, ...]  # as the settings file has them
    thresholds: tuple[float, ...]  # what each means for the frames; rising
    recorded: int


@dataclass(frozen=True, slots=True)
class Tuning:
    """One detector, on some nodes, at one set of thresholds."""

    name: str
    section: tuple[str, ...]  # the keys above the dials' in the settings file
    dials: tuple[Dial, ...]  # the score's, then any power gate's
    why_fixed: str = ""
    measured: str = ""  # tells apart tunings whose scores mean different things

    def fixed(self, why: str) -> "Tuning":
        return replace(self, dials=(), why_fixed=why)


def find_tuning(
    settings: Settings, nodes: Sequence[Node], threshold: float, power_mg2: float
) -> Tuning:
    detector = settings.detector
    name = f"{DETECTOR_NAMES[detector.kind]}, {' and '.join(nodes)}"
    standby = () if detector.node in nodes else ("others", nodes[0])
    tuning = Tuning(name, ("detector", *standby), (), measured=detector.model_dump_json())
    if detector.kind == "learned":
        return tuning.fixed("It has no threshold to try.")
    dials = [_dial("freeze_threshold", "Freeze threshold", "", threshold, threshold, 6, 1e4)]
    if detector.kind in ("freeze_index", "defog"):
        middle = power_mg2 or _USUAL_POWER_MG2
        dials.append(_dial("power_threshold", "Power threshold", "mg²", power_mg2, middle, 16, 1e7))
    return replace(tuning, dials=tuple(dials))


def _dial(
    key: str, label: str, unit: str, recorded: float, middle: float, reach: float, limit: float
) -> Dial:
    near = [value for value in _LADDER if middle / reach <= value <= min(middle * reach, limit)]
    values = tuple(sorted({*near, recorded}))
    return Dial(key, label, unit, values, values, values.index(recorded))
