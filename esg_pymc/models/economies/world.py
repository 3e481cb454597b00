"""Any model as its economies, of which a model that is fitted alone is the only one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..._support.errors import InputError, unknown_name
from ...engine.priors import Priors
from ...series.economy_names import SOLE
from ..model import Model, check_model
from .blocs import Blocs
from .multi_economy import MultiEconomy

type AnyModel = Model | MultiEconomy


@dataclass(frozen=True)
class World:
    """The fields are those of `MultiEconomy`."""

    economies: Mapping[str, Model]
    base: str
    links: Sequence[str] | None = None
    priors: Priors = Priors()
    blocs: Blocs | None = None
    pegs: Mapping[str, str] = field(default_factory=dict)

    @property
    def foreign(self) -> list[str]:
        return [name for name in self.economies if name != self.base]

    @property
    def steps_per_year(self) -> int:
        return self.economies[self.base].steps_per_year

    def priors_among(self, names: Sequence[str], prefix: str = "") -> dict[str, Any]:
        """The overrides of a part's parameters, whose `names` have this prefix in a fit."""
        given = dict(self.priors.overrides)
        return {name: given[prefix + name] for name in names if prefix + name in given}

    def check_priors(self, names: Sequence[str]) -> None:
        if unknown := [name for name, _ in self.priors.overrides if name not in names]:
            error = unknown_name("parameter of a link or currency", unknown[0], names)
            raise InputError(f"An economy's own priors go in its own model. {error}")


def world_of(model: object) -> World:
    if isinstance(model, MultiEconomy):
        assert isinstance(model.priors, Priors)
        blocs = None if model.blocs is None else tuple(map(tuple, model.blocs))
        return World(model.economies, model.base, model.links, model.priors, blocs, model.pegs)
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
