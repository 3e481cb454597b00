"""One economy's model or several, seen alike as a `World`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..._support.errors import InputError
from ...series.economy_names import SOLE
from ..model import Model, check_model
from .multi_economy import MultiEconomy
from .world import World

type AnyModel = Model | MultiEconomy


def world_of(model: object) -> World:
    if isinstance(model, MultiEconomy):
        return model._world
    return World({SOLE: check_model(model)}, SOLE)


def with_economies(model: AnyModel, economies: Mapping[str, Model]) -> AnyModel:
    """With these models in place of those of its `World`."""
    return (
        replace(model, economies=economies) if isinstance(model, MultiEconomy) else economies[SOLE]
    )


def shared_world(models: Iterable[object]) -> World:
    """That of the first of some models that are used together."""
    first, *others = map(world_of, models)
    if any((x.base, *x.economies) != (first.base, *first.economies) for x in others):
        raise InputError(
            "These models do not all have the same economies, in the same order and with the same "
            "base. Make them alike, or use them separately."
        )
    return first
