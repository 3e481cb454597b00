"""The long-run distributions of annual series, from which views are met.

In `long_run`, a series' entry in `levels` is an array (draw, node) of equally likely values. One
node will do where only the mean matters.
"""

import functools

import numpy as np
from scipy.special import ndtri

from ...core.equation import Values
from ...core.parameter import Array

_NODES = 1024


def long_run_variance(p: Values, name: str) -> np.ndarray:
    """Of the autoregression that the named equation's own shocks drive."""
    return p[f"{name}_sigma"] ** 2 / (1 - p[f"{name}_ar"] ** 2)


def blend_variance(p: Values, smoothing: Array, weight: Array) -> np.ndarray:
    """That of ``weight * m + (1 - weight) * I``, for inflation and a moving average of it."""
    echo = p.inflation_ar * (1 - smoothing)
    # The variance of the average, and its covariance with inflation, over inflation's variance.
    own, shared = smoothing / (2 - smoothing) * (1 + echo) / (1 - echo), smoothing / (1 - echo)
    ratio = weight**2 * own + 2 * weight * (1 - weight) * shared + (1 - weight) ** 2
    return ratio * long_run_variance(p, "inflation")


def normal_nodes(variance: np.ndarray, axis: int = 0) -> np.ndarray:
    """Equally likely values (draw, node) of a centred normal. Axes 0 to 2 are independent."""
    return np.sqrt(variance)[:, None] * _standard_nodes()[axis]


@functools.cache
def _standard_nodes() -> np.ndarray:
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(3, scramble=False).random(_NODES).T + 0.5 / _NODES)
