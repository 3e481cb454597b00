"""Slow averages that link M6's equations. They have no parameter, so the blocks stay apart."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array
from ..shared.gaps import decayed, decayed_months
from .layout import shadow

# Before the history begins there is taken to be this many months of the typical value.
_FIRST_WEIGHT = 6.0
# The months over which equity's surprises are averaged.
EQUITY_MONTHS = 6
# Markets and central banks respond promptly to inflation only when it is above this.
_HIGH_INFLATION = 0.03


class _MonthlyMean(Equation):
    """The mean so far of a monthly rate, under weights that fall by ``1 / months`` a month."""

    months: ClassVar[int]
    typical: ClassVar[float]
    memory_steps = 180

    @property
    def derives(self) -> tuple[str]:
        return (self.name,)

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {self.name: self.typical, "weight": _FIRST_WEIGHT}

    def updated(self, state: Values, total: Array, span: Array) -> dict[str, Any]:
        """After a `total` over `span` months. A span of 0 changes nothing."""
        decay, months = 1 - 1 / self.months, pt.maximum(span, 1)
        earlier = state.weight * decayed(decay, months)
        added = decayed_months(decay, months)
        mean = (earlier * state[self.name] + added * total / months) / (earlier + added)
        return {
            self.name: pt.where(span > 0, mean, state[self.name]),
            "weight": pt.where(span > 0, earlier + added, state.weight),
        }


class InflationTrend(_MonthlyMean):
    reads = ("cpi_change", "cpi_months", "season")
    months, typical = 60, 0.0025

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return self.updated(state, given.cpi_change - given.season, given.cpi_months)


class RealTotalReturnTrend(_MonthlyMean):
    reads, lags = ("equity_change", "equity_months"), ("inflation_trend", "dividend_income")
    months, typical = 240, 0.004

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        others = given.equity_months * (state.dividend_income - state.inflation_trend)
        return self.updated(state, given.equity_change + others, given.equity_months)


class YearOfInflation(InflationTrend):
    months = 12


def inflation_pressure(month: Values) -> Array:
    """Recent inflation less its trend, for a year. Only the part above a high level counts."""
    recent, trend = (12 * month[name] for name in ("year_of_inflation", "inflation_trend"))
    return pt.maximum(recent, _HIGH_INFLATION) - pt.maximum(trend, _HIGH_INFLATION)


@dataclass(frozen=True)
class RealRateTrend(_MonthlyMean):
    """Of the long anchor less trend inflation, for a year."""

    tenor: float

    months, typical = 180, 0.02

    @property
    def reads(self) -> tuple[str, ...]:
        return shadow(self.tenor), "inflation_trend", "prices_known"

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        real_rate = given[shadow(self.tenor)] - 12 * given.inflation_trend
        return self.updated(state, real_rate, given.prices_known)


class RecentEquity(Equation):
    """The last months' real total return, over what is usual."""

    derives, reads = ("recent_equity",), ("equity_change", "equity_months")
    lags: tuple[str, ...] = ("inflation_trend", "dividend_income")

    def usual_return(self, p: Values, state: Values) -> Array:
        return state.inflation_trend + RealTotalReturnTrend.typical

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"recent_equity": 0.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months = given.equity_months
        usual = self.usual_return(p, state) - state.dividend_income
        # Of a change over a long gap, only the part that falls in these months is recent.
        share = EQUITY_MONTHS / pt.maximum(months, EQUITY_MONTHS)
        surprise = pt.where(months > 0, share * (given.equity_change - months * usual), 0)
        return {
            "recent_equity": state.recent_equity + (surprise - state.recent_equity) / EQUITY_MONTHS
        }

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        return {"recent_equity": (0.0, 1 - 1 / EQUITY_MONTHS)}


class RecentEquityOverCash(RecentEquity):
    """Under a view of the premium, which would otherwise move the level of rates too."""

    lags = ("short_rate", "dividend_income")

    def usual_return(self, p: Values, state: Values) -> Array:
        return state.short_rate / 12 + p.equity_premium
