"""What satellites follow: the model's equity, government yields and inflation.

None has a parameter, so each satellite is fitted apart from the model's core. A move that
the history does not show counts as 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.compounding import PERIODS_PER_YEAR, recompounded
from ...dynamics.polynomials import weighted_sum
from ...dynamics.yields import log_prices
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, inputs_of
from ...engine.interpreter.programs import evaluate_step
from ...engine.simulating.running_on import run_on
from ...engine.tracing.cache import compiled_step
from ...history.periods import months_since_value
from ...series.tenors import tenor_name
from ..quotes import YieldQuotes

# A month's log total return on equity over cash, and that of the month before.
EQUITY, EARLIER_EQUITY = "equity_excess", "earlier_equity_excess"
CASH, PRICE_MOVE = "cash_return", "consumer_price_move"
# Monthly rates, averaged over about one year, five and fifteen.
RECENT, SETTLED, LASTING = "recent_inflation", "settled_inflation", "lasting_inflation"
_AVERAGED_MONTHS = {RECENT: 12, SETTLED: 60, LASTING: 180}
# Taken from equity's return where only its surprise matters.
USUAL_EQUITY_EXCESS = 0.004
# No step that `Driver.over` runs looks further back.
_MONTHS_BACK = 2


class Driver(Equation):
    """Its history is its own step, run on the history of its inputs."""

    def prepare_data(self, history: pd.DataFrame) -> Mapping[str, Any]:
        return self.over(history)

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        return {}

    def over(self, history: pd.DataFrame, **inputs: pd.Series) -> dict[str, pd.Series]:
        """What the step makes of these inputs, or the history's. Before it, they stood still."""
        step, earlier = compiled_step(self), np.arange(-1, len(history) - 1).clip(min=0)
        now = {x: np.asarray(inputs[x] if x in inputs else history[x]) for x in inputs_of(self)}
        made = {name: np.zeros(len(history)) for name in step.names("new")}
        # All months at once. Each round settles the values that look one month further back.
        for _ in range(_MONTHS_BACK + 1):
            outputs = evaluate_step(step, now, {x: y[earlier] for x, y in (now | made).items()})
            made = {name: np.broadcast_to(outputs["new", name], len(history)) for name in made}
        return {name: pd.Series(values, history.index) for name, values in made.items()}


@dataclass(frozen=True)
class CashReturn(Driver):
    tenors: tuple[float, ...]

    name, derives, lags = CASH, (CASH,), ("short_rate",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {CASH: state.short_rate / 12}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        rate = _filled_zero_rates(history, self.tenors)[0] if self.tenors else history["short_rate"]
        return self.over(history, short_rate=rate.ffill().bfill())


@dataclass(frozen=True)
class EquityExcess(Driver):
    """Dividends are at the `stated` yield if the model has none of its own."""

    stated: float | None

    name, derives = EQUITY, (EQUITY, EARLIER_EQUITY)

    @property
    def reads(self) -> list[str]:
        return ["equity_return", CASH, *(["dividend_yield"] if self.stated is None else [])]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        paid = given.dividend_yield if self.stated is None else self.stated
        excess = given.equity_return + pt.log1p(paid / 12) - given[CASH]
        return {EQUITY: excess, EARLIER_EQUITY: state[EQUITY]}

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
        return dict.fromkeys(self.derives, (USUAL_EQUITY_EXCESS, 0.0))

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        inputs = {"equity_return": moves(np.log(history["equity_index"]))}
        if self.stated is None:
            inputs["dividend_yield"] = history["dividend_yield"].ffill().bfill()
        totals = self.over(history, **inputs)[EQUITY].cumsum()
        # What accrues in a gap is known once the gap ends.
        excess = moves(totals.where(history["equity_index"].notna()))
        return {EQUITY: excess, EARLIER_EQUITY: excess.shift(fill_value=0.0)}


@dataclass(frozen=True)
class GovernmentYield(Driver):
    """The yield at any `maturity`, quoted as the model's are, and called `name`."""

    maturity: float
    quotes: YieldQuotes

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

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        zeros = dict(zip(self.reads, _filled_zero_rates(history, self.quotes.tenors), strict=True))
        is_known = self.over(history, **zeros)[self.name].notna()
        held = {name: rate.where(is_known).ffill().bfill() for name, rate in zeros.items()}
        return self.over(history, **held) | {f"{self.name}_known": is_known}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        return {self.name: self._quoted([start[name] for name in self.reads], np)}

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
        return dict.fromkeys(self.derives[1:], (0.0, 0.0))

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


class PriceMove(Driver):
    name, derives, reads = PRICE_MOVE, (PRICE_MOVE,), ("inflation",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {PRICE_MOVE: given.inflation}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        return {PRICE_MOVE: moves(np.log(history["cpi"]))}


class InflationAverages(Driver):
    name, derives, reads = "inflation_averages", tuple(_AVERAGED_MONTHS), ("inflation",)
    memory_steps = 180

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {x: state[x] + (given.inflation - state[x]) / n for x, n in _AVERAGED_MONTHS.items()}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        logs = np.log(history["cpi"])
        # Each month of a gap has its share of the change, which is known once the gap ends.
        rates = logs.interpolate(limit_area="inside").diff().dropna()
        first = dict.fromkeys(self.derives, rates.iloc[:12].mean())
        averages = pd.DataFrame(run_on([self], first, rates.to_frame("inflation")), rates.index)
        averages = averages.reindex(history.index).where(logs.notna()).ffill().fillna(first)
        return {name: averages[name] for name in self.derives}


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


def prices_known(known: pd.DataFrame) -> pd.Series:
    return known["cpi"].ffill(limit=12).notna()


def known_over_span(levels: pd.Series, other: pd.Series) -> np.ndarray:
    """For each change in `levels`, whether `other` is true at both of its ends."""
    spans, known = months_since_value(levels.to_numpy()), other.to_numpy(bool)
    return (spans > 0) & known & known[np.arange(len(spans)) - spans]


def between_quotes(maturity: float, tenors: Any, quotes: Sequence[Any]) -> Any:
    """On the straight line between the quotes on either side, and flat beyond the ends."""
    return weighted_sum([np.interp(maturity, tenors, x) for x in np.eye(len(tenors))], quotes)


def _filled_zero_rates(known: pd.DataFrame, tenors: Sequence[float]) -> list[pd.Series]:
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
