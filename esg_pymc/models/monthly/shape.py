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

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array, Arrays
from .rate_scale import RateScale

# In years.
_SLOPE_REACH = 2.0
# Sigmas are quoted for a long rate this far above its bound.
_USUAL_HEIGHT = 0.05


@dataclass(frozen=True)
class CurveFromShape(Equation):
    scale: RateScale

    @property
    def reads(self) -> list[str]:
        return ["short_rate", *shape_names(self.scale)]

    @property
    def writes(self) -> list[str]:
        return self.scale.names("zero_rate")

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        names = shape_names(self.scale)
        forwards = [
            sum(weight * given[name] for name, weight in zip(names, row, strict=True) if weight)
            # Most of the weights are 0 but for rounding.
            for row in np.linalg.inv(shape_matrix(self.scale))[1:].round(14)
        ]
        return self.scale.zero_rates(given.short_rate, forwards)


def bend_names(scale: RateScale) -> list[str]:
    return scale.names("bend")[1:-1]


def shape_names(scale: RateScale) -> list[str]:
    return ["transformed_short_rate", *bend_names(scale), "curve_level"]


def shape_of(rates: np.ndarray, scale: RateScale, names: list[str]) -> Arrays:
    """The named parts of the shape of transformed rates."""
    shape = dict(zip(shape_names(scale), shape_matrix(scale) @ rates, strict=True))
    return {name: shape[name] for name in names}


def shape_matrix(scale: RateScale) -> np.ndarray:
    """From the transformed short and forward rates to the short rate, bends and long rate."""
    tenors = np.array(scale.tenors)
    averages = np.tril(np.diff(tenors, prepend=0) / tenors[:, None])
    loadings = -np.expm1(-tenors / _SLOPE_REACH) / tenors
    weights = ((loadings - loadings[-1]) / (loadings[0] - loadings[-1]))[1:-1, None]
    averages[1:-1] -= weights * averages[0] + (1 - weights) * averages[-1]
    return averages


def level_scale(p: Values, state: Values, scale: RateScale) -> Array:
    """What multiplies errors, when the share `level_effect` of their variance grows with rates."""
    height = pt.maximum(state.curve_level - scale.transform.bound, 0) / _USUAL_HEIGHT
    return pt.sqrt(1 - p.level_effect + p.level_effect * height)
