r"""The long rate, which returns slowly to trend inflation plus a real rate.

.. math::

    \Delta L_t = m\,\Delta L_{t-1} + \kappa\,(\pi_{t-1} + \rho - L_{t-1}) + b\,\Delta \pi_t
        + \sqrt{1 - \lambda + \lambda H_{t-1}}\;e_t

:math:`\pi` is the trend of inflation, for a year, and :math:`H` the rate's height above its bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...._cache import kernel
from ...block import Arrays, Block, Density, Observations, Start
from ...noise import Noise
from ...parameter import Array, Parameter, Values
from ..components import Setting
from ..series import BEFORE, NOW, MonthlySeries
from .parameters import normal, share, signed_share
from .shape import height, level_scale, past_shape, starting_shape
from .shocks import ClusteredBlock
from .trends import INFLATION_TREND


@dataclass(frozen=True)
class LongRateBlock(ClusteredBlock):
    setting: Setting = field(repr=False)

    name, observed = "long_rate", "curve_level"
    typical_sigma = 0.0025

    def own_parameters(self) -> list[Parameter]:
        return [
            normal("long_rate_real_mean", 0.02, 0.01),
            signed_share("long_rate_momentum", 11, 9),
            share("long_rate_reversion", 6, 994),
            normal("long_rate_inflation_loading", 0.5, 0.5),
            share("long_rate_level_effect", 2, 2),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        long, trend = past_shape(series, self.setting).long, INFLATION_TREND.past(series.inflation)
        arrays = {
            "curve_level": long[NOW],
            "curve_level_lag": long[BEFORE],
            "curve_level_change_lag": np.diff(long)[:-1],
            "curve_height_lag": height(long[BEFORE], self.setting),
            "inflation_trend": trend[NOW],
            "inflation_trend_lag": trend[BEFORE],
        }
        return Observations(arrays, {"date": series.dates})

    def expected(self, p: Values, data: Values, density: Density) -> Array:
        push = self._push(p, data["inflation_trend"], data["inflation_trend_lag"])
        momentum, reversion = self.roles(p, "momentum", "reversion")
        carried = (1 - reversion) * data["curve_level_lag"]
        return carried + momentum * data["curve_level_change_lag"] + push

    def scale(self, p: Values, data: Values, xp: Any) -> Array:
        return level_scale(self.role(p, "level_effect"), data["curve_height_lag"], xp)

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        long, draws = past_shape(series, self.setting).long, len(p["long_rate_sigma"])
        return (
            super().memory(p, series, start, density)
            | INFLATION_TREND.memory(series.inflation, draws)
            | {"long_rate_last_change": np.full(draws, long[-1] - long[-2])}
        )

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        trend, bound = INFLATION_TREND.future(p, paths), self.setting.transform.bound
        paths["curve_level"] = _run(
            self._push(p, trend[:, 1:], trend[:, :-1]),
            self.errors(p, noise),
            np.hstack(self.roles(p, "momentum", "reversion", "level_effect", "last_change")),
            float(starting_shape(start, self.setting).long),
            bound,
            float(height(bound + 1, self.setting)),
        )

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        inflation = 12 * levels["inflation"]
        levels["long_rate"] = inflation + p["long_rate_real_mean"]
        if "long_rate" not in views:
            return {}
        view = self.setting.transform.forward(np.array(views["long_rate"]))
        levels["long_rate"] = np.full_like(inflation, view)
        return {"long_rate_real_mean": view - inflation}

    def stages(self) -> list[tuple[str, Block]]:
        return [("term_structure", self)]

    def _push(self, p: Values, trend: Array, lag: Array) -> Array:
        """The terms of the mean that the long rate itself does not enter."""
        real, reversion, loading = self.roles(p, "real_mean", "reversion", "inflation_loading")
        return reversion * (12 * lag + real) + 12 * loading * (trend - lag)


@kernel
def _run(
    pushes: np.ndarray,
    errors: np.ndarray,
    coefficients: np.ndarray,
    first: float,
    bound: float,
    height_per_unit: float,
) -> np.ndarray:
    long = np.empty((len(errors), errors.shape[1] + 1))
    for path in range(len(errors)):
        momentum, reversion, effect, change = coefficients[path]
        rate = long[path, 0] = first
        for t in range(errors.shape[1]):
            scale = np.sqrt(1 - effect + effect * height_per_unit * max(rate - bound, 0.0))
            expected = momentum * change - reversion * rate + pushes[path, t]
            change = expected + scale * errors[path, t]
            rate = long[path, t + 1] = rate + change
    return long
