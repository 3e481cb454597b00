"""Autoregressions whose shocks follow a decomposable graph.

The parameters are each series' own mean, coefficient and standard deviation, and the correlation
along each edge. Those of the other pairs follow, since their partial correlations are 0.
"""

import functools
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...dynamics.graphs import Edge, Parents, parents
from ..block import Arrays, Density, Observations, Start
from ..noise import Noise
from ..parameter import Array, Parameter, Range, Values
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
        first, second = (self.equations[node].variable for node in sorted((i, j)))
        return f"{first}_{second}_correlation"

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
                narrow=self._valid_range(given[:earlier], parent, node) if earlier else None,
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
        *rows, last = self._cholesky((*given, node), p, xp)
        independent = [shocks[given[0]]]
        for parent, row in zip(given[1:], rows[1:], strict=True):
            independent.append((shocks[parent] - _weighted(row, independent)) / row[-1][..., None])
        return _weighted(last, independent), last[-1][..., None]

    def _cholesky(self, clique: tuple[int, ...], p: Values, xp: Any) -> list[list[Array]]:
        """The rows of the lower Cholesky factor of a clique's correlation matrix."""
        rows: list[list[Array]] = [[1.0]]
        for node in clique[1:]:
            row: list[Array] = []
            for other, above in zip(clique, rows, strict=False):
                row.append((p[self.correlation(node, other)] - _dot(row, above)) / above[-1])
            rows.append([*row, xp.sqrt(1 - _dot(row, row))])
        return rows

    def _valid_range(self, earlier: tuple[int, ...], parent: int, node: int) -> Range:
        """Where the correlation of `parent` and `node` may lie, given those with the `earlier`."""
        sides = [(*earlier, parent), (*earlier, node)]

        def valid(known: Values, xp: Any) -> tuple[Array, Array]:
            pairs = (pair for side in sides for pair in combinations(side, 2))
            if any(self.correlation(*pair) not in known for pair in pairs):
                return -1.0, 1.0
            a, b = (self._cholesky(side, known, xp)[-1] for side in sides)
            centre, spread = _dot(a[:-1], b[:-1]), a[-1] * b[-1]
            return centre - spread, centre + spread

        return valid


def _dot(a: list[Array], b: list[Array]) -> Array:
    """Over the length of the shorter."""
    return sum(x * y for x, y in zip(a, b, strict=False))


def _weighted(row: list[Array], series: list[Array]) -> Array:
    return _dot([weight[..., None] for weight in row[: len(series)]], series)
