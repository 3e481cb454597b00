"""Shocks that several economies share: the compiled formulas of a t copula with factors.

A link's stage draws what is common to all, and to each bloc. Each economy's stage adds noise of its
own, and takes the shock with the same probability below it.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...dynamics.common_factors import FactorBelief, Following, Lag
from ...dynamics.random import NORMAL, UNIFORM
from ...dynamics.student import LARGEST_SCORE, log_mean_square, score_of, student_of
from ..formulas import arrays
from ..formulas.expressions import Node, apply, where
from ..formulas.recurrence import FEED, Recurrence, student_sd
from .members import plain_name


class LinkedShock(NamedTuple):
    """One economy's, with the number of any `bloc` that it is in, and how many `lags` it has."""

    shock: str
    bloc: int | None = None
    lags: int = 0

    @property
    def feeds(self) -> list[str]:
        """The factor, which is scaled already; the scale; and the factor of its bloc, if any."""
        return link_feeds(self.shock, [] if self.bloc is None else [self.bloc])

    def arguments(self, freedom: Any, weights: Following, bloc_share: Any) -> dict[str, Any]:
        """By name, those that `linked_score` asks for."""
        values = {"freedom": freedom, "at once": weights.at_once, "own": weights.own}
        for number, lag in enumerate(weights.lags):
            values |= {f"{name} {number}": x for name, x in lag._asdict().items()}
        values |= {"bloc share": bloc_share} | _first_lags(weights)
        return {f"{self.shock} link {name}": x for name, x in values.items()}


def link_feeds(shock: str, blocs: Sequence[int]) -> list[str]:
    """Their names in any economy."""
    names = ["factor", "scale", *(f"bloc {number}" for number in blocs)]
    return [f"links/{plain_name(shock)} link {name}" for name in names]


def linked_score(
    link: LinkedShock,
    feeds: Sequence[Any],
    argument: Callable[[str], Node],
    stream: Callable[[str, int], Node],
    is_stressed: Any,
) -> tuple[Any, dict[Node, tuple[Any, Any]]]:
    """An economy's shock as a normal score, and the states of what it has yet to make up."""

    def own(name: str) -> Node:
        return argument(f"{link.shock} link {name}")

    (factor, scale, *of_bloc), noise = feeds, stream(link.shock, NORMAL)
    if of_bloc:
        share = own("bloc share")
        noise = arrays.sqrt(share) * of_bloc[0] + arrays.sqrt(1 - share) * noise
    owed, states = [Node() for _ in range(link.lags)], {}
    student = own("at once") * factor + scale * sum(owed, own("own") * noise)
    # Only uniform numbers have a step 0.
    normals = [apply("ndtri", stream(f"{link.shock} lag {i}", UNIFORM)) for i in range(link.lags)]
    for i, last in enumerate(owed):
        lag = Lag(*(own(f"{name} {i}") for name in Lag._fields))
        new = lag.persistence * last + (lag.of_factor * factor - lag.of_shock * student) / scale
        first = sum(own(f"first {i} {j}") * normals[j] for j in range(i + 1))
        # A stress must not bear on the economy's own later shocks, so it is passed over.
        states[last] = (first, where(is_stressed, last, new))
    return score_of(student, own("freedom"), arrays), states


def _first_lags(weights: Following) -> dict[str, Any]:
    """Cholesky's factor of their usual covariance, so that the first shocks are standard too."""
    factor: dict[tuple[int, int], Any] = {}
    for i in range(len(weights.lags)):
        for j in range(i + 1):
            left = weights.covariance_of_lags(i, j) - sum(
                factor[i, k] * factor[j, k] for k in range(j)
            )
            factor[i, j] = np.sqrt(np.maximum(left, 1e-30)) if i == j else left / factor[j, j]
    return {f"first {i} {j}": x for (i, j), x in factor.items()}


def stress_of(score: Any, own_freedom: Any | None) -> Any:
    """The stress that has the same probability below it as a normal `score`."""
    if own_freedom is None:
        return score
    per_unit = where(apply("less", own_freedom, 1), float("nan"), 1 / student_sd(own_freedom))
    return student_of(score, own_freedom, arrays) * per_unit


@functools.cache
def link_recurrence(blocs: int, stressed: tuple[int | None, ...]) -> Recurrence:
    """The link's feeds from as many normals, given the stresses on economies of these blocs.

    Its arguments are the link's degrees of freedom, and then for each of those economies its
    loadings on the factor and on its bloc's, and the degrees of freedom of its own shock.
    """
    freedom, for_factor, for_scale = Node(), Node(), Node()
    for_blocs = [Node() for _ in range(blocs)]
    known = FactorBelief()
    for _ in range(1 + blocs):
        known = known.with_new_factor()
    arguments, sizes = [freedom], list[Node]()
    for bloc in stressed:
        on_factor, on_bloc, own_freedom, size = (Node() for _ in range(4))
        arguments += [on_factor, on_bloc, own_freedom]
        sizes.append(size)
        loadings = [on_factor, *(on_bloc if i == bloc else 0.0 for i in range(blocs))]
        known = _after_stress(known, loadings, size, freedom, own_freedom)
    seen = freedom + known.count
    scale = arrays.exp(-0.5 * log_mean_square(for_scale, seen, arrays))
    if stressed:
        scale = scale * arrays.sqrt((freedom + known.squares) / seen)
    factors = []
    for number, normal in enumerate([for_factor, *for_blocs]):
        alone = [float(i == number) for i in range(1 + blocs)]
        mean, variance = known.forecast(alone)
        error = arrays.sqrt(arrays.maximum(variance, 0.0)) * scale * normal
        factors.append(mean + error)
        known = known.after(alone, error, variance + 1e-300, 1.0)
    feeds = [factors[0], scale, *(each / scale for each in factors[1:])]
    outputs = [(float("nan"), each) for each in feeds]
    normals = [for_factor, for_scale, *for_blocs]
    return Recurrence.of(arguments, {}, sizes, normals, outputs, [FEED] * len(feeds))


def _after_stress(
    known: FactorBelief, loadings: Sequence[Any], size: Node, freedom: Node, own_freedom: Node
) -> FactorBelief:
    """The `size` is NaN at a step without a stress."""
    is_set, is_t = apply("equal", size, size), apply("less", own_freedom, float("inf"))
    score = where(is_t, score_of(size * student_sd(own_freedom), own_freedom, arrays), size)
    score = arrays.minimum(arrays.maximum(score, -LARGEST_SCORE), LARGEST_SCORE)
    mean, variance = known.forecast(loadings)
    spread = variance + 1 - sum(each * each for each in loadings)
    error = where(is_set, student_of(score, freedom, arrays) - mean, 0.0)
    return known.after(loadings, error, where(is_set, spread, 1.0), where(is_set, 1.0, 0.0))
