"""The models by their names on the command line."""

from .._support.errors import unknown_name
from .annual.cascades import SouthAfrica, Wilkie
from .annual.graphical import Graphical
from .m6.model import M6
from .model import Model
from .monthly.presets import M1, M2, M3, M4, M5

MODELS: dict[str, type[Model]] = {
    "m1": M1,
    "m2": M2,
    "m3": M3,
    "m4": M4,
    "m5": M5,
    "m6": M6,
    "wilkie": Wilkie,
    "south-africa": SouthAfrica,
    "graphical": Graphical,
}


def model_class(name: str) -> type[Model]:
    if name.lower() not in MODELS:
        raise unknown_name("model", name, MODELS)
    return MODELS[name.lower()]
