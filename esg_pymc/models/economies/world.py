"""A model's economies, of which a model that is fitted alone is the only one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..._support.errors import InputError, unknown_name
from ...engine.priors import Priors
from ..model import Model
from .blocs import Blocs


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
