r"""The yield curve as a short rate, a long rate, and the bend at each tenor between them.

With :math:`x` the transformed short rate and :math:`Y_i` the average of the transformed rates up to
tenor :math:`i`, which is the zero rate wherever rates are clear of their bound:

.. math:: Y_i = w_i\,x + (1 - w_i)\,L + u_i

:math:`L` is :math:`Y` at the longest tenor, and :math:`w` falls from 1 to 0 as the slope loading of
Nelson and Siegel does. The map is linear and one to one, so any curve is matched exactly, and the
forward rates that it gives back are all above the bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._cache import kernel
from ...block import Arrays, Start
from ...parameter import Array
from ..components import Setting
from ..curve import zero_curves
from ..equations import transformed_start
from ..series import MonthlySeries, short_and_forward_rates

# In years.
_SLOPE_REACH = 2.0
# Sigmas are quoted for a long rate this far above its bound.
_USUAL_HEIGHT = 0.05


@dataclass(frozen=True)
class Shape:
    """On the transformed scale, with time, if any, last. `bends` has the inner tenors first."""

    short: np.ndarray
    bends: np.ndarray
    long: np.ndarray


def past_shape(series: MonthlySeries, setting: Setting) -> Shape:
    return _shape(setting.transform.forward(series.lifted), setting)


def starting_shape(start: Start, setting: Setting) -> Shape:
    rates = short_and_forward_rates(start.values["zero_rate"], setting.tenors)
    return _shape(transformed_start(rates, setting.transform), setting)


def shape_matrix(setting: Setting) -> np.ndarray:
    """From the transformed short and forward rates to the short rate, bends and long rate."""
    tenors = np.array(setting.tenors)
    averages = np.tril(np.diff(tenors, prepend=0) / tenors[:, None])
    loadings = -np.expm1(-tenors / _SLOPE_REACH) / tenors
    weights = ((loadings - loadings[-1]) / (loadings[0] - loadings[-1]))[1:-1, None]
    averages[1:-1] -= weights * averages[0] + (1 - weights) * averages[-1]
    return averages


def add_zero_rates(paths: Arrays, setting: Setting, start: Start) -> None:
    """Join the simulated short rate, bends and long rate into zero rates."""
    shape = (paths["transformed_short_rate"], *paths["bends"], paths["curve_level"])
    forwards = [
        setting.transform.backward(weighted_sum(shape, np.tile(row, (len(shape[0]), 1))))
        for row in np.linalg.inv(shape_matrix(setting))[1:]
    ]
    paths["zero_rate"] = zero_curves([paths["short_rate"], *forwards], setting.tenors, start)


def height(long: Any, setting: Setting) -> np.ndarray:
    """How far the long rate is above the bound, as a multiple of the usual distance."""
    return np.maximum(long - setting.transform.bound, 0) / _USUAL_HEIGHT


def level_scale(effect: Array, heights: Array, xp: Any) -> Array:
    """What multiplies errors when the share `effect` of their variance grows with the long rate."""
    return xp.sqrt(1 - effect + effect * heights)


def _shape(rates: np.ndarray, setting: Setting) -> Shape:
    values = shape_matrix(setting) @ rates
    return Shape(values[0], values[1:-1], values[-1])


@kernel
def weighted_sum(terms: tuple[np.ndarray, ...], weights: np.ndarray) -> np.ndarray:
    """The sum of arrays (path, step) under weights (path, term)."""
    total = np.zeros_like(terms[0])
    for path in range(len(total)):
        for i in range(len(terms)):
            line, term, weight = total[path], terms[i][path], weights[path, i]
            for t in range(len(line)):
                line[t] += weight * term[t]
    return total
