"""A curve that is driven by a few factors, and is free of arbitrage whatever their variances are.

This is Cheyette's form of the Heath-Jarrow-Morton model, in discrete steps. A bond's log price is
its forward price on the initial curve, less ``B x + B y B / 2``.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

type Matrix = Sequence[Sequence[Any]]


class Factors(NamedTuple):
    """The `levels` are x, and y has the `variances` that their shocks have built up."""

    reversions: Sequence[Any]
    levels: Sequence[Any]
    variances: Matrix

    @classmethod
    def from_flat(cls, count: int, values: Sequence[Any]) -> "Factors":
        cells = dict(zip(pairs(count), values[2 * count :], strict=True))
        variances = [[cells[min(i, j), max(i, j)] for j in range(count)] for i in range(count)]
        return cls(values[:count], values[count : 2 * count], variances)

    def flat(self) -> list[Any]:
        cells = (self.variances[i][j] for i, j in pairs(len(self.levels)))
        return [*self.reversions, *self.levels, *cells]

    def log_price_move(self, term: Any, xp: Any) -> Any:
        """Of a bond, from its forward price on the initial curve."""
        durations = [decayed(each, term, xp) for each in self.reversions]
        convexity = sum(
            durations[i] * durations[j] * (0.5 if i == j else 1.0) * self.variances[i][j]
            for i, j in pairs(len(durations))
        )
        return -(dot(durations, self.levels) + convexity)

    def after(self, step: float, shocks: Sequence[Any], covariance: Matrix, xp: Any) -> "Factors":
        """With these normal `shocks`, each bond's mean return is that of the one-step bond."""
        kept = [xp.exp(-each * step) for each in self.reversions]
        drifts = times(self.variances, [decayed(each, step, xp) for each in self.reversions])
        numbers = range(len(kept))
        levels = [kept[i] * (self.levels[i] + drifts[i]) + shocks[i] for i in numbers]
        variances = [
            [kept[i] * kept[j] * self.variances[i][j] + covariance[i][j] for j in numbers]
            for i in numbers
        ]
        return Factors(self.reversions, levels, variances)


def decayed(rate: Any, term: Any, xp: Any) -> Any:
    """The integral over a `term` of what decays at this `rate`."""
    return (1 - xp.exp(-rate * term)) / rate


def pairs(count: int) -> list[tuple[int, int]]:
    return [(i, j) for i, j in combinations_with_replacement(range(count), 2)]


def dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return sum(x * y for x, y in zip(first, second, strict=True))


def times(matrix: Matrix, vector: Sequence[Any]) -> list[Any]:
    return [dot(row, vector) for row in matrix]
