"""M6's equity: skewed shocks, and a correlation with the long rate that wanders."""

from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.rates import BASIS_POINT
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays, Parameter
from ..shared.clustering import (
    ClusteredEquation,
    bounded_score,
    next_variance_state,
    variance_ratio,
)
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from ..shared.recentring import recentred
from . import world
from .averaging import Averaging, averaging_parameter
from .layout import shadow

_VOLATILITY_MONTHS = 24
_MAX_SHOCK = 4.0
# Lower than for other series. The skew gives the crashes, and high variances would give booms too.
_MAX_IMPACT = 6.0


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
        score = bounded_score(move, state.variance + BASIS_POINT**2, _MAX_SHOCK)
        return {
            "long_rate_move": known * score,
            "long_rate_move_known": known,
            "variance": state.variance + known * (move**2 - state.variance) / _VOLATILITY_MONTHS,
        }


class SkewedEquity(ClusteredEquation):
    r"""The price return: trend inflation and a real total return, less dividends.

    .. math::

        y_t = \pi_{t-1} / 12 + \mu - I_{t-1} + e_t, \qquad
        e_t = \sigma_t\,(\rho_t\,z_t + \sqrt{1 - \rho_t^2}\,\varepsilon_t)

    :math:`z` is the long rate's move. The correlation follows the `link`, which rises in months
    when :math:`z` and :math:`\varepsilon` agree.
    """

    name, drawn = "equity", "equity_change"
    result_labels = MappingProxyType({"observed": "equity_return"})
    writes, derives = ("equity_return",), ("equity_change",)
    reads = ("equity_months", "long_rate_move", "long_rate_move_known", "is_history")
    lags: tuple[str, ...] = ("inflation_trend", "dividend_income")
    typical_sigma, fat_tailed, clustering_prior = 0.05, False, (20, 25)

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", *world.ESTIMATES["equity_real_mean"]),
            averaging_parameter(),
            positive("skew", 0.15, 0.6, ends=(0,)),
            signed_interval("leverage", 3, 2),
            positive("correlation_sd", 0.3, 0.3, ends=(0,), wanders_with="long_rate"),
            unit_interval("correlation_persistence", 596, 4),
            normal("first_correlation", 0, 1),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"error": 0.0, "link": p.first_correlation, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, averaging = given.equity_months, Averaging.of(p, state, given)
        mean = months * (self.total_return(p, state) - state.dividend_income) + averaging.lag
        variance = averaging.variance(months)
        new = self.returned(mean, p.sigma * averaging.scale(variance), p, state, given, draw)
        return new | {"error": averaging.error(new["equity_return"] - mean, variance)}

    def returned(
        self, mean: Array, scale: Array, p: Values, state: Values, given: Values, draw: Draw
    ) -> dict[str, Any]:
        """The return about this `mean`, and the states of its variance and its correlation."""
        from ..shared.skewed import LeftSkewed

        months = given.equity_months
        paired = given.long_rate_move_known * pt.eq(months, 1)
        # The correlation is ratio / sqrt(1 + ratio**2).
        ratio = paired * p.correlation_sd * state.link
        left = scale**2 * variance_ratio(p, state) / (1 + ratio**2)
        sd = pt.sqrt(left)
        centre = mean + sd * ratio * given.long_rate_move
        change = draw(self.drawn, LeftSkewed.dist(centre, sd, p.skew), shock=self.name)
        agreement = paired * given.long_rate_move * bounded_score(change - centre, left, _MAX_SHOCK)
        persistence = p.correlation_persistence
        return {
            "equity_return": change,
            "link": persistence * state.link + pt.sqrt(1 - persistence**2) * agreement,
            "variance_state": next_variance_state(
                p, state, change - mean, scale, p.leverage, months, _MAX_IMPACT
            ),
        }

    def total_return(self, p: Values, state: Values) -> Array:
        return state.inflation_trend + p.real_mean

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return history["equity_months"].to_numpy() > 0

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"equity_return": (history[self.drawn], 0.0)}


class SkewedEquityOverCash(SkewedEquity):
    """Under a view of the premium, which is as uncertain as the fitted mean that it replaces."""

    lags = ("short_rate", "dividend_income")

    def total_return(self, p: Values, state: Values) -> Array:
        return state.short_rate / 12 + p.equity_premium

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["equity_premium"] = recentred(p.real_mean, views["equity_premium"], np.mean)
        return {"equity_premium": levels["equity_premium"]}
