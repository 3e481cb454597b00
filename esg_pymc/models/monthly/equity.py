"""Monthly returns on equity prices."""

from typing import Any

import numpy as np

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays, Parameter, ScoredData
from ...engine.priors import Prior
from ..shared.clustering import ClusteredEquation
from ..shared.parameters import normal, signed_interval
from ..shared.recentring import recentred
from .process import ProcessEquation, over_regimes
from .trends import INFLATION_TREND


class BeginEquity(ProcessEquation):
    """``y[t] = short_rate[t] / 12 + mean + sigma[t] shock[t]``, with no autoregression."""

    name, drawn = "equity", "equity_return"
    writes = ("equity_return",)
    mean_prior = Prior("Normal", mu=0.003, sigma=0.02)
    typical_sigma = 0.045

    @property
    def reads(self) -> list[str]:
        return ["short_rate", *super().reads]

    def mean_parameters(self, mean: Parameter) -> list[Parameter]:
        return [mean]

    def expected(self, level: Array, p: Values, state: Values, given: Values) -> Array:
        return given.short_rate / 12 + level

    def error_scale(self, data: ScoredData) -> np.ndarray:
        return np.asarray(data(self.drawn, 0).std())

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        average = over_regimes(p.mean, levels)
        wanted = recentred(average, views.get("equity_premium", average), np.mean)
        levels["equity_premium"] = wanted
        return {"mean": (p.mean.T + wanted - average).T} if "equity_premium" in views else {}


class RealEquity(ClusteredEquation):
    r"""M5's equity: trend inflation, a real return, and fat-tailed shocks with leverage.

    .. math:: y_t = \pi_{t-1} / 12 + \mu + v_t, \qquad v_t = a\,v_{t-1} + e_t

    :math:`\pi` is the trend of inflation, for a year. The variance rises most after falls.
    """

    name, drawn = "equity", "equity_return"
    writes = ("equity_return",)
    lags = ("inflation_trend",)
    typical_sigma = 0.045

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.002, 0.001),
            signed_interval("ar", 22, 18),
            signed_interval("leverage", 3, 2),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"centre": INFLATION_TREND.typical + p.real_mean, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        centre = self.centre(p, state)
        mean = centre + p.ar * (state.equity_return - state.centre)
        return {
            "centre": centre,
            "variance_state": self.around(mean, p, state, draw, leverage=p.leverage)[1],
        }

    def centre(self, p: Values, state: Values) -> Array:
        return state.inflation_trend + p.real_mean


class EquityOverCash(RealEquity):
    """Under a view of the premium, which is as uncertain as the fitted mean that it replaces."""

    lags = ("short_rate",)

    def centre(self, p: Values, state: Values) -> Array:
        return state.short_rate / 12 + p.equity_premium

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["equity_premium"] = recentred(p.real_mean, views["equity_premium"], np.mean)
        return {"equity_premium": levels["equity_premium"]}


class LessDividends(Equation):
    """A view of the premium is on the total return. This takes each path's dividends off it."""

    reads = ("equity_return", "dividend_yield")
    writes = ("equity_return",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {"equity_return": given.equity_return - pt.log1p(given.dividend_yield / 12)}
