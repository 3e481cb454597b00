"""The kinds of parameter that the annual equations share, with their two sets of priors."""

import numpy as np

from ..block import Arrays
from ..parameter import UNIFORM, Guide, Parameter, guide_mean
from ..priors import Prior, log_normal

VAGUE = "non-informative"

# For a series that is an autoregression: the centre and spread of its mean, and its typical shock.
_SCALES = {
    "inflation": (0.03, 0.05, 0.025),
    "wage_inflation": (0.04, 0.05, 0.025),
    "dividend_yield": (0.04, 0.02, 0.008),
    "dividend_growth": (0.05, 0.08, 0.1),
    "equity_return": (0.05, 0.08, 0.18),
    "long_rate": (0.05, 0.04, 0.01),
    "short_rate": (0.04, 0.04, 0.015),
    "real_yield": (0.02, 0.02, 0.005),
}
_ANY_RATE = (0.03, 0.1, 0.03)
KNOWN_SERIES = list(_SCALES)


def coefficient(name: str, centre: float, spread: float) -> Parameter:
    """The weight of one series in the equation of another."""
    return Parameter(name, Prior("Normal", mu=centre, sigma=spread), {VAGUE: Prior("Flat")})


def persistence(name: str, typical: float = 0.7) -> Parameter:
    """A stationary autoregressive, or an invertible moving-average, coefficient."""
    return Parameter(name, UNIFORM, lower=-1, upper=1, typical=typical)


def sigma(variable: str, typical: float) -> Parameter:
    prior = log_normal(typical, 1)
    return Parameter(
        f"{variable}_sigma", prior, {VAGUE: Prior("Jeffreys")}, lower=0, typical=typical
    )


def mean(name: str, centre: float, spread: float, of: str = "") -> Parameter:
    """A mean. That `of` an autoregression needs the data of `lag_sums`.

    As the autoregression nears 1 the data say nothing of its mean, and a flat prior would leave the
    posterior improper. So even the non-informative prior is bounded.
    """
    bounded = Prior("Uniform", lower=centre - 5 * spread, upper=centre + 5 * spread)
    prior = Prior("Normal", mu=centre, sigma=spread)
    return Parameter(name, prior, {VAGUE: bounded}, guide=_guide(of) if of else None)


def level(name: str, typical: float, of: str) -> Parameter:
    """The positive level about which the logarithm `of` a series is an autoregression."""
    prior, wide = log_normal(typical, 0.7), log_normal(typical, 2)
    return Parameter(name, prior, {VAGUE: wide}, lower=0, guide=_guide(of), enters_as_log=True)


def autoregression_parameters(variable: str) -> list[Parameter]:
    centre, spread, shock = _SCALES.get(variable, _ANY_RATE)
    return [
        persistence(f"{variable}_ar"),
        mean(f"{variable}_mean", centre, spread, of=variable),
        sigma(variable, shock),
    ]


def lag_sums(variable: str, values: np.ndarray) -> Arrays:
    """The data that guide the sampler along the mean of an autoregression in `values`."""
    variance = max(np.mean(np.diff(values) ** 2), 1e-12)
    sums = np.array([len(values) - 1, values[1:].sum(), values[:-1].sum()])
    return {f"{variable}_sums": sums / variance}


def _guide(variable: str) -> Guide:
    return guide_mean(f"{variable}_ar", f"{variable}_sums")
