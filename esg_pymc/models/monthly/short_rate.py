"""The monthly short rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pt
from ...engine.equation import Draw, Values, Views
from ...engine.parameter import Array, Arrays, Parameter
from ...engine.priors import Prior
from ..shared.clustering import ClusteredEquation
from ..shared.parameters import normal, signed_interval, unit_interval
from ..shared.recentring import recentred
from .process import ProcessEquation
from .rate_scale import OnRateScale
from .shape import bend_names


class _ShortRate(OnRateScale):
    name, drawn = "short_rate", "transformed_short_rate"
    writes = ("short_rate",)

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"short_rate": self.scale.scored(history)["short_rate"]}

    def from_scale(self, value: Array, xp: Any) -> Array:
        return self.scale.transform.backward(value, xp)


@dataclass(frozen=True)
class BeginShortRate(_ShortRate, ProcessEquation):
    mean_prior = Prior("Normal", mu=0.03, sigma=0.25)
    typical_sigma = 0.004

    @property
    def derives(self) -> list[str]:  # type: ignore[override]
        return [self.drawn, *([self._largest_move] if self.is_simulated else [])]

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        return ProcessEquation.prepare_data(self, history)

    def drawn_values(self, history: pd.DataFrame) -> np.ndarray:
        return self.scale.past(history)[0]

    def to_scale(self, value: Array) -> Array:
        return self.scale.transformed(value)


class FollowingShortRate(_ShortRate, ClusteredEquation):
    r"""M5's short rate, which has momentum, follows the curve, and is not trapped at its bound.

    .. math::

        \Delta x_t = m\,\Delta x_{t-1} + \kappa\,(L_{t-1} - s - x_{t-1})
            + a\,(u_{1,t-1} - \bar u_{t-1}) + f \max(\underline r - x_{t-1}, 0)
            + b\,\Delta L_t + \sum_i c_i\,\Delta u_{i,t} + e_t

    The first bend :math:`u_1` rises above its trend when the market expects higher rates. The
    transformed rate :math:`x` falls below the bound :math:`\underline r` when the rate itself is
    very near it, and the share :math:`f` of that depth is undone each month.
    """

    lags = ("first_bend_trend",)
    typical_sigma, fat_tailed = 0.0015, False

    @property
    def reads(self) -> list[str]:
        return ["curve_level", *bend_names(self.scale)]

    def coords(self) -> dict[str, Any]:
        return {"tenor": self.scale.tenors[1:-1]}

    def parameters(self) -> list[Parameter]:
        return [
            signed_interval("momentum", 6, 4),
            unit_interval("reversion", 6, 154),
            normal("spread", 0.018, 0.005),
            normal("anticipation", 0.2, 0.2),
            unit_interval("escape", 3, 17),
            normal("long_rate_loading", 0.5, 0.5),
            normal("bend_loading", 0, 0.5, dims=("tenor",)),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        # Hidden, so that a starting rate which the user sets is no move of policy.
        return {"change": first.transformed_short_rate_change, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        last, bends = state.transformed_short_rate, bend_names(self.scale)
        mean = (
            last
            + p.momentum * state.change
            + p.reversion * (state.curve_level - p.spread - last)
            + p.anticipation * (state[bends[0]] - state.first_bend_trend)
            + p.escape * pt.maximum(self.scale.transform.bound - last, 0)
            + p.long_rate_loading * (given.curve_level - state.curve_level)
            + sum(p.bend_loading[i] * (given[x] - state[x]) for i, x in enumerate(bends))
        )
        value, variance_state = self.around(mean, p, state, draw)
        return {
            "short_rate": self.from_scale(value, pt),
            "change": value - last,
            "variance_state": variance_state,
        }

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        data = super().prepare_data(history)
        return data | {f"{self.drawn}_change": np.diff(data[self.drawn], prepend=np.nan)}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        if "curve_level" not in levels:
            return {}
        transform, aim = self.scale.transform, levels["curve_level"] - p.spread
        # Below the bound, the rate settles where its escape balances its reversion.
        level = aim + np.maximum(transform.bound - aim, 0) * p.escape / (p.escape + p.reversion)
        if "short_rate" in views:
            level = recentred(level, transform.forward(np.array(views["short_rate"])))
        levels |= {self.drawn: level, "short_rate": self.from_scale(level, np)}
        if "short_rate" not in views:
            return {}
        shift = level - np.maximum(transform.bound - level, 0) * p.escape / p.reversion - aim
        # Without a view of its own, the long rate keeps its distance from the short rate.
        if "long_rate" in views:
            return {"spread": p.spread - shift}
        return {"long_rate_real_mean": p.long_rate_real_mean + shift}
