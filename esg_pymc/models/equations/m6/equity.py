r"""M6's equity: skewed shocks, and a correlation with the long rate that wanders."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....dynamics.rates import BASIS_POINT
from ...core.deferred import pt
from ...core.equation import Draw, Equation, Values, Views
from ...core.parameter import Array, Arrays, Parameter
from ..clustering import ClusteredEquation, next_news
from ..parameters import normal, positive, signed_interval, unit_interval
from .layout import shadow

_VOLATILITY_MONTHS = 24
_MAX_SHOCK = 4.0


@dataclass(frozen=True)
class LongRateMove(Equation):
    """The month's move in the long anchor, in units of its recent moves. 0 if it is not known."""

    tenor: float

    derives = ("long_rate_move", "long_rate_move_known")

    @property
    def reads(self) -> tuple[str, str]:
        return shadow(self.tenor), f"{shadow(self.tenor)}_months"

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"variance": 0.003**2}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        rate, months = self.reads
        known, move = pt.eq(given[months], 1), given[rate] - state[rate]
        return {
            "long_rate_move": known * _bounded(move / pt.sqrt(state.variance + BASIS_POINT**2)),
            "long_rate_move_known": known,
            "variance": state.variance + known * (move**2 - state.variance) / _VOLATILITY_MONTHS,
        }


class SkewedEquity(ClusteredEquation):
    name, drawn = "equity", "equity_change"
    writes, derives = ("equity_return",), ("equity_change",)
    reads = ("equity_months", "long_rate_move", "long_rate_move_known")
    lags: tuple[str, ...] = ("inflation_trend", "dividend_income")
    typical_sigma, fat_tailed = 0.05, False

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.0035, 0.0012),
            signed_interval("ma", 22, 18),
            positive("skew", 0.15, 0.6, ends=(0,)),
            signed_interval("leverage", 3, 2),
            positive("correlation_sd", 0.3, 0.3, ends=(0,)),
            unit_interval("correlation_persistence", 596, 4),
            normal("first_correlation", 0, 1),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"error": 0.0, "link": p.first_correlation, "news": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        from ...core.left_skewed import LeftSkewed

        months = given.equity_months
        mean = months * (self.total_return(p, state) - state.dividend_income) + p.ma * state.error
        variance = 1 + (months - 1) * (1 + p.ma) ** 2
        scale = p.sigma * pt.sqrt(variance)
        paired = given.long_rate_move_known * pt.eq(months, 1)
        # The correlation is ratio / sqrt(1 + ratio**2).
        ratio = paired * p.correlation_sd * state.link
        sd = scale * pt.sqrt((1 - p.clustering + p.clustering * state.news) / (1 + ratio**2))
        centre = mean + sd * ratio * given.long_rate_move
        change = draw(self.drawn, LeftSkewed.dist(centre, sd, p.skew), shock=self.name)
        agreement = paired * given.long_rate_move * _bounded((change - centre) / sd)
        persistence = p.correlation_persistence
        return {
            "equity_return": change,
            "error": (change - mean) / variance,
            "link": persistence * state.link + pt.sqrt(1 - persistence**2) * agreement,
            "news": next_news(p, state, (change - mean) / scale, p.leverage),
        }

    def total_return(self, p: Values, state: Values) -> Array:
        return state.inflation_trend + p.real_mean

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return history["equity_months"].to_numpy() > 0

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"equity_return": (history[self.drawn], 0.0)}


class SkewedEquityOverCash(SkewedEquity):
    """Under a view of the premium, which replaces the fitted mean."""

    lags = ("short_rate", "dividend_income")

    def total_return(self, p: Values, state: Values) -> Array:
        return (state.short_rate + p.equity_premium) / 12

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["equity_premium"] = np.full_like(p.sigma, views["equity_premium"])
        return {"equity_premium": levels["equity_premium"]}


def _bounded(z: Array) -> Array:
    return z / pt.sqrt(1 + (z / _MAX_SHOCK) ** 2)
