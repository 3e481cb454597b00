"""Indices that follow from any model's rates and returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..dynamics.compounding import recompounded
from ..engine.deferred import pt
from ..engine.equation import Draw, Equation, Values
from ..engine.parameter import Array
from ..series.registry import Registry


@dataclass(frozen=True)
class Index(Equation):
    """It compounds the first series that it reads, a log change, and is called `name`.

    Price levels continue the history's, or start at 1 without one. Accumulations start at 1.
    """

    series: tuple[str, ...]
    years_per_step: float = 1.0
    compounding: str = "continuous"

    @property
    def reads(self) -> tuple[str, ...]:
        return self.series

    @property
    def derives(self) -> tuple[str]:
        return (self.name,)

    @property
    def _naming_fields(self) -> tuple[str, ...]:
        return ("name", "series") if type(self) is Index else ()

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {self.name: state[self.name] * self.growth(state, given, pt)}

    def growth(self, before: Any, now: Any, xp: Any) -> Array:
        return xp.exp(now[self.series[0]])


class EquityWithDividends(Index):
    def growth(self, before: Any, now: Any, xp: Any) -> Array:
        # A step's dividends are paid at its end, at the yield then current.
        return super().growth(before, now, xp) * (1 + self.years_per_step * now["dividend_yield"])


@dataclass(frozen=True)
class EquityWithStatedYield(Index):
    dividend_yield: float = 0.0

    def growth(self, before: Any, now: Any, xp: Any) -> Array:
        return super().growth(before, now, xp) * (1 + self.years_per_step * self.dividend_yield)


@dataclass(frozen=True)
class Cash(Index):
    in_arrears: bool = False

    def growth(self, before: Any, now: Any, xp: Any) -> Array:
        rate = (now if self.in_arrears else before)["short_rate"]
        return xp.exp(self.years_per_step * recompounded(rate, self.compounding, "continuous", xp))


class Perpetuity(Index):
    def growth(self, before: Any, now: Any, xp: Any) -> Array:
        # Paying 1 a year, it costs 1 / rate.
        bought, sold = (
            xp.where(x > 0, recompounded(x, self.compounding, "annual", xp), np.nan)
            for x in (before["long_rate"], now["long_rate"])
        )
        return bought * (1 + 1 / sold)


def indices_of(
    attributes: Mapping[str, Mapping[str, Any]], registry: Registry, steps_per_year: int
) -> list[Index]:
    """Those that follow from the series with these attributes."""
    step, changes = 1 / steps_per_year, registry.named("change")
    found = [Index((x,), name=index) for x in changes if (index := registry[x].index)]
    total = "equity_total_return_index"
    if (paid := attributes.get("equity_return", {}).get("stated_dividend_yield")) is None:
        found.append(EquityWithDividends(("equity_return", "dividend_yield"), step, name=total))
    else:
        found.append(
            EquityWithStatedYield(("equity_return",), step, dividend_yield=paid, name=total)
        )
    if short := attributes.get("short_rate"):
        late = short.get("period") == "past_year"
        found.append(Cash(("short_rate",), step, short["compounding"], late, name="cash_index"))
    if (long := attributes.get("long_rate")) and steps_per_year == 1:
        found.append(
            Perpetuity(("long_rate",), 1, long["compounding"], name="bond_total_return_index")
        )
    return [each for each in found if all(name in attributes for name in each.series)]
