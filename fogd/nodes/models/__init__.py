"""The sensor models, one file of pure protocol each."""

from fogd.config.nodes import Model
from fogd.nodes.models.metamotion import MetaMotion
from fogd.nodes.models.movella_dot import MovellaDot
from fogd.nodes.models.movesense import Movesense
from fogd.nodes.models.witmotion import WitMotion
from fogd.nodes.protocol import Sensor

SENSORS: dict[Model, type[Sensor]] = {
    "movesense": Movesense,
    "witmotion": WitMotion,
    "metamotion": MetaMotion,
    "movella_dot": MovellaDot,
}


def recognise(name: str, services: list[str]) -> Model | None:
    """The model that advertises like this, if fogd knows it."""
    for model, sensor in SENSORS.items():
        if name.lower().startswith(sensor.name_prefixes) or sensor.service in services:
            return model
    return None
