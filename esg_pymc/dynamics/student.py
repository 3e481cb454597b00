"""Student's t and the chi-square from a normal score and back, in plain arithmetic.

SciPy's quantile functions take a microsecond for each number. These are polynomials that
interpolate them, so they run in a processor's lanes and have derivatives. `xp` is the array
library. The degrees of freedom are 1 or more, and may be infinite.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from .polynomials import polynomial

# Beyond this, which one score in a million million is, the polynomials are only roughly right.
LARGEST_SCORE = 7.0
_DEGREES = (12, 14)
# A size is mapped to 1 / (1 + size / _BEND), in which the tails are nearly straight.
_BEND = 4.0
_LEAST = 1 / (1 + (LARGEST_SCORE + 2) / _BEND)


def student_of(score: Any, freedom: Any, xp: Any) -> Any:
    """The t that has the same probability below it as a standard normal `score` has."""
    tail = 1 / freedom
    stretch = _at(_stretches(), _folded(xp.abs(score)), 2 * xp.sqrt(tail) - 1)
    x = tail * stretch * score * score + 1e-7
    return score * xp.sqrt(stretch * (xp.exp(x) - 1) / x)


def score_of(student: Any, freedom: Any, xp: Any) -> Any:
    """The inverse of `student_of`."""
    tail = 1 / freedom
    x = tail * student * student + 1e-9
    rough = student * xp.sqrt(xp.log(1 + x) / ((1 + x) - 1))
    return rough * _at(_shrinkages(), _folded(xp.abs(rough)), 2 * xp.sqrt(tail) - 1)


def log_mean_square(score: Any, freedom: Any, xp: Any) -> Any:
    """The log of a chi-square over its degrees of freedom, which are 3 or more."""
    within = xp.minimum(xp.maximum(score * (1 / LARGEST_SCORE), -1.0), 1.0)
    return _at(_log_mean_squares(), within, 2 * xp.sqrt(3 / freedom) - 1)


def log_student_density(student: Any, freedom: Any, xp: Any) -> Any:
    """With 3 or more degrees of freedom, at which Stirling's series is within 0.0001."""
    x = 1 / freedom
    gammas = x * (-1 / 4 + x * x * (1 / 24 + x * x * (-1 / 20 + x * x * (17 / 112))))
    return gammas - 0.5 * np.log(2 * np.pi) - (freedom + 1) / 2 * xp.log1p(student * student * x)


def _folded(size: Any) -> Any:
    """From 1 at 0 to -1 a little beyond the largest score."""
    return (2 * _BEND / (1 - _LEAST)) / (_BEND + size) - (1 + _LEAST) / (1 - _LEAST)


def _unfolded(x: np.ndarray) -> np.ndarray:
    return 2 * _BEND / (x * (1 - _LEAST) + 1 + _LEAST) - _BEND


@functools.cache
def _stretches() -> np.ndarray:
    def exact(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        score, freedom = _unfolded(x), 4 / (y + 1) ** 2
        student = special.stdtrit(freedom, special.ndtr(-score))
        return freedom * np.log1p(student**2 / freedom) / score**2

    return _interpolating(exact, _DEGREES)


@functools.cache
def _shrinkages() -> np.ndarray:
    def exact(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        rough, freedom = _unfolded(x), 4 / (y + 1) ** 2
        student = np.sqrt(freedom * np.expm1(rough**2 / freedom))
        return -special.ndtri(special.stdtr(freedom, -student)) / rough

    return _interpolating(exact, _DEGREES)


@functools.cache
def _log_mean_squares() -> np.ndarray:
    def exact(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        half = 6 / (y + 1) ** 2
        share = special.ndtr(-LARGEST_SCORE * np.abs(x))
        below, above = special.gammaincinv(half, share), special.gammainccinv(half, share)
        return np.log(np.where(x < 0, below, above) / half)

    return _interpolating(exact, (13, 11))


def _interpolating(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], counts: tuple[int, int]
) -> np.ndarray:
    """The coefficients of the powers of two numbers from -1 to 1, at Chebyshev's points."""
    x, y = map(chebyshev.chebpts1, counts)
    across, along = (np.linalg.inv(np.vander(each, increasing=True)) for each in (x, y))
    # Rounded, so that machines agree on the formulas and so on their compiled code.
    return (across @ function(x[:, None], y) @ along.T).round(9)


def _at(coefficients: np.ndarray, x: Any, y: Any) -> Any:
    """In `y` first, since that is usually the same at every step."""
    return polynomial([polynomial(row.tolist(), y) for row in coefficients], x)
