r"""The long rate, which returns slowly to trend inflation plus a real rate.

.. math::

    \Delta L_t = m\,\Delta L_{t-1} + \kappa\,(\pi_{t-1} + \rho - L_{t-1}) + b\,\Delta \pi_t
        + \sqrt{1 - \lambda + \lambda H_{t-1}}\;e_t

:math:`\pi` is the trend of inflation, for a year, and :math:`H` the rate's height above its bound.
"""

from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...engine.equation import Draw, Values, Views
from ...engine.parameter import Arrays, Parameter
from ..shared.clustering import ClusteredEquation
from ..shared.parameters import normal, signed_interval, unit_interval
from ..shared.recentring import recentred
from .rate_scale import RateScale
from .shape import level_scale, shape_of


@dataclass(frozen=True)
class CurveLevel(ClusteredEquation):
    scale: RateScale

    name, drawn = "long_rate", "curve_level"
    result_labels = MappingProxyType({"component": "term_structure"})
    reads, derives = ("inflation_trend",), ("curve_level",)
    typical_sigma = 0.0025

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.02, 0.01),
            signed_interval("momentum", 11, 9),
            unit_interval("reversion", 6, 994),
            normal("inflation_loading", 0.5, 0.5),
            unit_interval("level_effect", 2, 2),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"change": first.curve_level_change, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        mean = (
            state.curve_level
            + p.momentum * state.change
            + p.reversion * (12 * state.inflation_trend + p.real_mean - state.curve_level)
            + 12 * p.inflation_loading * (given.inflation_trend - state.inflation_trend)
        )
        level, variance_state = self.around(mean, p, state, draw, level_scale(p, state, self.scale))
        return {"change": level - state.curve_level, "variance_state": variance_state}

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        level = shape_of(self.scale.past(history), self.scale, [self.drawn])
        return level | {"curve_level_change": np.diff(level[self.drawn], prepend=np.nan)}

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        if "inflation" not in levels:
            return {}
        transform, inflation = self.scale.transform, 12 * levels["inflation"]
        level = inflation + p.real_mean
        if "long_rate" in views:
            level = recentred(level, transform.forward(np.array(views["long_rate"])))
        levels |= {self.drawn: level, "long_rate": transform.backward(level)}
        return {"real_mean": level - inflation} if "long_rate" in views else {}
