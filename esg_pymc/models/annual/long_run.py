"""The long-run distributions of annual series, from which views are met.

In `long_run`, `levels` holds each series' level by draw. Since the short rate follows the long
rate, it may also hold a series' nodes: an array (draw, node) of equally likely values.
"""

import functools

import numpy as np
from scipy.special import ndtri

from ...engine.equation import Values
from ...engine.parameter import Arrays

_NODES = 1024


def with_nodes(name: str, nodes: np.ndarray) -> Arrays:
    """The entries in `levels` of a series whose level is its median."""
    return {name: np.median(nodes, axis=1), f"{name}_nodes": nodes}


def nodes_of(name: str, levels: Arrays) -> np.ndarray:
    """Its level is the only node of a series that has no others."""
    return levels.get(f"{name}_nodes", levels[name][:, None])


def long_run_variance(p: Values, name: str) -> np.ndarray:
    """Of the autoregression that the named equation's own shocks drive."""
    return p[f"{name}_sigma"] ** 2 / (1 - p[f"{name}_ar"] ** 2)


def average_variance(p: Values, smoothing: float) -> np.ndarray:
    """That of a moving average of inflation."""
    echo = p.inflation_ar * (1 - smoothing)
    ratio = smoothing / (2 - smoothing) * (1 + echo) / (1 - echo)
    return ratio * long_run_variance(p, "inflation")


def normal_nodes(variance: np.ndarray, axis: int = 0) -> np.ndarray:
    """Equally likely values (draw, node) of a centred normal. Axes 0 to 2 are independent."""
    return np.sqrt(variance)[:, None] * _standard_nodes()[axis]


@functools.cache
def _standard_nodes() -> np.ndarray:
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(3, scramble=False).random(_NODES).T + 0.5 / _NODES)
