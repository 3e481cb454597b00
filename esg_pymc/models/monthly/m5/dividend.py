r"""Dividends, which grow smoothly. The yield is dividends over price, so the three agree.

.. math::

    g_t = a\,g_{t-1} + (1 - a)\,[\bar y_{t-1} + \kappa \log(\mu / d_{t-1})]
        + b\,(y_t - \bar y_{t-1}) + e_t, \qquad \log d_t = \log d_{t-1} + g_t - y_t

:math:`g` is the growth of dividends and :math:`y` the price return. Its trend :math:`\bar y` is
that of inflation plus that of real returns. As dividends and prices share it, the yield returns to
:math:`\mu` whatever equity earns.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...._cache import kernel
from ...._errors import InputError
from ...block import Arrays, Block, Density, Observations, Start
from ...noise import Noise
from ...parameter import Array, Parameter, Values
from ..components import Component, Setting
from ..series import BEFORE, NOW, MonthlySeries
from .equity import take_off_dividends
from .parameters import normal, positive, share, signed_share
from .shocks import ClusteredBlock
from .trends import INFLATION_TREND, RETURN_TREND


@dataclass(frozen=True)
class SmoothDividends(Component):
    """M5's dividend yield: smooth dividends over the simulated price."""

    slot = "dividend"
    memory_months = INFLATION_TREND.memory_months

    def blocks(self, setting: Setting) -> list[Block]:
        return [DividendBlock()]


@dataclass(frozen=True)
class DividendBlock(ClusteredBlock):
    name, observed = "dividend", "dividend_growth"
    typical_sigma = 0.005
    fat_tailed = False

    def own_parameters(self) -> list[Parameter]:
        return [
            replace(positive("dividend_mean", 0.03, 0.25), enters_as_log=True),
            share("dividend_reversion", 6, 894),
            signed_share("dividend_ar", 12, 8),
            normal("dividend_equity_loading", 0, 0.3),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        logs, growth = np.log(series.dividend_yield), _growth(series)
        real = series.equity_return - series.inflation
        trend = INFLATION_TREND.past(series.inflation) + RETURN_TREND.past(real)
        arrays = {
            "dividend_growth": growth[NOW],
            "dividend_growth_lag": growth[BEFORE],
            "log_dividend_yield_lag": logs[BEFORE],
            "equity_return": series.equity_return[NOW],
            "return_trend_lag": trend[BEFORE],
        }
        scored = series.scored_dividend_yield()
        return Observations(arrays, {"date": series.dates}, {"dividend_yield": scored})

    def expected(self, p: Values, data: Values, density: Density) -> Array:
        ar, reversion = self.roles(p, "ar", "reversion")
        push = self._push(p, data["equity_return"], data["return_trend_lag"], density.xp)
        pull = (1 - ar) * reversion * data["log_dividend_yield_lag"]
        return ar * data["dividend_growth_lag"] + push - pull

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        draws = len(p["dividend_sigma"])
        return (
            super().memory(p, series, start, density)
            | INFLATION_TREND.memory(series.inflation, draws)
            | RETURN_TREND.memory(series.equity_return - series.inflation, draws)
            | {"dividend_last_growth": np.full(draws, _growth(series)[-1])}
        )

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        returns, first = paths["equity_return"][:, 1:], start.values["dividend_yield"]
        paths["real_return"] = paths["equity_return"] - paths["inflation"]
        trend = (INFLATION_TREND.future(p, paths) + RETURN_TREND.future(p, paths))[:, :-1]
        inputs = self.errors(p, noise) + self._push(p, returns, trend, np)
        coefficients = np.hstack(self.roles(p, "ar", "reversion", "last_growth"))
        paths["dividend_yield"] = np.exp(_run(inputs, returns, coefficients, np.log(first)))
        paths["dividend_yield"][:, 0] = first
        if "equity_premium" in p:
            take_off_dividends(paths)

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        if "equity_mean_includes_dividends" in p:
            raise InputError(
                "With M5's dividends, a view of equity_premium needs M5's equity too. Fit with "
                "equity=esg.M5().equity, or remove that view."
            )
        mean = p["dividend_mean"]
        if "dividend_yield" in views:
            mean = np.full_like(mean, views["dividend_yield"])
        levels["dividend_yield"] = np.log(mean)
        return {"dividend_mean": mean}

    def _push(self, p: Values, returns: Array, trend: Array, xp: Any) -> Array:
        """The terms of the mean that dividends themselves do not enter."""
        ar, reversion, mean, loading = self.roles(p, "ar", "reversion", "mean", "equity_loading")
        return (1 - ar) * (trend + reversion * xp.log(mean)) + loading * (returns - trend)


def _growth(series: MonthlySeries) -> np.ndarray:
    return series.equity_return + np.diff(np.log(series.dividend_yield), prepend=np.nan)


@kernel
def _run(
    inputs: np.ndarray, returns: np.ndarray, coefficients: np.ndarray, first: float
) -> np.ndarray:
    logs = np.empty((len(inputs), inputs.shape[1] + 1))
    for path in range(len(inputs)):
        ar, reversion, growth = coefficients[path]
        log_yield = logs[path, 0] = first
        for t in range(inputs.shape[1]):
            growth = ar * growth + inputs[path, t] - (1 - ar) * reversion * log_yield
            log_yield = logs[path, t + 1] = log_yield + growth - returns[path, t]
    return logs
