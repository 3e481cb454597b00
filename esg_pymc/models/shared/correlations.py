"""Normal shocks that are correlated along the edges of a decomposable graph.

Each equation is scored given the same period's shocks to its parents. The correlations are drawn
one at a time, so that their matrix is always positive definite. Those of pairs without an edge
follow, since their partial correlations are 0.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...dynamics.graphs import Edge, parents
from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Array, Known, Parameter, Range
from ...engine.priors import Prior


@dataclass(frozen=True)
class ShockGraph:
    """Between the named equations, each of which has the latent value ``<name>_shock``.

    Drawn in turn, the correlations of every clique are a margin of the uniform distribution over
    valid matrices of `min_size` or more. So the prior does not depend on the order of the series.
    """

    names: tuple[str, ...] = ()
    edges: tuple[Edge, ...] = ()
    min_size: int = 2

    def parents(self, name: str) -> tuple[str, ...]:
        return self._parents.get(name, ())

    def shocks_read(self, name: str) -> list[str]:
        return [f"{parent}_shock" for parent in self.parents(name)]

    def correlation(self, *pair: str) -> str:
        """The name of an edge's parameter."""
        return "{}_{}_correlation".format(*sorted(pair, key=self.names.index))

    def parameters(self, name: str) -> list[Parameter]:
        size = max([self.min_size, *(len(each) + 1 for each in self._parents.values())])
        return [
            Parameter(
                self.correlation(name, parent),
                Prior("Beta", alpha=(size - earlier) / 2, beta=(size - earlier) / 2),
                lower=-1,
                upper=1,
                prefixed=False,
                narrow=self._valid_range(parent, name),
            )
            for earlier, parent in enumerate(self.parents(name))
        ]

    def draw(
        self, name: str, drawn: str, mean: Array, sd: Array, p: Values, given: Values, draw: Draw
    ) -> Array:
        """The value called `drawn` of the named equation, whose own mean and sd are these."""
        *rows, own = self._cholesky((*self.parents(name), name), p, pt)
        independent: list[Array] = []
        for shock, row in zip(self.shocks_read(name), rows, strict=True):
            independent.append((given[shock] - _dot(row, independent)) / row[-1])
        if independent:
            mean, sd = mean + sd * _dot(own, independent), sd * own[-1]
        return draw(drawn, pm.Normal.dist(mean, sd), shock=name)

    @functools.cached_property
    def _parents(self) -> dict[str, tuple[str, ...]]:
        order = parents(frozenset(self.edges), len(self.names))
        assert order is not None
        return {self.names[i]: tuple(self.names[j] for j in given) for i, given in order.items()}

    def _cholesky(self, names: Sequence[str], p: Any, xp: Any) -> list[list[Array]]:
        """The rows of the lower Cholesky factor of these equations' correlation matrix."""
        rows: list[list[Array]] = [[1.0]]
        for each in names[1:]:
            row: list[Array] = []
            for other, above in zip(names, rows, strict=False):
                row.append((p[self.correlation(each, other)] - _dot(row, above)) / above[-1])
            rows.append([*row, xp.sqrt(1 - _dot(row, row))])
        return rows

    def _valid_range(self, parent: str, name: str) -> Range:
        """Where an edge's correlation may lie, once theirs with some others are known."""

        def valid(known: Known, xp: Any) -> tuple[Array, Array]:
            others: list[str] = []
            for other in (x for x in self._parents if x not in (parent, name)):
                if all(self.correlation(other, x) in known for x in (parent, name, *others)):
                    others.append(other)
            a, b = (self._cholesky((*others, x), known, xp)[-1] for x in (parent, name))
            centre, spread = _dot(a[:-1], b[:-1]), a[-1] * b[-1]
            return centre - spread, centre + spread

        return valid


def _dot(a: Sequence[Array], b: Sequence[Array]) -> Array:
    """Over the length of the shorter."""
    return sum(x * y for x, y in zip(a, b, strict=False))
