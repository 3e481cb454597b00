"""Surges of inflation that come to several economies at once.

Each economy's surges start and end at its own rates, by a uniform number for each month. On a path
on which the economy goes with the world, that number is the world's.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..dynamics.random import UNIFORM
from ..engine.formulas.expressions import Node, apply, where
from ..engine.formulas.recurrence import FEED, Recurrence
from ..engine.simulating.stage import Stage, feed_of
from ..models.economies.links import Link
from ..models.m6.inflation import SURGE, KnownSurgeInflation, SurgingInflation
from ..models.model import Model
from ..models.variables import Future
from .outlook import Outlook

_ARGUMENTS = ("surge tie", "surge start", "surge end", "surge probability")


def surging_economies(
    links: tuple[Link, ...], models: Mapping[str, Model], pegs: Mapping[str, str]
) -> dict[str, str]:
    """Each with the one whose surges it has: itself, or the economy that it is pegged to."""
    linked = (
        x for link in links if link.shock == "inflation" and link.decades for x in link.economies
    )
    names = [x for x in linked if any(type(y) is SurgingInflation for y in models[x].equations)]
    if len(names) < 2:
        return {}
    return {name: pegs[name] if pegs.get(name) in names else name for name in names}


@dataclass(frozen=True)
class SharedSurges:
    """Of one economy, whose names have the `prefix`. Those of a currency `area` go together."""

    outlook: Outlook
    prefix: str
    area: str

    def stage(self) -> Stage:
        streams = ("surge of the world", f"{self.area}/surge", f"{self.area}/goes with the world")
        return Stage(
            _chain(),
            tuple((self.prefix + name, ()) for name in _ARGUMENTS),
            (),
            (feed_of(self.prefix + SURGE),),
            tuple((name, UNIFORM) for name in streams),
            {},
        )

    def arguments(self, tie: np.ndarray) -> dict[str, np.ndarray]:
        """The `tie` is the chance of going with the world."""
        name, p = self._inflation.name, self.outlook.p
        start, end = p[f"{name}_surge_start"], p[f"{name}_surge_end"]
        values = (tie, start, end, self.outlook.first[f"{name}.surge_probability"])
        return {self.prefix + x: y for x, y in zip(_ARGUMENTS, values, strict=True)}

    def future(self) -> Future:
        old = self._inflation
        return self.outlook.future.replacing(old, KnownSurgeInflation(name=old.name))

    @property
    def _inflation(self) -> SurgingInflation:
        return next(x for x in self.outlook.future.equations if type(x) is SurgingInflation)


@functools.cache
def _chain() -> Recurrence:
    tie, start, end, first_probability = arguments = [Node() for _ in _ARGUMENTS]
    of_world, own, for_tie = uniforms = [Node(), Node(), Node()]
    goes_with_world, surge = Node(), Node()
    uniform = where(apply("less", 0.5, goes_with_world), of_world, own)
    following = where(apply("less", uniform, start + (1 - start - end) * surge), 1.0, 0.0)
    states = {
        goes_with_world: (where(apply("less", for_tie, tie), 1.0, 0.0), goes_with_world),
        surge: (first_probability, following),
    }
    return Recurrence.of(arguments, states, [], uniforms, [(first_probability, following)], [FEED])
