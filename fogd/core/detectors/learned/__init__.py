"""The learned detector. docs/model-card.md says how it was made and how well it does."""

from pathlib import Path

from fogd.config.positions import Node
from fogd.config.settings import Settings
from fogd.core.detectors.learned.detector import KIND, Learned
from fogd.core.detectors.model_file import read_model

SHIPPED = Path(__file__).with_name("shipped.json")


def build(settings: Settings, nodes: tuple[Node, ...]) -> Learned:
    model = read_model(settings.detector.model or SHIPPED, KIND)
    return Learned(model, nodes, settings.detector.sensitivity)
