"""The exponential and the logarithm in plain arithmetic, which a processor does in lanes.

The system's own functions take one number at a time. These are accurate to a few units in the
last place.
"""

import math
from collections.abc import Sequence
from typing import Any

from ...dynamics.polynomials import polynomial
from ..formulas.expressions import Node, apply, where

# The first has so few bits that its multiples are exact.
_LOG_2_HEAD = math.floor(math.log(2) * 2**32) / 2**32
_LOG_2_TAIL = 1.9082149292705877e-10
_SMALLEST_NORMAL = 2.0**-1022


def exp(x: Any) -> Any:
    x = where(apply("less", x, -746), -746, where(apply("less", 710, x), 710, x))
    doublings = apply("rint", x * (1 / math.log(2)))
    rest = x - doublings * _LOG_2_HEAD - doublings * _LOG_2_TAIL
    near_one = 1 + (rest + rest * rest * _series(rest, [math.factorial(n) for n in range(2, 14)]))
    # In two halves, so that results overflow and underflow as they should.
    half = apply("rint", 0.5 * doublings)
    return near_one * Node("power_of_two", (half,)) * Node("power_of_two", (doublings - half,))


def log(x: Any) -> Any:
    tiny = apply("less", x, _SMALLEST_NORMAL)
    normal = where(tiny, x * 2.0**54, x)
    # The mantissa lies between the square roots of a half and of two.
    mantissa, doublings = Node("mantissa", (normal,)), Node("exponent", (normal,))
    doublings = doublings - where(tiny, 54, 0)
    s = (mantissa - 1) / (mantissa + 1)
    rest = 2 * s + (2 * s * (s * s) * _series(s * s, range(3, 21, 2)) + doublings * _LOG_2_TAIL)
    finite = where(apply("less", x, math.inf), doublings * _LOG_2_HEAD + rest, x)
    return where(apply("less", 0, x), finite, where(apply("equal", x, 0), -math.inf, math.nan))


def log1p(x: Any) -> Any:
    rounded = 1 + x
    lost = (x - (rounded - 1)) / rounded
    return log(rounded) + where(apply("less", apply("fabs", x), 1), lost, 0)


def _series(x: Any, divisors: Sequence[int]) -> Any:
    """The sum of ``x**n / divisors[n]``."""
    return polynomial([1 / each for each in divisors], x)
