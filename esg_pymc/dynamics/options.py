"""Prices of options that are out of the money, and the volatilities that prices imply.

Prices are not discounted, and a volatility is a standard deviation over the whole term. `xp` is
NumPy, or anything with its functions.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import optimize, special

from .polynomials import polynomial

# A price that underflows still implies a volatility.
_LEAST_PRICE = 1e-200


def normal_share(x: Any, xp: Any) -> Any:
    return (special.erfc if xp is np else xp.erfc)(x * -math.sqrt(0.5)) / 2


def normal_density(x: Any, xp: Any) -> Any:
    return xp.exp(-0.5 * x * x) / math.sqrt(2 * math.pi)


def bachelier(gain: Any, sd: Any, xp: Any) -> Any:
    """The mean positive part of a normal whose mean is `gain`."""
    return gain * normal_share(gain / sd, xp) + sd * normal_density(gain / sd, xp)


def bachelier_sd(price: Any, distance: Any, xp: Any) -> Any:
    """That which gives a `price` to an option that is this `distance` out of the money."""
    price = price + _LEAST_PRICE
    distance = distance + 1e-6 * price
    root = _closeness(price, distance, xp)
    return (2 * price + distance) * root * polynomial(_sd_polynomial(), 2 * root - 1)


def black(log_forward: Any, log_strike: Any, sd: Any, side: Any, xp: Any) -> Any:
    """The `side` is 1 for a call, and -1 for a put."""
    middle = (log_forward - log_strike) / sd
    received = xp.exp(log_forward) * normal_share(side * (middle + sd / 2), xp)
    return side * (received - xp.exp(log_strike) * normal_share(side * (middle - sd / 2), xp))


def black_sd(price: Any, log_strike: Any, side: Any, xp: Any) -> Any:
    """With a forward of 1. Newton's method improves on that of Bachelier's formula in logs."""
    sd = bachelier_sd(price * xp.exp(-log_strike / 2), side * log_strike, xp)
    sd = sd * (1 + sd * sd / 24)
    for _ in range(3):
        found = black(0.0, log_strike, sd, side, xp) + _LEAST_PRICE
        slope = normal_density(sd / 2 - log_strike / sd, xp) + _LEAST_PRICE
        sd = sd + xp.log((price + _LEAST_PRICE) / found) * found / slope
    return sd


def side_of(distance: np.ndarray) -> np.ndarray:
    """Of the option that is out of the money, for a strike this far above the forward."""
    return np.where(distance < 0, -1.0, 1.0)


def _closeness(price: Any, distance: Any, xp: Any) -> Any:
    """1 at the money, and 0 far from it (Choi, Kim and Kwak 2009)."""
    return xp.sqrt(2 * distance / (2 * price + distance) / xp.log1p(distance / price))


@functools.cache
def _sd_polynomial() -> list[float]:
    def exact(x: float) -> float:
        root = max((x + 1) / 2, 0.06)

        def excess(distance: float) -> float:
            return _closeness(bachelier(-distance, 1.0, np), distance, np) - root

        distance = optimize.brentq(excess, 1e-4, 36.0, xtol=1e-13)
        return 1 / ((2 * bachelier(-distance, 1.0, np) + distance) * root)

    points = chebyshev.chebpts1(60) * 0.94 + 0.06
    fitted = chebyshev.chebfit(points, list(map(exact, points)), 12)
    # Rounded, so that machines agree on the formulas and so on their compiled code.
    return chebyshev.cheb2poly(fitted).round(9).tolist()
