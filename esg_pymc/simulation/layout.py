"""A variable of a scenario set: one array, in which each economy's paths have their place."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..engine.parameter import Arrays
from ..engine.simulating.members import plain_name
from ..models.satellites.futures import LINKED_TO
from ..models.variables import STATE, Variable
from ..scenarios.economies.flat import filler_of, stacked_attributes
from ..series.economy_names import SOLE, prefix_of, shown_economies
from .generator import Generator


@dataclass(frozen=True)
class Layout:
    """It is over (path, economy, step), and perhaps every economy's `tenors`."""

    name: str
    members: Mapping[str, Variable]
    economies: tuple[str, ...]
    tenors: tuple[float, ...]

    @property
    def kind(self) -> str:
        return next(iter(self.members.values())).kind

    def empty(self, paths: int, steps: int) -> np.ndarray:
        """With the filler wherever an economy lacks it."""
        is_category, tenors = (
            self.kind == "category",
            [len(self.tenors)] if self.kind in ("curve", STATE) else [],
        )
        values = np.empty(
            (paths, len(self.economies), steps + 1, *tenors), np.int8 if is_category else float
        )
        for i, economy in enumerate(self.economies):
            if economy not in self.members:
                values[:, i] = filler_of(self.name, is_category)
            elif (lacking := ~np.isin(self.tenors, self.members[economy].tenors)).any() and tenors:
                values[:, i][..., lacking] = np.nan
        return values

    def places(self, values: np.ndarray) -> Arrays:
        """The part (path, step) of its array that each output of the simulator fills."""
        found: Arrays = {}
        for economy, member in self.members.items():
            own = np.atleast_3d(values[:, self.economies.index(economy)])
            columns = [self.tenors.index(tenor) for tenor in member.tenors] or [0]
            found |= {x: own[..., i] for x, i in zip(member.outputs, columns, strict=True)}
        return found

    def lines_up_with(self, other: "Layout") -> bool:
        """Whether another model's paths of it can share its array."""
        ours, theirs = (
            {name: x.tenors for name, x in each.members.items()} for each in (self, other)
        )
        return ours == theirs

    def labelled(self, values: np.ndarray, others: Sequence["Layout"]) -> xr.Variable:
        """With the attributes that it has in the other models too."""
        attributes = {}
        for economy, member in self.members.items():
            theirs = [each.members[economy].attributes for each in others]
            agreed = member.attributes.items()
            attributes[economy] = {k: x for k, x in agreed if all(y.get(k) == x for y in theirs)}
            # A real curve that names no index follows the CPI, so a mixed one must say that it is.
            if any(LINKED_TO in each for each in (member.attributes, *theirs)):
                attributes[economy].setdefault(LINKED_TO, "")
        dims = ("scenario", "economy", "step", STATE if self.kind == STATE else "tenor")[
            : values.ndim
        ]
        if not shown_economies(self.economies):
            return xr.Variable(dims, values, attributes[SOLE]).isel(economy=0)
        for economy, member in self.members.items():
            attributes[economy] |= {"tenors": list(member.tenors)} if member.tenors else {}
        return xr.Variable(dims, values, stacked_attributes(attributes))


def layouts_of(generator: Generator) -> dict[str, Layout]:
    members = defaultdict[str, dict[str, Variable]](dict)
    economies = {prefix_of(economy): economy for economy in generator.economies}
    for key, variable in generator.variables.items():
        members[plain_name(key)][economies[key.removesuffix(plain_name(key))]] = variable
    curves = [each for each in generator.variables.values() if each.kind == "curve"]
    tenors = tuple(sorted({tenor for each in curves for tenor in each.tenors}))
    layouts = {}
    for name, own in members.items():
        first = next(iter(own.values()))
        layouts[name] = Layout(
            name, own, generator.economies, first.tenors if first.kind == STATE else tenors
        )
    return layouts
