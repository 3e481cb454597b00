"""The kinds of parameter that the annual equations share, with their two sets of priors."""

import numpy as np

from ...engine.parameter import Parameter, Reparameterization, ScoredData
from ...engine.priors import Prior, log_normal
from ..shared.parameters import UNIFORM, given_persistence, normal, positive, weighted_sums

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
    return normal(name, centre, spread, other_priors={VAGUE: Prior("Flat")})


def persistence(name: str = "ar", initval: float = 0.7) -> Parameter:
    """A stationary autoregressive, or an invertible moving-average, coefficient."""
    return Parameter(name, UNIFORM, lower=-1, upper=1, initval=initval)


def sigma(typical: float) -> Parameter:
    return positive("sigma", typical, 1, other_priors={VAGUE: Prior("Jeffreys")})


def mean(name: str, centre: float, spread: float, of: str = "", drawn: str = "") -> Parameter:
    """A mean. That `of` an equation whose `drawn` values are an autoregression is guided.

    As the autoregression nears 1 the data say nothing of its mean, and a flat prior would leave the
    posterior improper. So even the non-informative prior is bounded.
    """
    vague = {VAGUE: Prior("Uniform", lower=centre - 5 * spread, upper=centre + 5 * spread)}
    guide = _guide(of, drawn or of) if of else None
    return normal(name, centre, spread, other_priors=vague, reparameterization=guide)


def level(name: str, typical: float, of: str, drawn: str) -> Parameter:
    """The positive level about which the `drawn` logarithm `of` a series is an autoregression."""
    return Parameter(
        name,
        log_normal(typical, 0.7),
        other_priors={VAGUE: log_normal(typical, 2)},
        lower=0,
        enters_as_log=True,
        reparameterization=_guide(of, drawn),
    )


def autoregression_parameters(name: str) -> list[Parameter]:
    centre, spread, shock = _SCALES.get(name, _ANY_RATE)
    return [persistence(), mean("mean", centre, spread, of=name), sigma(shock)]


def _guide(name: str, drawn: str) -> Reparameterization:
    """For the sampler, along the mean of the named equation."""

    def sums(data: ScoredData) -> np.ndarray:
        now, before = data(drawn, 0), data(drawn, 1)
        variance = max(np.mean((now - before) ** 2), 1e-12)
        return weighted_sums(now, before, variance, np.ones(len(now)))

    return given_persistence(name, sums)
