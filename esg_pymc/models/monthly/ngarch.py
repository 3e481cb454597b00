"""An NGARCH variance, with stationarity built into its priors.

Bégin (2021) takes alpha and beta uniform and gamma normal, and keeps only the stationary region.
That is the same as drawing gamma from `Asymmetry`, then ``(alpha (1 + gamma²), beta, rest)``
uniformly from the simplex. Drawn one by one, each has a range that those before it leave.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.deferred import pt
from ...engine.equation import Values
from ...engine.parameter import Array, Known, Parameter, Reparameterization, ScoredData
from ...engine.priors import Prior
from ..shared.parameters import UNIFORM

# Times the calmest volatility. In US data since 1982, the highest are 4 to 9 times that.
_LEAST_ROOM = 5.0


def next_variance(p: Values, variance: Array, error: Array) -> Array:
    """Engle and Ng's (1993) recursion, as in Bégin (2021), equation 2.3."""
    omega = p.sigma**2 * (1 - persistence(p.alpha, p.beta, p.gamma))
    return omega + p.beta * variance + p.alpha * (error - p.gamma * pt.sqrt(variance)) ** 2


def variance_ceiling(p: Values, largest_move: Array) -> Array:
    """The most that a simulated variance may be: that of a volatility twice the `largest_move`.

    A short or calm history has no large move, so there is always room above the least variance
    that the recursion can settle at.
    """
    calmest = p.sigma**2 * (1 - persistence(p.alpha, p.beta, p.gamma)) / (1 - p.beta)
    return pt.maximum((2 * largest_move) ** 2, _LEAST_ROOM**2 * calmest)


def persistence(alpha: Array, beta: Array, gamma: Array) -> Array:
    """The share of a variance shock left after one step. Stationarity needs it below 1."""
    return alpha * (1 + gamma**2) + beta


def ngarch_parameters(
    name: str, sigma: Parameter, error_scale: Callable[[ScoredData], np.ndarray]
) -> list[Parameter]:
    """The parameters of the named equation. `sigma` is its long-run standard deviation."""
    alpha, beta, gamma = (f"{name}_{role}" for role in ("alpha", "beta", "gamma"))

    def gamma_range(known: Known, xp: Any) -> tuple[Array, Array]:
        # Alpha is known here only if it is fixed, and is then a number or a constant.
        fixed: Any = known.get(alpha, 0.0)
        if not float(getattr(fixed, "value", fixed)):
            return -math.inf, math.inf
        limit = xp.sqrt((1 - known.get(beta, 0.0)) / known[alpha] - 1)
        return -limit, limit

    def alpha_range(known: Known, xp: Any) -> tuple[Array, Array]:
        return 0.0, (1 - known.get(beta, 0.0)) / (1 + known.get(gamma, 0.0) ** 2)

    def beta_range(known: Known, xp: Any) -> tuple[Array, Array]:
        return 0.0, 1 - known.get(alpha, 0.0) * (1 + known.get(gamma, 0.0) ** 2)

    def follow_persistence(
        known: Known, scale: np.ndarray, xp: Any, _: Array, precision: Array
    ) -> Any:
        # Sigma is close to the errors' own scale until the persistence nears 1. Then the data pin
        # down only omega, and sigma grows vague and large.
        reach = (1 - known[beta]) / (1 - persistence(known[alpha], known[beta], known[gamma]))
        centre = xp.log(scale) + 0.5 * xp.log1p(0.03 * (reach - 1))
        return centre, 1 / xp.sqrt(precision + (0.09 * reach) ** -2)

    unit: dict[str, Any] = {"lower": 0, "upper": 1, "ends": (0,)}
    return [
        Parameter("gamma", Prior("Asymmetry", sigma=10), narrow=gamma_range),
        Parameter(
            "alpha", Prior("Beta", alpha=1, beta=2), narrow=alpha_range, initval=0.15, **unit
        ),
        Parameter("beta", UNIFORM, narrow=beta_range, initval=0.7, **unit),
        replace(sigma, reparameterization=Reparameterization(error_scale, follow_persistence)),
        replace(sigma, name="initial_sigma"),
    ]
