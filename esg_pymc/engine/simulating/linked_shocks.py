"""Shocks that several economies share: the compiled formulas of a t copula with one factor.

A link's stage draws what is common to all. Each economy's stage adds noise of its own, and takes
the shock with the same probability below it. So an economy alone has just its own model's law.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...dynamics.student import LARGEST_SCORE, log_mean_square, score_of, student_of
from ..formulas import arrays
from ..formulas.expressions import Node, apply, where
from ..formulas.recurrence import FEED, Recurrence, student_sd
from .members import plain_name


class FactorBelief(NamedTuple):
    """What some economies' t's show of the factor and of the period's common scale."""

    mean: Any = 0.0
    variance: Any = 1.0
    squares: Any = 0.0
    count: Any = 0.0

    def spread(self, loading: Any) -> Any:
        return 1 + loading * loading * (self.variance - 1)

    def added_by(self, student: Any, loading: Any) -> "FactorBelief":
        """The change in each, by Kalman's filter."""
        error, spread = student - loading * self.mean, self.spread(loading)
        gain = loading * self.variance / spread
        return FactorBelief(
            gain * error, -gain * loading * self.variance, error * error / spread, 1.0
        )


def link_feeds(shock: str) -> tuple[str, str]:
    """The names of the factor, which is scaled already, and of the scale, in any economy."""
    return f"links/{plain_name(shock)} link factor", f"links/{plain_name(shock)} link scale"


def link_arguments(shock: str) -> tuple[str, str]:
    return f"{shock} link freedom", f"{shock} link loading"


def linked_stress(*link: Any, noise: Any, own_freedom: Any | None) -> Any:
    """An economy's shock as a stress: a normal score, or standard deviations if it is a t.

    The `link` is its feeds and then its arguments.
    """
    factor, scale, freedom, loading = link
    student = loading * factor + apply("sqrt", 1 - loading * loading) * scale * noise
    return stress_of(score_of(student, freedom, arrays), own_freedom)


def stress_of(score: Any, own_freedom: Any | None) -> Any:
    """The stress that has the same probability below it as a normal `score`."""
    if own_freedom is None:
        return score
    per_unit = where(apply("less", own_freedom, 1), float("nan"), 1 / student_sd(own_freedom))
    return student_of(score, own_freedom, arrays) * per_unit


@functools.cache
def link_recurrence(stressed: int) -> Recurrence:
    """The factor and the scale from two normals, given the stresses on so many economies.

    Its arguments are the link's degrees of freedom, and then each of those economies' loading and
    the degrees of freedom of its own shock.
    """
    freedom, normals, known = Node(), [Node(), Node()], FactorBelief()
    members: Sequence[Any] = [(Node(), Node(), Node()) for _ in range(stressed)]
    for loading, own_freedom, size in members:
        is_t = apply("less", own_freedom, float("inf"))
        score = where(is_t, score_of(size * student_sd(own_freedom), own_freedom, arrays), size)
        score = arrays.minimum(arrays.maximum(score, -LARGEST_SCORE), LARGEST_SCORE)
        added = known.added_by(student_of(score, freedom, arrays), loading)
        is_set = apply("equal", size, size)
        known = FactorBelief(
            *(x + where(is_set, y, 0.0) for x, y in zip(known, added, strict=True))
        )
    seen = freedom + known.count
    scale = arrays.exp(-0.5 * log_mean_square(normals[1], seen, arrays))
    if members:
        scale = scale * arrays.sqrt((freedom + known.squares) / seen)
    factor = known.mean + arrays.sqrt(arrays.maximum(known.variance, 0.0)) * scale * normals[0]
    arguments = [freedom, *(x for each in members for x in each[:2])]
    outputs = [(float("nan"), factor), (float("nan"), scale)]
    return Recurrence.of(arguments, {}, [x[2] for x in members], normals, outputs, [FEED, FEED])
