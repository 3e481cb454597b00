"""Yields on index-linked bonds, and the real curve that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...dynamics.compounding import recompounded
from ...dynamics.polynomials import weighted_sum
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array, Parameter
from ...series.definition import AS_QUOTED, Series
from ...series.tenors import tenor_name
from ..quotes import YieldQuotes
from ..shared.gaps import MISFIT_KEPT, decayed_months
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from .drivers import (
    EARLIER_EQUITY,
    EQUITY,
    USUAL_EQUITY_EXCESS,
    Driver,
    government,
    government_moves,
    known_over_span,
    moves,
    prices_known,
)
from .expectations import EXPECTATIONS, expected_inflation
from .observed import SatelliteSeries


@dataclass(frozen=True)
class RealYield(SatelliteSeries):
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
    def result_labels(self) -> dict[str, str]:
        return {"observed": self.column}

    @property
    def writes(self) -> list[Series]:
        return [Series(self.column, "rate", "Yield on index-linked bonds", compounding=AS_QUOTED)]

    @property
    def derives(self) -> list[str]:
        return [_breakeven(self.tenor), f"{_breakeven(self.tenor)}_move"]

    @property
    def drivers(self) -> list[str]:
        parent = [f"{_breakeven(self.follows)}_move"] if self.follows else []
        return [
            *government_moves(self.tenor),
            *([EQUITY, EARLIER_EQUITY] if self.with_equity else []),
            *parent,
        ]

    @property
    def levels(self) -> list[str]:
        return [government(self.tenor), *EXPECTATIONS]

    def check_among(self, equations: Sequence[Equation]) -> None:
        if self.follows not in (None, *(x.tenor for x in equations if isinstance(x, RealYield))):
            raise InputError(
                f"{self.name} follows a real yield that the model lacks. Add RealYield("
                f"{self.follows:g}), or leave out follows."
            )
        super().check_among(equations)

    def parameters(self) -> list[Parameter]:
        equity = [normal("equity_loading", 0, 0.02), normal("earlier_equity_loading", 0, 0.02)]
        return [
            normal("premium", 0, 0.005, sets_level_of={self.column: -1}),
            unit_interval("reversion", 5, 95),
            signed_interval("momentum", 5, 5),
            normal("rate_loading", 0.8, 0.4),
            # As in the UK since 1985. Most other histories have only low yields.
            positive("halving_yield", 0.06, 0.12),
            normal("earlier_rate_loading", 0, 0.4),
            *(equity if self.with_equity else []),
            *([normal("parent_loading", 0.8, 0.5)] if self.follows else []),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"move": 0.0, "variance_state": 1.0}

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
        real, variance_state = self.around(
            nominal - mean, p, state, draw, pt.sqrt(months), months=months
        )
        move = nominal - real - last
        breakeven = dict(zip(self.derives, [nominal - real, move], strict=True))
        return breakeven | {
            self.column: real,
            "move": (move - by_rates) / months,
            "variance_state": variance_state,
        }

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        is_known = history[f"{government(self.tenor)}_known"] > 0
        breakeven = (history[government(self.tenor)] - history[self.column]).where(is_known)
        values = [breakeven.ffill().bfill(), moves(breakeven)]
        spans = self.spans(
            history, known_over_span(history[self.column], is_known & prices_known(history))
        )
        drawn = {self.drawn: history[self.column].ffill().bfill()}
        return spans | drawn | dict(zip(self.derives, values, strict=True))

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {self.column: (history[self.column], 0.0)}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        """Unless the user says otherwise, it keeps its breakeven."""
        nominal, breakeven = start[government(self.tenor)], self.derives[0]
        real = given.get(self.column, nominal - start[breakeven])
        return {self.column: real, breakeven: nominal - real}


@dataclass(frozen=True)
class RealCurve(Driver):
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

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        is_known = (
            history[[tenor_name("real_yield", x) for x in self.real_tenors]].notna().any(axis=1)
        )
        made = self.over(history)
        return made | {name: made[name].where(is_known) for name in self.writes}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        gaps = {name: start[name] for name in self.derives}
        return self._rates(start, gaps, np)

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
