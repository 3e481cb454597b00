"""Short ways to declare the kinds of parameter that several equations have."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.parameter import Array, Known, Parameter, Reparameterization, ScoredData
from ...engine.priors import Prior, log_normal

UNIFORM = Prior("Beta", alpha=1, beta=1)

# Section 3.2 of Bégin (2021). An exponential variance is a Weibull standard deviation.
PAPER_MEAN = {"paper": Prior("Normal", mu=0, sigma=1)}
PAPER_SIGMA = {"paper": Prior("Weibull", alpha=2, beta=1)}


def normal(name: str, mean: float, sd: float, **fields: Any) -> Parameter:
    return Parameter(name, Prior("Normal", mu=mean, sigma=sd), **fields)


def positive(name: str, median: float, log_sd: float, **fields: Any) -> Parameter:
    return Parameter(name, log_normal(median, log_sd), lower=0, initval=median, **fields)


def unit_interval(name: str, alpha: float, beta: float, **fields: Any) -> Parameter:
    """A parameter between 0 and 1 with a beta prior. Fixing it at 0 switches its term off."""
    prior = Prior("Beta", alpha=alpha, beta=beta)
    return Parameter(
        name, prior, lower=0, upper=1, ends=(0,), initval=alpha / (alpha + beta), **fields
    )


def signed_interval(name: str, alpha: float, beta: float, **fields: Any) -> Parameter:
    """A parameter between -1 and 1, with a beta prior stretched over that range."""
    prior, mean = Prior("Beta", alpha=alpha, beta=beta), (alpha - beta) / (alpha + beta)
    return Parameter(name, prior, lower=-1, upper=1, initval=mean, **fields)


def autoregression(**fields: Any) -> Parameter:
    """A stationary coefficient `ar`. It may be fixed at 1, for a random walk."""
    return Parameter("ar", UNIFORM, lower=-1, upper=1, ends=(1,), initval=0.7, **fields)


def given_persistence(
    name: str, sums: Callable[[ScoredData], np.ndarray], dims: int = 0
) -> Reparameterization:
    """For the long-run mean of the named autoregression, which is vague when `ar` is near 1.

    `sums` gives the `weighted_sums` of its data. The mean has `dims` more axes than `ar`.
    """

    def locate(known: Known, summary: np.ndarray, xp: Any, mean: Array, precision: Array) -> Any:
        a = known[f"{name}_ar"][(..., *[None] * dims)]
        weight, values, lags = summary
        total = precision + weight * (1 - a) ** 2
        return (precision * mean + (1 - a) * (values - a * lags)) / total, 1 / xp.sqrt(total)

    return Reparameterization(sums, locate)


def uncalibrated(parameters: Iterable[Parameter]) -> list[Parameter]:
    """A calibration moves these only if it is asked to."""
    return [replace(each, calibrated=False) for each in parameters]


def rough_errors(now: np.ndarray, before: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Least-squares residuals of an autoregression with an intercept for each group of periods."""
    design = np.vstack([groups, before]).T
    return now - design @ np.linalg.lstsq(design, now)[0]


def weighted_sums(now: np.ndarray, before: np.ndarray, variance: Any, groups: Any) -> np.ndarray:
    """Of the inverse variances, and of the values and their lags under those: (3, group)."""
    return (np.stack([np.ones_like(now), now, before]) / variance) @ groups.T
