"""M6's dividends."""

from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Arrays, Parameter
from ..shared.clustering import ClusteredEquation
from ..shared.dividend_yield import dividend_ceiling, mean_yield_under, scored_by_its_log
from ..shared.gaps import Growth, decayed_months
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from . import world


@dataclass(frozen=True)
class DividendIncome(Equation):
    """A month's log return from dividends: at the last yield known, or else the `stated` one."""

    stated: float
    is_modelled: bool

    derives = ("dividend_income",)

    @property
    def reads(self) -> list[str]:
        return ["dividend_yield"] if self.is_modelled else []

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        paid = given.dividend_yield if self.is_modelled else self.stated
        return {"dividend_income": pt.log1p(paid / 12)}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        known = history["dividend_yield"] if self.is_modelled else pd.Series(np.nan, history.index)
        return {"dividend_income": np.log1p(known.ffill().fillna(self.stated) / 12)}


class TrendingDividends(ClusteredEquation):
    r"""Dividends grow as prices have in the long run, and faster when their yield is low.

    .. math::

        h_t = \bar y_{t-1} + \kappa \log(\mu / d_{t-1}) + b\,(y_t - \bar y_{t-1}) + g_{t-1}
            + \theta\,e_{t-1} + e_t, \qquad \log d_t = \log d_{t-1} + h_t - y_t
    """

    name, drawn = "dividend", "dividend_change"
    result_labels = MappingProxyType({"observed": "dividend_growth"})
    writes, derives = ("dividend_yield",), ("log_dividend_yield", "dividend_ceiling")
    reads = ("equity_change", "dividend_months")
    lags = ("inflation_trend", "real_total_return_trend", "dividend_income")
    typical_sigma, fat_tailed = 0.008, False

    def parameters(self) -> list[Parameter]:
        levels = world.level("log_dividend_mean", "LogNormal")
        return [
            positive("mean", 0.03, 0.25, enters_as_log=True, other_priors=levels),
            unit_interval("reversion", 12, 988),
            signed_interval("ma", 4, 4),
            unit_interval("trend_gain", 1.5, 1.5),
            unit_interval("trend_persistence", 17, 3),
            normal("equity_loading", 0, 0.3),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"trend": 0.0, "error": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, last = given.dividend_months, state.log_dividend_yield
        prices = state.inflation_trend + state.real_total_return_trend - state.dividend_income
        growth = Growth.over(
            months, state.trend, state.error, gain=p.trend_gain, phi=p.trend_persistence, ma=p.ma
        )
        gap = last - pt.log(p.mean)
        mean = (
            months * prices
            - p.reversion * gap * decayed_months(1 - p.reversion, months)
            + p.equity_loading * (given.equity_change - prices) * pt.eq(months, 1)
            + growth.mean
        )
        change, variance_state = self.around(
            mean, p, state, draw, pt.sqrt(growth.variance), months=months
        )
        # Dividends come off the price return, so a yield that ran away would take prices with it.
        log_yield = pt.minimum(last + change - given.equity_change, pt.log(state.dividend_ceiling))
        return {
            "dividend_yield": pt.exp(log_yield),
            "log_dividend_yield": log_yield,
            "dividend_ceiling": state.dividend_ceiling,
            "trend": growth.trend + growth.gain * (change - mean),
            "error": (change - mean) / growth.variance,
            "variance_state": variance_state,
        }

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        logs = np.log(history["dividend_yield"]).ffill().bfill()
        return {"log_dividend_yield": logs, "dividend_ceiling": dividend_ceiling(history)}

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return history["dividend_months"].to_numpy() > 0

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return scored_by_its_log(history)

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        return mean_yield_under(views, p.mean, levels)
