"""What further series follow: the model's equity, government yields and inflation.

None has a parameter, so each further series is fitted apart from the model's core. A move that
the history does not show counts as 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....dynamics.compounding import PERIODS_PER_YEAR, recompounded
from ....dynamics.yields import log_prices
from ....history.periods import months_since_value
from ....series.tenors import tenor_name
from ...core.deferred import pt
from ...core.equation import Draw, Values
from ...core.further import Columns, Further, Host
from ...core.quotes import YieldQuotes

# A month's log total return on equity over cash, and that of the month before.
EQUITY, EARLIER_EQUITY = "equity_excess", "earlier_equity_excess"
CASH = "cash_return"
# Monthly rates, averaged over about one year, five and fifteen.
RECENT, SETTLED, LASTING = "recent_inflation", "settled_inflation", "lasting_inflation"
_AVERAGED_MONTHS = {RECENT: 12, SETTLED: 60, LASTING: 180}
# Taken from equity's return where only its surprise matters.
USUAL_EQUITY_EXCESS = 0.004


@dataclass(frozen=True)
class CashReturn(Further):
    tenors: tuple[float, ...]

    name, derives, lags = CASH, (CASH,), ("short_rate",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {CASH: state.short_rate / 12}

    def history(self, known: Columns) -> Columns:
        rate = _filled_zero_rates(known, self.tenors)[0] if self.tenors else known["short_rate"]
        return {CASH: rate.shift().ffill().bfill() / 12}


@dataclass(frozen=True)
class EquityExcess(Further):
    """Dividends are at the `stated` yield if the model has none of its own."""

    stated: float | None

    name, derives = EQUITY, (EQUITY, EARLIER_EQUITY)

    @classmethod
    def of(cls, host: Host) -> "EquityExcess":
        return cls(None if host.writes("dividend_yield") else host.dividend_yield)

    @property
    def reads(self) -> list[str]:
        return ["equity_return", CASH, *["dividend_yield"] * (self.stated is None)]

    def supporting(self, host: Host) -> Sequence[Further]:
        return [CashReturn(host.quotes.tenors)]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        paid = given.dividend_yield if self.stated is None else self.stated
        excess = given.equity_return + pt.log1p(paid / 12) - given[CASH]
        return {EQUITY: excess, EARLIER_EQUITY: state[EQUITY]}

    @property
    def usual_moves(self) -> dict[str, float]:
        return dict.fromkeys(self.derives, USUAL_EQUITY_EXCESS)

    def history(self, known: Columns) -> Columns:
        paid = known["dividend_yield"].ffill().bfill() if self.stated is None else self.stated
        logs = np.log(known["equity_index"]) + (np.log1p(paid / 12) - known[CASH]).cumsum()
        excess = moves(logs)
        return {EQUITY: excess, EARLIER_EQUITY: excess.shift(fill_value=0.0)}


@dataclass(frozen=True)
class GovernmentYield(Further):
    """The yield at any `maturity`, quoted as the model's are, and called `name`."""

    maturity: float
    quotes: YieldQuotes

    @classmethod
    def of(cls, host: Host, maturity: float) -> "GovernmentYield":
        return cls(maturity, host.quotes, name=government(maturity))

    @property
    def reads(self) -> list[str]:
        return self.quotes.names("zero_rate") or ["zero_rate"]

    @property
    def derives(self) -> list[str]:
        return [self.name, *government_moves(self.maturity), bond_move(self.maturity)]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        rate = self._quoted([given[name] for name in self.reads], pt)
        move = rate - state[self.name]
        values = [rate, move, state[self.derives[1]], -self.maturity * move]
        return dict(zip(self.derives, values, strict=True))

    def history(self, known: Columns) -> Columns:
        rate = self._quoted(_filled_zero_rates(known, self.quotes.tenors), np)
        move = moves(rate)
        values = [rate, move, move.shift(fill_value=0.0), -self.maturity * move]
        is_known = {f"{self.name}_known": rate.notna()}
        return dict(zip(self.derives, [x.ffill().bfill() for x in values], strict=True)) | is_known

    def at_start(self, values: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        return {self.name: self._quoted([values[name] for name in self.reads], np)}

    @property
    def usual_moves(self) -> dict[str, float]:
        return dict.fromkeys(self.derives[1:], 0.0)

    def _quoted(self, zeros: Sequence[Any], xp: Any) -> Any:
        """A par yield, or else the straight line between the quotes on either side."""
        tenors, compounding = np.array(self.quotes.tenors), self.quotes.compounding
        if not self.quotes.bootstrap:
            quotes = [recompounded(x, "continuous", compounding, xp) for x in zeros]
            return between_quotes(self.maturity, tenors, quotes)
        periods = PERIODS_PER_YEAR[compounding]
        dates = np.arange(self.maturity, 1e-9, -1 / periods)[::-1]
        prices = [
            xp.exp(weighted_sum(x, zeros)) for x in log_prices(np.eye(len(tenors)), tenors, dates).T
        ]
        return (1 - prices[-1]) / weighted_sum(np.diff(dates, prepend=0), prices)


class InflationAverages(Further):
    name, derives, reads = "inflation_averages", tuple(_AVERAGED_MONTHS), ("inflation",)
    memory_steps = 180

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {x: state[x] + (given.inflation - state[x]) / n for x, n in _AVERAGED_MONTHS.items()}

    def history(self, known: Columns) -> Columns:
        logs = np.log(known["cpi"]).dropna()
        # Each month of a gap has its share of the change, which is known once the gap ends.
        rates = np.log(known["cpi"]).interpolate(limit_area="inside").diff().dropna()
        first = pd.Series([rates.iloc[:12].mean()], logs.index[:1])
        averages = {
            name: pd.concat([first, rates]).ewm(alpha=1 / months, adjust=False).mean()
            for name, months in _AVERAGED_MONTHS.items()
        }
        months = known["cpi"].index
        return {x: y.loc[logs.index].reindex(months).ffill().bfill() for x, y in averages.items()}


def government(maturity: float) -> str:
    return tenor_name("government_yield", maturity)


def government_moves(maturity: float) -> tuple[str, str]:
    """The names of the yield's move in this month and in the one before."""
    return f"{government(maturity)}_move", f"{government(maturity)}_earlier_move"


def bond_move(maturity: float) -> str:
    """The name of about how far the log price of a government bond moves."""
    return tenor_name("bond_move", maturity)


def moves(levels: pd.Series) -> pd.Series:
    """The change since the value before, and 0 in months without a value."""
    return levels.ffill().diff().fillna(0.0)


def prices_known(known: Columns) -> pd.Series:
    return known["cpi"].ffill(limit=12).notna()


def known_over_span(levels: pd.Series, other: pd.Series) -> np.ndarray:
    """For each change in `levels`, whether `other` is true at both of its ends."""
    spans, known = months_since_value(levels.to_numpy()), other.to_numpy(bool)
    return (spans > 0) & known & known[np.arange(len(spans)) - spans]


def between_quotes(maturity: float, tenors: Any, quotes: Sequence[Any]) -> Any:
    """On the straight line between the quotes on either side, and flat beyond the ends."""
    return weighted_sum([np.interp(maturity, tenors, x) for x in np.eye(len(tenors))], quotes)


def weighted_sum(weights: Any, values: Sequence[Any]) -> Any:
    return sum(float(weight) * x for weight, x in zip(weights, values, strict=True) if weight)


def _filled_zero_rates(known: Columns, tenors: Sequence[float]) -> list[pd.Series]:
    """A missing rate keeps its last distance from the nearest tenor that has more quotes."""
    rates = {x: known[tenor_name("zero_rate", x)] for x in tenors}
    filled: dict[float, pd.Series] = {}
    for tenor in sorted(tenors, key=lambda x: -rates[x].count()):
        rate = rates[tenor]
        if filled and rate.hasnans:
            near = filled[min(filled, key=lambda x: abs(np.log(x / tenor)))]
            rate = rate.fillna(near + (rate - near).ffill().bfill())
        filled[tenor] = rate
    return [filled[x] for x in tenors]
