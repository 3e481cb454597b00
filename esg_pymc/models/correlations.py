"""Correlations drawn one at a time, so that their matrix is always positive definite."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

from .parameter import Array, Range, Values

# The name of the parameter that correlates two numbered series.
type Naming = Callable[[int, int], str]


def correlation_name(names: Sequence[str], i: int, j: int) -> str:
    return f"{names[min(i, j)]}_{names[max(i, j)]}_correlation"


def cholesky(series: Sequence[int], name: Naming, p: Values, xp: Any) -> list[list[Array]]:
    """The rows of the lower Cholesky factor of the series' correlation matrix."""
    rows: list[list[Array]] = [[1.0]]
    for each in series[1:]:
        row: list[Array] = []
        for other, above in zip(series, rows, strict=False):
            row.append((p[name(each, other)] - dot(row, above)) / above[-1])
        rows.append([*row, xp.sqrt(1 - dot(row, row))])
    return rows


def valid_range(i: int, j: int, others: Sequence[int], name: Naming) -> Range:
    """Where the correlation of `i` and `j` may lie, once theirs with the `others` are known."""
    sides = [(*others, i), (*others, j)]

    def valid(known: Values, xp: Any) -> tuple[Array, Array]:
        if any(name(*pair) not in known for side in sides for pair in combinations(side, 2)):
            return -1.0, 1.0
        a, b = (cholesky(side, name, known, xp)[-1] for side in sides)
        centre, spread = dot(a[:-1], b[:-1]), a[-1] * b[-1]
        return centre - spread, centre + spread

    return valid


def dot(a: Sequence[Array], b: Sequence[Array]) -> Array:
    """Over the length of the shorter."""
    return sum(x * y for x, y in zip(a, b, strict=False))
