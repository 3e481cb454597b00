"""The monthly dividend yield."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pt
from ...engine.equation import Draw, Values, Views
from ...engine.parameter import Array, Arrays, Parameter
from ...engine.priors import log_normal
from ..shared.clustering import ClusteredEquation
from ..shared.dividend_yield import dividend_ceiling, mean_yield_under, scored_by_its_log
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from .process import ProcessEquation


class BeginDividends(ProcessEquation):
    name, drawn = "dividend", "log_dividend_yield"
    writes = ("dividend_yield",)
    mean_prior = log_normal(0.03, 0.6)
    typical_sigma = 0.05

    @property
    def derives(self) -> list[str]:
        return [*super().derives, "dividend_ceiling"] if self.is_simulated else []

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        new = super().step(p, state, given, draw)
        if self.is_simulated:
            # Prices do not fall as this yield rises, so a high one is income from nowhere.
            new["dividend_ceiling"] = state.dividend_ceiling
            new["dividend_yield"] = pt.minimum(new["dividend_yield"], state.dividend_ceiling)
        return new

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        return super().prepare_data(history) | {"dividend_ceiling": dividend_ceiling(history)}

    def mean_parameters(self, mean: Parameter) -> list[Parameter]:
        paper = {"paper": log_normal(1, 1)}
        return super().mean_parameters(
            replace(mean, other_priors=paper, lower=0, enters_as_log=True)
        )

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return scored_by_its_log(history)

    def level(self, mean: Array, xp: Any) -> Array:
        return xp.log(mean)

    def from_level(self, level: np.ndarray) -> np.ndarray:
        return np.exp(level)

    def from_scale(self, value: Array, xp: Any) -> Array:
        return xp.exp(value)

    def to_scale(self, value: Array) -> Array:
        return np.log(value)

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> Arrays:
        ceiling = np.maximum(start["dividend_ceiling"], 2 * start["dividend_yield"])
        return super().start_state(start, given) | {"dividend_ceiling": ceiling}


class SmoothDividends(ClusteredEquation):
    r"""M5's dividend yield: smooth dividends over the price, so that the three agree.

    .. math::

        g_t = a\,g_{t-1} + (1 - a)\,[\bar y_{t-1} + \kappa \log(\mu / d_{t-1})]
            + b\,(y_t - \bar y_{t-1}) + e_t, \qquad \log d_t = \log d_{t-1} + g_t - y_t

    :math:`g` is the growth of dividends and :math:`y` the price return. Its trend :math:`\bar y`
    is that of inflation plus that of real returns. As dividends and prices share it, the yield
    returns to :math:`\mu` whatever equity earns.
    """

    name, drawn = "dividend", "dividend_growth"
    writes, derives = ("dividend_yield",), ("log_dividend_yield",)
    reads, lags = ("equity_return",), ("inflation_trend", "real_return_trend")
    typical_sigma, fat_tailed = 0.005, False

    def parameters(self) -> list[Parameter]:
        return [
            positive("mean", 0.03, 0.25, enters_as_log=True),
            unit_interval("reversion", 6, 894),
            signed_interval("ar", 12, 8),
            normal("equity_loading", 0, 0.3),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        # Hidden, so that a starting yield which the user sets is no move of dividends.
        return {"growth": first.dividend_growth, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        trend = state.inflation_trend + state.real_return_trend
        target = trend + p.reversion * (pt.log(p.mean) - state.log_dividend_yield)
        surprise = given.equity_return - trend
        mean = p.ar * state.growth + (1 - p.ar) * target + p.equity_loading * surprise
        growth, variance_state = self.around(mean, p, state, draw)
        log_yield = state.log_dividend_yield + growth - given.equity_return
        new = {"dividend_yield": pt.exp(log_yield), "log_dividend_yield": log_yield}
        return new | {"growth": growth, "variance_state": variance_state}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        logs = np.log(history["dividend_yield"])
        return {"log_dividend_yield": logs, self.drawn: history["equity_return"] + logs.diff()}

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return scored_by_its_log(history)

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        return mean_yield_under(views, p.mean, levels)
