"""Autoregressions whose shocks follow a decomposable graph.

The parameters are each series' own mean, coefficient and standard deviation, and the correlation
along each edge. Those of the other pairs follow, since their partial correlations are 0.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...dynamics.graphs import Edge, Parents, parents
from ..block import Arrays, Density, Observations, Start
from ..correlations import cholesky, correlation_name, dot, valid_range
from ..noise import Noise
from ..parameter import Array, Parameter, Values
from ..priors import Prior
from .autoregression import Autoregression
from .equation import AnnualBlock, Views
from .series import AnnualSeries


@dataclass(frozen=True)
class Network(AnnualBlock):
    """Each series is scored given the same year's shocks to its parents in the graph."""

    equations: tuple[Autoregression, ...]
    edges: tuple[Edge, ...]

    @property
    def name(self) -> str:
        return "graph"

    @functools.cached_property
    def order(self) -> Parents:
        order = parents(frozenset(self.edges), len(self.equations))
        assert order is not None
        return order

    def correlation(self, i: int, j: int) -> str:
        """The name of an edge's parameter."""
        return correlation_name([each.variable for each in self.equations], i, j)

    def parameters(self) -> list[Parameter]:
        # Drawn in turn, the correlations of every clique are a margin of the uniform distribution
        # over valid matrices of this size. So the prior does not depend on the order of the series.
        size = max(3, *(len(given) + 1 for given in self.order.values()))
        correlations = [
            Parameter(
                self.correlation(node, parent),
                Prior("Beta", alpha=(size - earlier) / 2, beta=(size - earlier) / 2),
                lower=-1,
                upper=1,
                narrow=valid_range(parent, node, given[:earlier], self.correlation)
                if earlier
                else None,
            )
            for node, given in self.order.items()
            for earlier, parent in enumerate(given)
        ]
        return [x for each in self.equations for x in each.parameters()] + correlations

    def observe(self, series: AnnualSeries) -> Observations:
        observed = [each.observe(series) for each in self.equations]
        scored = {name: x for each in observed for name, x in each.scored.items()}
        arrays = {name: x for each in observed for name, x in each.arrays.items()}
        return Observations(arrays, {"date": series.years(*scored)[1:]}, scored)

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        shocks: dict[int, Array] = {}
        for node in self.order:
            each = self.equations[node]
            mean, sd = each.expected(p, data), p[f"{each.variable}_sigma"][..., None]
            centre, spread = self._given_parents(node, shocks, p, density.xp)
            value = density.normal(each.variable, mean + sd * centre, sd * spread, ("date",))
            shocks[node] = (value - mean) / sd

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        shocks: dict[int, np.ndarray] = {}
        for node in self.order:
            each = self.equations[node]
            centre, spread = self._given_parents(node, shocks, p, np)
            shocks[node] = centre + spread * noise.normal(each.variable)
            errors = p[f"{each.variable}_sigma"][:, None] * shocks[node]
            paths[each.variable] = each.driven_by(errors, p, start)

    def steady(self, p: Arrays, values: Arrays) -> None:
        for each in self.equations:
            each.steady(p, values)

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        changes = [each.long_run(p, views, levels) for each in self.equations]
        return {name: value for change in changes for name, value in change.items()}

    def _given_parents(
        self, node: int, shocks: dict[int, Array], p: Values, xp: Any
    ) -> tuple[Array, Array]:
        """The mean (..., time) and standard deviation of a node's standardised shock."""
        given = self.order[node]
        if not given:
            return 0.0, 1.0
        *rows, last = cholesky((*given, node), self.correlation, p, xp)
        independent = [shocks[given[0]]]
        for parent, row in zip(given[1:], rows[1:], strict=True):
            independent.append((shocks[parent] - _weighted(row, independent)) / row[-1][..., None])
        return _weighted(last, independent), last[-1][..., None]


def _weighted(row: list[Array], series: list[Array]) -> Array:
    return dot([weight[..., None] for weight in row[: len(series)]], series)
