"""Yields on index-linked bonds, and the real curve that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import InputError
from ....dynamics.compounding import recompounded
from ....series.definition import Series
from ....series.tenors import tenor_name
from ...core.deferred import pt
from ...core.equation import Draw, Values
from ...core.further import Columns, Further, Host
from ...core.parameter import Array, Parameter
from ...core.quotes import YieldQuotes
from ..decay import MISFIT_KEPT, decayed_months
from ..parameters import normal, positive, signed_interval, unit_interval
from .drivers import (
    EARLIER_EQUITY,
    EQUITY,
    USUAL_EQUITY_EXCESS,
    GovernmentYield,
    government,
    government_moves,
    known_over_span,
    moves,
    prices_known,
    weighted_sum,
)
from .expectations import EXPECTATIONS, ExpectedInflation, expected_inflation
from .observed import FurtherSeries


@dataclass(frozen=True)
class RealYield(FurtherSeries):
    """The yield on index-linked government bonds of one tenor, quoted as the model's yields are.

    It is the government yield less breakeven inflation, which returns to the inflation that the
    model expects over that term, plus a premium. A model's real yields together give its
    `real_zero_rate` at every tenor.

    Parameters
    ----------
    tenor
        In years: 10 for the history's column `real_yield_10y`.
    follows
        The tenor of another real yield, with whose breakeven its own moves.
    with_equity
        False for a model without equity.

    Examples
    --------
    >>> model = esg.M5(extra=[esg.RealYield(10), esg.RealYield(5, follows=10)])
    """

    tenor: float
    follows: float | None = None
    with_equity: bool = True

    typical_sigma, clustering_prior = 0.0012, (20, 20)
    shares_views = True

    def __post_init__(self) -> None:
        self._check_number("tenor", 0.25, 100)
        if self.follows is not None:
            self._check_number("follows", 0.25, 100)
        self._set(name=self.name or self.column)
        super().__post_init__()

    @property
    def column(self) -> str:
        return tenor_name("real_yield", self.tenor)

    @property
    def drawn(self) -> str:  # type: ignore[override]
        return f"last_{self.column}"

    @property
    def observed_as(self) -> str:  # type: ignore[override]
        return self.column

    @property
    def writes(self) -> list[Series]:
        return [Series(self.column, "rate", "Yield on index-linked bonds")]

    @property
    def derives(self) -> list[str]:
        return [_breakeven(self.tenor), f"{_breakeven(self.tenor)}_move"]

    @property
    def drivers(self) -> list[str]:
        parent = [f"{_breakeven(self.follows)}_move"] if self.follows else []
        return [
            *government_moves(self.tenor),
            *[EQUITY, EARLIER_EQUITY] * self.with_equity,
            *parent,
        ]

    @property
    def levels(self) -> list[str]:
        return [government(self.tenor), *EXPECTATIONS]

    def supporting(self, host: Host) -> list[Further]:
        tenors = sorted(each.tenor for each in host.equations if isinstance(each, RealYield))
        if self.follows not in (None, *tenors):
            raise InputError(
                f"{self.name} follows a real yield that the model lacks. Add RealYield("
                f"{self.follows:g}), or leave out follows."
            )
        return [
            GovernmentYield.of(host, self.tenor),
            *self.equity_support(host, self.with_equity),
            ExpectedInflation(),
            *super().supporting(host),
            RealCurve(tuple(tenors), host.quotes),
        ]

    def parameters(self) -> list[Parameter]:
        equity = [normal("equity_loading", 0, 0.02), normal("earlier_equity_loading", 0, 0.02)]
        return [
            normal("premium", 0, 0.005),
            unit_interval("reversion", 5, 95),
            signed_interval("momentum", 5, 5),
            normal("rate_loading", 0.8, 0.4),
            # As in the UK since 1985. Most other histories have only low yields.
            positive("halving_yield", 0.06, 0.12),
            normal("earlier_rate_loading", 0, 0.4),
            *equity * self.with_equity,
            *[normal("parent_loading", 0.8, 0.5)] * bool(self.follows),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"move": 0.0, "news": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months = self.months(given)
        last, (rate, earlier_rate, *others) = state[self.derives[0]], self.followed(given)
        # The higher that yields are, the more of their moves are about inflation.
        real_share = 1 / (1 + (pt.maximum(state[government(self.tenor)], 0) / p.halving_yield) ** 2)
        by_rates = rate - real_share * (
            p.rate_loading * rate + p.earlier_rate_loading * earlier_rate
        )
        by_rates += p.parent_loading * others.pop() if self.follows else 0
        gap = last - expected_inflation(given, self.tenor, pt) - p.premium
        mean = last + by_rates + p.momentum * state.move
        mean -= p.reversion * decayed_months(1 - p.reversion, months) * gap
        if self.with_equity:
            now, earlier = (x - months * USUAL_EQUITY_EXCESS for x in others)
            mean += p.equity_loading * now + p.earlier_equity_loading * earlier
        nominal = given[government(self.tenor)]
        real, news = self.around(nominal - mean, p, state, draw, pt.sqrt(months), months=months)
        move = nominal - real - last
        breakeven = dict(zip(self.derives, [nominal - real, move], strict=True))
        return breakeven | {
            self.column: real,
            "move": (move - by_rates) / months,
            "news": news,
        }

    def history(self, known: Columns) -> Columns:
        is_known = known[f"{government(self.tenor)}_known"]
        breakeven = (known[government(self.tenor)] - known[self.column]).where(is_known)
        values = [breakeven.ffill().bfill(), moves(breakeven)]
        spans = self.spans(
            known, known_over_span(known[self.column], is_known & prices_known(known))
        )
        drawn = {self.drawn: known[self.column].ffill().bfill()}
        return spans | drawn | dict(zip(self.derives, values, strict=True))

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {self.column: (history[self.column], 0.0)}

    def at_start(self, values: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        """Unless the user says otherwise, it keeps its breakeven."""
        nominal, breakeven = values[government(self.tenor)], self.derives[0]
        real = given.get(self.column, nominal - values[breakeven])
        return {self.column: real, breakeven: nominal - real}

    def attributes(self, host: Host) -> dict[str, dict[str, Any]]:
        return {self.column: {"compounding": host.quotes.compounding}}

    @property
    def levers(self) -> dict[str, tuple[str, float]]:
        return {self.column: ("premium", -1.0)}


@dataclass(frozen=True)
class RealCurve(Further):
    """Nominal zero rates less expected inflation and a premium.

    The premium is a straight line between those at the `real_tenors`, and is flat beyond them. At
    each it has a gap that fades, by which a market's real yields come back at step 0.
    """

    real_tenors: tuple[float, ...]
    quotes: YieldQuotes

    @property
    def writes(self) -> list[str]:
        return self.quotes.names("real_zero_rate")

    @property
    def derives(self) -> list[str]:
        return list(map(real_gap, self.real_tenors))

    @property
    def reads(self) -> list[str]:
        quoted = [name(x) for x in self.real_tenors for name in (government, _breakeven)]
        return [*self.quotes.names("zero_rate"), *quoted, *EXPECTATIONS]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        gaps = {name: MISFIT_KEPT * state[name] for name in self.derives}
        return self._rates(given, gaps, pt) | gaps

    def history(self, known: Columns) -> Columns:
        is_known = np.any([known[tenor_name("real_yield", x)].notna() for x in self.real_tenors], 0)
        gaps = dict.fromkeys(self.derives, pd.Series(0.0, known[self.reads[0]].index))
        return {name: x.where(is_known) for name, x in self._rates(known, gaps, np).items()} | gaps

    def at_start(self, values: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        gaps = {name: values[name] for name in self.derives}
        return self._rates(values, gaps, np)

    def _rates(self, now: Any, gaps: Mapping[str, Any], xp: Any) -> dict[str, Array]:
        def continuous(rate: Array) -> Array:
            return recompounded(rate, self.quotes.compounding, "continuous", xp)

        premiums = [
            continuous(now[government(x)])
            - continuous(now[government(x)] - now[_breakeven(x)])
            - expected_inflation(now, x, xp)
            - gaps[real_gap(x)]
            for x in self.real_tenors
        ]
        rates = {}
        for name, tenor in zip(self.writes, self.quotes.tenors, strict=True):
            weights = [np.interp(tenor, self.real_tenors, x) for x in np.eye(len(premiums))]
            nominal = now[tenor_name("zero_rate", tenor)]
            rates[name] = (
                nominal - expected_inflation(now, tenor, xp) - weighted_sum(weights, premiums)
            )
        return rates


def real_gap(tenor: float) -> str:
    return tenor_name("real_gap", tenor)


def _breakeven(tenor: float) -> str:
    return tenor_name("quoted_breakeven", tenor)
