"""Slow averages that link M6's equations. They have no parameter, so the blocks stay apart."""

from typing import Any, ClassVar

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array
from ..shared.gaps import decayed, decayed_months

# Before the history begins there is taken to be this many months of the typical value.
_FIRST_WEIGHT = 6.0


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
