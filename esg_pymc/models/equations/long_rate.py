r"""The long rate, which returns slowly to trend inflation plus a real rate.

.. math::

    \Delta L_t = m\,\Delta L_{t-1} + \kappa\,(\pi_{t-1} + \rho - L_{t-1}) + b\,\Delta \pi_t
        + \sqrt{1 - \lambda + \lambda H_{t-1}}\;e_t

:math:`\pi` is the trend of inflation, for a year, and :math:`H` the rate's height above its bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.equation import Draw, Values, Views
from ..core.parameter import Arrays, Parameter
from ..core.views import recentred
from .clustering import ClusteredEquation
from .parameters import normal, signed_interval, unit_interval
from .rate_scale import RateScale
from .shape import level_scale, shape_of


@dataclass(frozen=True)
class CurveLevel(ClusteredEquation):
    scale: RateScale

    name, drawn, component = "long_rate", "curve_level", "term_structure"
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
        return {"change": first.curve_level_change, "news": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        mean = (
            state.curve_level
            + p.momentum * state.change
            + p.reversion * (12 * state.inflation_trend + p.real_mean - state.curve_level)
            + 12 * p.inflation_loading * (given.inflation_trend - state.inflation_trend)
        )
        level, news = self.around(mean, p, state, draw, level_scale(p, state, self.scale))
        return {"change": level - state.curve_level, "news": news}

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        level = shape_of(self.scale.past(history), self.scale, [self.drawn])
        return level | {"curve_level_change": np.diff(level[self.drawn], prepend=np.nan)}

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {}

    def start_state(self, p: Values, start: Mapping[str, Any], past: Mapping[str, Any]) -> Arrays:
        return shape_of(self.scale.at_start(start), self.scale, [self.drawn])

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        if "inflation" not in levels:
            return {}
        transform, inflation = self.scale.transform, 12 * levels["inflation"]
        level = inflation + p.real_mean
        if "long_rate" in views:
            level = recentred(level, transform.forward(np.array(views["long_rate"])))
        levels |= {self.drawn: level, "long_rate": transform.backward(level)}
        return {"real_mean": level - inflation} if "long_rate" in views else {}
