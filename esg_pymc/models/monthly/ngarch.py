"""The parameters of an NGARCH variance, with stationarity built into their priors.

Bégin (2021) takes alpha and beta uniform and gamma normal, and keeps only the stationary region.
That is the same as drawing gamma from `Asymmetry`, then ``(alpha (1 + gamma²), beta, rest)``
uniformly from the simplex. Drawn one by one, each has a range that those before it leave.
"""

import math
from dataclasses import replace
from typing import Any

from ...dynamics.variance import persistence
from ..parameter import UNIFORM, Array, Parameter, Values
from ..priors import Prior


def ngarch_parameters(series: str, sigma: Parameter) -> list[Parameter]:
    """The parameters of the named series. `sigma` is its long-run standard deviation."""
    alpha, beta, gamma = (f"{series}_{role}" for role in ("alpha", "beta", "gamma"))

    def gamma_range(known: Values, xp: Any) -> tuple[Array, Array]:
        # Alpha is known here only if it is fixed, and is then a number or a constant.
        fixed: Any = known.get(alpha, 0.0)
        if not float(getattr(fixed, "value", fixed)):
            return -math.inf, math.inf
        limit = xp.sqrt((1 - known.get(beta, 0.0)) / known[alpha] - 1)
        return -limit, limit

    def alpha_range(known: Values, xp: Any) -> tuple[Array, Array]:
        return 0.0, (1 - known.get(beta, 0.0)) / (1 + known.get(gamma, 0.0) ** 2)

    def beta_range(known: Values, xp: Any) -> tuple[Array, Array]:
        return 0.0, 1 - known.get(alpha, 0.0) * (1 + known.get(gamma, 0.0) ** 2)

    def follow_persistence(known: Values, data: Values, xp: Any, _: Array, precision: Array) -> Any:
        # Sigma is close to the errors' own scale until the persistence nears 1. Then the data pin
        # down only omega, and sigma grows vague and large.
        reach = (1 - known[beta]) / (1 - persistence(known[alpha], known[beta], known[gamma]))
        centre = xp.log(data[f"{series}_error_scale"]) + 0.5 * xp.log1p(0.03 * (reach - 1))
        return centre, 1 / xp.sqrt(precision + (0.09 * reach) ** -2)

    share: dict[str, Any] = {"lower": 0, "upper": 1, "ends": (0,)}
    return [
        Parameter(gamma, Prior("Asymmetry", sigma=10), narrow=gamma_range),
        Parameter(alpha, Prior("Beta", alpha=1, beta=2), narrow=alpha_range, typical=0.15, **share),
        Parameter(beta, UNIFORM, narrow=beta_range, typical=0.7, **share),
        replace(sigma, guide=follow_persistence),
        replace(sigma, name=f"{series}_initial_sigma"),
    ]


def ngarch_coefficients(series: str, p: Values, first: str = "initial_sigma") -> list[Array]:
    """The five coefficients of `dynamics.variance`, starting from the volatility named `first`."""
    alpha, beta, gamma = (p[f"{series}_{role}"] for role in ("alpha", "beta", "gamma"))
    omega = p[f"{series}_sigma"] ** 2 * (1 - persistence(alpha, beta, gamma))
    return [omega, alpha, beta, gamma, p[f"{series}_{first}"]]
