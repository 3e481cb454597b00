"""The models by their names on the command line."""

from .._errors import unknown_name
from .model import Model
from .monthly.presets import M1, M2, M3, M4

MODELS: dict[str, type[Model]] = {"m1": M1, "m2": M2, "m3": M3, "m4": M4}


def model_class(name: str) -> type[Model]:
    if name.lower() not in MODELS:
        raise unknown_name("model", name, MODELS)
    return MODELS[name.lower()]
