r"""The short rate, which has momentum, follows the curve, and is not trapped at its bound.

.. math::

    \Delta x_t = m\,\Delta x_{t-1} + \kappa\,(L_{t-1} - s - x_{t-1}) + a\,(u_{1,t-1} - \bar u_{t-1})
        + f \max(\underline r - x_{t-1}, 0) + b\,\Delta L_t + \sum_i c_i\,\Delta u_{i,t} + e_t

The first bend :math:`u_1` rises above its trend when the market expects higher rates. The
transformed rate :math:`x` falls below the bound :math:`\underline r` when the rate itself is very
near it, and the share :math:`f` of that depth is undone each month.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...._cache import kernel
from ...block import Arrays, Block, Density, Observations, Start
from ...noise import Noise
from ...parameter import Array, Parameter, Values
from ..components import Component, Setting
from ..series import BEFORE, NOW, MonthlySeries
from .parameters import normal, share, signed_share
from .shape import add_zero_rates, past_shape, starting_shape, weighted_sum
from .shocks import ClusteredBlock
from .trends import BEND_TREND


@dataclass(frozen=True)
class CurveLedShortRate(Component):
    """M5's short rate, which reads the long rate and bends of M5's curve and so needs that too."""

    slot = "short_rate"
    memory_months = BEND_TREND.memory_months

    def blocks(self, setting: Setting) -> list[Block]:
        return [ShortRateBlock(setting)]


@dataclass(frozen=True)
class ShortRateBlock(ClusteredBlock):
    setting: Setting = field(repr=False)

    name, observed = "short_rate", "transformed_short_rate"
    typical_sigma = 0.0015
    fat_tailed = False

    def coords(self) -> dict[str, Sequence[Any]]:
        return {"tenor": self.setting.tenors[1:-1]}

    def own_parameters(self) -> list[Parameter]:
        return [
            signed_share("short_rate_momentum", 6, 4),
            share("short_rate_reversion", 6, 154),
            normal("short_rate_spread", 0.018, 0.005),
            normal("short_rate_anticipation", 0.2, 0.2),
            share("short_rate_escape", 3, 17),
            normal("short_rate_long_rate_loading", 0.5, 0.5),
            normal("short_rate_bend_loading", 0, 0.5, ("tenor",)),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        shape, transform = past_shape(series, self.setting), self.setting.transform
        arrays = {
            "transformed_short_rate": shape.short[NOW],
            "transformed_short_rate_lag": shape.short[BEFORE],
            "short_rate_change_lag": np.diff(shape.short)[:-1],
            "short_rate_depth_lag": np.maximum(transform.bound - shape.short[BEFORE], 0),
            "curve_level_lag": shape.long[BEFORE],
            "curve_level_change": shape.long[NOW] - shape.long[BEFORE],
            "bend_signal_lag": (shape.bends[0] - BEND_TREND.past(shape.bends[0]))[BEFORE],
            "bend_change": shape.bends[NOW] - shape.bends[BEFORE],
        }
        return Observations(arrays, {"date": series.dates}, {"short_rate": series.scored_rate(0)})

    def expected(self, p: Values, data: Values, density: Density) -> Array:
        momentum, reversion, escape = self.roles(p, "momentum", "reversion", "escape")
        return (
            (1 - reversion) * data["transformed_short_rate_lag"]
            + momentum * data["short_rate_change_lag"]
            + escape * data["short_rate_depth_lag"]
            + self._push(p, data)
            + (p["short_rate_bend_loading"][..., None] * data["bend_change"]).sum(axis=-2)
        )

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        # A starting rate that the user sets is no move of policy, so momentum is the history's.
        shape, draws = past_shape(series, self.setting), len(p["short_rate_sigma"])
        return (
            super().memory(p, series, start, density)
            | BEND_TREND.memory(shape.bends[0], draws)
            | {"short_rate_last_change": np.full(draws, shape.short[-1] - shape.short[-2])}
        )

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        long, bends, transform = paths["curve_level"], paths["bends"], self.setting.transform
        paths["first_bend"] = bends[0]
        curve = {
            "curve_level_lag": long[:, :-1],
            "curve_level_change": np.diff(long),
            "bend_signal_lag": (bends[0] - BEND_TREND.future(p, paths))[:, :-1],
        }
        inputs = self.errors(p, noise) + self._push(p, curve)
        inputs += np.diff(weighted_sum(tuple(bends), p["short_rate_bend_loading"]))
        coefficients = np.hstack(self.roles(p, "momentum", "reversion", "escape", "last_change"))
        first = float(starting_shape(start, self.setting).short)
        paths["transformed_short_rate"] = _run(inputs, coefficients, first, transform.bound)
        paths["short_rate"] = transform.backward(paths["transformed_short_rate"])
        paths["short_rate"][:, 0] = start.values["short_rate"]
        add_zero_rates(paths, self.setting, start)

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        levels["short_rate"] = levels["long_rate"] - p["short_rate_spread"]
        if "short_rate" not in views:
            return {}
        view = self.setting.transform.forward(np.array(views["short_rate"]))
        escape = p["short_rate_escape"] * max(self.setting.transform.bound - view, 0)
        shift = view - escape / p["short_rate_reversion"] - levels["short_rate"]
        levels["short_rate"] = np.full_like(shift, view)
        # Without a view of its own, the long rate keeps its distance from the short rate.
        if "long_rate" in views:
            return {"short_rate_spread": p["short_rate_spread"] - shift}
        return {"long_rate_real_mean": p["long_rate_real_mean"] + shift}

    def _push(self, p: Values, curve: Values) -> Array:
        """The terms of the mean that come from the long rate and the first bend."""
        return (
            self.role(p, "reversion") * (curve["curve_level_lag"] - self.role(p, "spread"))
            + self.role(p, "anticipation") * curve["bend_signal_lag"]
            + self.role(p, "long_rate_loading") * curve["curve_level_change"]
        )


@kernel
def _run(inputs: np.ndarray, coefficients: np.ndarray, first: float, bound: float) -> np.ndarray:
    short = np.empty((len(inputs), inputs.shape[1] + 1))
    for path in range(len(inputs)):
        momentum, reversion, escape, change = coefficients[path]
        rate = short[path, 0] = first
        for t in range(inputs.shape[1]):
            pull = escape * max(bound - rate, 0.0) - reversion * rate
            change = momentum * change + pull + inputs[path, t]
            rate = short[path, t + 1] = rate + change
    return short
