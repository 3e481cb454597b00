r"""Equity prices, which grow with trend inflation, and whose variance rises most after falls.

.. math:: y_t = \pi_{t-1} / 12 + \mu + v_t, \qquad v_t = a\,v_{t-1} + e_t

:math:`\pi` is the trend of inflation, for a year.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....dynamics.recursion import recurse
from ...block import Arrays, Block, Density, Observations, Start
from ...noise import Noise
from ...parameter import Array, Parameter, Values
from ..components import Component, Setting
from ..series import BEFORE, NOW, MonthlySeries
from .parameters import normal, signed_share
from .shocks import ClusteredBlock
from .trends import INFLATION_TREND


@dataclass(frozen=True)
class RealEquity(Component):
    """M5's equity: trend inflation, a real return, and fat-tailed shocks with leverage."""

    slot = "equity"
    memory_months = INFLATION_TREND.memory_months

    def blocks(self, setting: Setting) -> list[Block]:
        return [EquityBlock()]


@dataclass(frozen=True)
class EquityBlock(ClusteredBlock):
    name, observed = "equity", "equity_return"
    typical_sigma = 0.045

    def own_parameters(self) -> list[Parameter]:
        return [
            normal("equity_real_mean", 0.002, 0.001),
            signed_share("equity_ar", 22, 18),
            signed_share("equity_leverage", 3, 2),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        returns, trend = series.equity_return[NOW], INFLATION_TREND.past(series.inflation)
        arrays = {
            "equity_return": returns,
            "inflation_trend_lag": trend[BEFORE],
            "real_return_lag": series.equity_return[1:-1] - trend[:-2],
        }
        scored = {"equity_return": series.scored(series.equity_return)}
        return Observations(arrays, {"date": series.dates}, scored)

    def expected(self, p: Values, data: Values, density: Density) -> Array:
        mean, ar = self.roles(p, "real_mean", "ar")
        return data["inflation_trend_lag"] + mean + ar * (data["real_return_lag"] - mean)

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        trend = INFLATION_TREND.memory(series.inflation, len(p["equity_sigma"]))
        real = start.values["equity_return"] - INFLATION_TREND.past(series.inflation)[-2]
        surprise = {"equity_last_surprise": real - p["equity_real_mean"]}
        return super().memory(p, series, start, density) | trend | surprise

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        returns = recurse(self.errors(p, noise), p["equity_ar"], p["equity_last_surprise"])
        returns[:, 0] = start.values["equity_return"]
        paths["equity_return"] = returns
        if "equity_premium" in p:
            returns[:, 1:] += (paths["short_rate"][:, :-1] + p["equity_premium"][:, None]) / 12
            # M5's dividends come later, and then take themselves off.
            if "dividend_yield" in paths:
                take_off_dividends(paths)
        else:
            trend = INFLATION_TREND.future(p, paths)
            returns[:, 1:] += trend[:, :-1] + p["equity_real_mean"][:, None]

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        # The view replaces the fitted mean: the total return is then cash and that premium.
        if "equity_premium" not in views:
            return {}
        levels["equity_premium"] = np.full_like(p["equity_sigma"], views["equity_premium"])
        return {"equity_premium": levels["equity_premium"]}


def take_off_dividends(paths: Arrays) -> None:
    """Turn returns that were simulated with dividends reinvested into price returns."""
    paths["equity_return"][:, 1:] -= np.log1p(paths["dividend_yield"][:, 1:] / 12)
