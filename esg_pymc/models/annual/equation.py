"""What the annual equations have in common, and a block that joins several."""

import functools
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..block import Arrays, Block, Density, Observations, Start
from ..noise import Noise
from ..parameter import Parameter, Values
from .series import AnnualSeries

type Views = Mapping[str, float]

_NODES = 1024


class AnnualBlock(Block):
    """A block of an annual model.

    In `long_run`, a series' entry in `levels` is an array (draw, node) of equally likely values
    from its long-run distribution. One node will do where only the mean matters.
    """

    @abstractmethod
    def steady(self, p: Arrays, values: Arrays) -> None:
        """Add to `values` where the block's series would settle if there were no shocks."""

    def review(self, series: AnnualSeries) -> list[str]:
        """Notes on what the block does to its data. It raises if it cannot use them."""
        return []


class Equation(AnnualBlock):
    """The equation of one series, which has a time axis of its own."""

    variable: str

    @property
    def name(self) -> str:
        return self.variable

    @property
    def dims(self) -> tuple[str]:
        return (f"{self.variable}_date",)

    def observations(
        self, series: AnnualSeries, years: pd.PeriodIndex, arrays: Arrays, log_jacobian: float = 0.0
    ) -> Observations:
        """The data of an equation that scores each of `years` but the first."""
        scored = series.scored(self.variable, years[1:], log_jacobian)
        return Observations(arrays, {self.dims[0]: years[1:]}, {self.variable: scored})

    def errors(self, p: Arrays, noise: Noise) -> np.ndarray:
        """The equation's own shocks (path, step 1 onward), in the units of its left-hand side."""
        return p[f"{self.variable}_sigma"][:, None] * noise.normal(self.variable)


@dataclass(frozen=True)
class Linked(AnnualBlock):
    """Equations that are estimated together, because the first one's shocks enter the others."""

    equations: tuple[Equation, ...]

    @property
    def name(self) -> str:
        return "+".join(each.name for each in self.equations)

    def parameters(self) -> list[Parameter]:
        return [parameter for each in self.equations for parameter in each.parameters()]

    def observe(self, series: AnnualSeries) -> Observations:
        observed = [each.observe(series) for each in self.equations]
        return Observations(
            {name: x for each in observed for name, x in each.arrays.items()},
            {name: x for each in observed for name, x in each.dates.items()},
            {name: x for each in observed for name, x in each.scored.items()},
        )

    def review(self, series: AnnualSeries) -> list[str]:
        return [note for each in self.equations for note in each.review(series)]

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        for each in self.equations:
            each.likelihood(p, data, density)

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        memories = [each.memory(p, series, start, density) for each in self.equations]
        return {name: x for memory in memories for name, x in memory.items()}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        for each in self.equations:
            each.advance(p, start, noise, paths)

    def steady(self, p: Arrays, values: Arrays) -> None:
        for each in self.equations:
            each.steady(p, values)

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        changes: Arrays = {}
        for each in self.equations:
            changes |= each.long_run(p | changes, views, levels)
        return changes

    def stages(self) -> list[tuple[str, Block]]:
        return [
            (each.name, Linked(self.equations[:count]))
            for count, each in enumerate(self.equations, start=1)
        ]


def from_start(first: Any, later: np.ndarray) -> np.ndarray:
    """Paths (path, step 0 onward) from their value at step 0 and those after it."""
    return np.column_stack([np.broadcast_to(first, len(later)), later])


def long_run_variance(p: Arrays, variable: str) -> np.ndarray:
    """Of the autoregression that the variable's own shocks drive."""
    return p[f"{variable}_sigma"] ** 2 / (1 - p[f"{variable}_ar"] ** 2)


def normal_nodes(variance: np.ndarray, axis: int = 0) -> np.ndarray:
    """Equally likely values (draw, node) of a centred normal. Axes 0 to 2 are independent."""
    return np.sqrt(variance)[:, None] * _standard_nodes()[axis]


@functools.cache
def _standard_nodes() -> np.ndarray:
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(3, scramble=False).random(_NODES).T + 0.5 / _NODES)
