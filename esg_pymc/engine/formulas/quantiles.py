"""The quantile of a distribution for which only the distribution function is known."""

import math
from typing import Any, NamedTuple

from .expressions import Expression, Loop, Node, Program, apply, inputs, invariants, where

# The search takes steps from 0 that grow by this factor, until it has passed the quantile.
_FIRST_STEP, _GROWTH = 0.01, 8
_TOLERANCE, _MOST_ROUNDS = 1e-11, 200
# Outside a distribution's range the normal score is infinite. It is then taken to be this.
_LARGEST_SCORE = 40.0


class _Search(NamedTuple):
    """The point to try, and the nearest on each side with their errors in the normal score."""

    rounds_left: Any
    point: Any = 0.0
    below: Any = -math.inf
    error_below: Any = 0.0
    above: Any = math.inf
    error_above: Any = 0.0
    was_above: Any = -1.0


def quantile(value: Node, log_share: Expression, score: Expression) -> Expression:
    """The `value` at which its `log_share` of probability is that below a normal `score`.

    A score of NaN gives NaN, and costs next to nothing.
    """
    now, aim = _Search(*inputs(len(_Search._fields))), Node()
    fixed = invariants([log_share], [value])
    (at_point,) = Program.of([value, *fixed], [log_share])(now.point, *fixed)
    reached = apply("ndtri_exp", apply("minimum", at_point, 0))
    reached = where(apply("less", -_LARGEST_SCORE, reached), reached, -_LARGEST_SCORE)
    following = _following(now, apply("minimum", reached, _LARGEST_SCORE) - aim)
    loop = Loop(Program.of([*now, aim, *fixed], following))
    is_set = apply("equal", score, score)
    if not isinstance(is_set, Node) and not is_set:
        return math.nan
    first = _Search(where(is_set, _MOST_ROUNDS, 0), where(is_set, 0, math.nan))
    return apply(loop, *first, score, *fixed)


def _following(now: _Search, error: Any) -> _Search:
    """By the Illinois form of false position, which halves the error of an end that stays put."""
    is_above = apply("less_equal", 0, error)
    kept = where(apply("equal", is_above, now.was_above), 0.5, 1)
    below, above = where(is_above, now.below, now.point), where(is_above, now.point, now.above)
    error_below = where(is_above, kept * now.error_below, error)
    error_above = where(is_above, error, kept * now.error_above)

    size, width = apply("fabs", now.point), above - below
    is_enclosed = apply("less", width, math.inf)
    inward = below + width * error_below / (error_below - error_above)
    outward = where(is_above, -1, 1) * (_GROWTH * size + _FIRST_STEP)
    is_found = where(
        apply("less", apply("fabs", error), _TOLERANCE), 1, apply("less_equal", width, 1e-15 * size)
    )
    is_lost = apply("equal", now.rounds_left, 1)
    point = where(is_enclosed, inward, where(is_lost, math.nan, outward))
    return _Search(
        where(is_found, 0, now.rounds_left - 1),
        where(is_found, now.point, point),
        below,
        error_below,
        above,
        error_above,
        is_above,
    )
