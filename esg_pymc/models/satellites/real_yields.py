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
from .price_indices import PriceIndex
from .quoted_yields import QuotedYield
from .wedges import IMPLIED, Wedge


@dataclass(frozen=True)
class RealYield(QuotedYield):
    """The yield on index-linked government bonds of one tenor, quoted as the model's yields are.

    It is the government yield less breakeven inflation, which returns to the inflation that the
    model expects of the bonds' index over that term, plus a small premium. A model's real yields
    together give its `real_zero_rate` at every tenor.

    Parameters
    ----------
    tenor
        In years: 10 for the history's column `real_yield_10y`.
    follows
        The tenor of another real yield. Its own breakeven moves with that one's, and keeps to its
        distance from expected inflation.
    with_equity
        False for a model without equity.
    linked_to
        The index that the bonds follow: ``"cpi"``, that of an `esg.PriceIndex`, such as ``"rpi"``,
        or ``"implied"`` for one that the history lacks. By default chosen from the history.

    Examples
    --------
    >>> model = esg.M5(extra=[esg.RealYield(10), esg.RealYield(5, follows=10)])
    """

    tenor: float
    follows: float | None = None
    with_equity: bool = True
    linked_to: str | None = None

    typical_sigma, clustering_prior = 0.0012, (20, 20)

    def __post_init__(self) -> None:
        self._check_number("tenor", 0.25, 100)
        if self.follows is not None:
            self._check_number("follows", 0.25, 100)
        self._set(name=self.name or self.column, linked_to=index_name(self.linked_to))
        super().__post_init__()

    @property
    def column(self) -> str:
        return tenor_name("real_yield", self.tenor)

    @property
    def parent(self) -> float | None:
        """The tenor to whose distance from expected inflation it keeps."""
        return self.follows

    @property
    def premium(self) -> str:
        return f"{self.name}_premium"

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
        parent = [_breakeven(self.parent)] if self.parent else []
        return [government(self.tenor), *_expectations(self.linked_to), *parent]

    def check_among(self, equations: Sequence[Equation]) -> None:
        if self.follows not in (None, *(x.tenor for x in equations if isinstance(x, RealYield))):
            raise InputError(
                f"{self.name} follows a real yield that the model lacks. Add RealYield("
                f"{self.follows:g}), or leave out follows."
            )
        if len({x.linked_to for x in equations if isinstance(x, RealYield)} - {None}) > 1:
            raise InputError("Real yields make one curve, so give them all the same linked_to.")
        indices = ["cpi", IMPLIED, *(x.index for x in equations if isinstance(x, PriceIndex))]
        if self.linked_to not in (None, *indices):
            raise InputError(
                f"{self.name} is linked to {self.linked_to}, and the model has no price_index_"
                f"{self.linked_to}. Add that column, with an esg.PriceIndex if you list the "
                f"equations, or choose from: {', '.join(indices)}."
            )
        super().check_among(equations)

    def parameters(self) -> list[Parameter]:
        equity = [normal("equity_loading", 0, 0.02), normal("earlier_equity_loading", 0, 0.02)]
        levels = {self.column: -1, breakeven_inflation(self.tenor): 1}
        return [
            # A history cannot tell a premium from forecasts that erred one way, so this is tight.
            normal("premium", 0, 0.0003 if self.follows else 0.001, sets_level_of=levels),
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
        months, lag = self.months(given), self.lag(given)
        last, (rate, earlier_rate, *others) = state[self.derives[0]], self.followed(given)
        # The higher that yields are, the more of their moves are about inflation.
        real_share = 1 / (1 + (pt.maximum(state[government(self.tenor)], 0) / p.halving_yield) ** 2)
        by_rates = rate - real_share * (
            p.rate_loading * rate + p.earlier_rate_loading * lag.earlier(earlier_rate, rate)
        )
        by_rates += p.parent_loading * others.pop() if self.follows else 0
        gap = last - _expected(given, self.linked_to, self.tenor, pt) - p.premium
        if self.parent:
            # A kink that lasted would pay one maturity far more than the next.
            gap -= state[_breakeven(self.parent)] - _expected(
                given, self.linked_to, self.parent, pt
            )
        own = -p.reversion * decayed_months(1 - p.reversion, months) * gap
        if self.with_equity:
            now, earlier = others[0], lag.earlier(others[1], others[0])
            now, earlier = (x - months * USUAL_EQUITY_EXCESS for x in (now, earlier))
            own += p.equity_loading * now + p.earlier_equity_loading * earlier
        gain = lag.gain(p.momentum)
        mean = last + by_rates + lag.kept * p.momentum * state.move + gain * own
        if wedge := wedge_of(self.linked_to):
            mean += wedge.roll(state, self.tenor, pt)
            mean -= p.parent_loading * wedge.roll(state, self.follows, pt) if self.follows else 0
        nominal = given[government(self.tenor)]
        real, variance_state = self.around(
            nominal - mean, p, state, draw, gain * pt.sqrt(months), months=months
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
    linked_to: str | None

    @property
    def writes(self) -> list[str]:
        return self.quotes.names("real_zero_rate")

    @property
    def index(self) -> str | None:
        """The scenario variable that its bonds follow, if the model says."""
        wedge = wedge_of(self.linked_to)
        return wedge.column if wedge else self.linked_to

    @property
    def derives(self) -> list[str]:
        return list(map(real_gap, self.real_tenors))

    @property
    def reads(self) -> list[str]:
        quoted = [name(x) for x in self.real_tenors for name in (government, _breakeven)]
        return [*self.quotes.names("zero_rate"), *quoted, *_expectations(self.linked_to)]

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

        def expected(tenor: float) -> Array:
            return _expected(now, self.linked_to, tenor, xp)

        rates, premiums = {}, []
        for tenor in self.real_tenors:
            nominal = now[government(tenor)]
            quoted = continuous(nominal) - continuous(nominal - now[_breakeven(tenor)])
            premiums.append(quoted - expected(tenor) - gaps[real_gap(tenor)])
        for name, tenor in zip(self.writes, self.quotes.tenors, strict=True):
            weights = [np.interp(tenor, self.real_tenors, x) for x in np.eye(len(premiums))]
            nominal = now[tenor_name("zero_rate", tenor)]
            rates[name] = nominal - expected(tenor) - weighted_sum(weights, premiums)
        return rates


def stated_index(equations: Sequence[Equation]) -> str | None:
    return next((x.linked_to for x in equations if isinstance(x, RealYield) and x.linked_to), None)


def index_name(linked_to: object) -> str | None:
    """Such as "rpi", for that or for "price_index_rpi"."""
    if linked_to is not None and not (isinstance(linked_to, str) and linked_to):
        raise InputError(f'linked_to is a name such as "cpi" or "rpi", not {linked_to!r}.')
    return linked_to and linked_to.casefold().removeprefix("price_index_")


def wedge_of(linked_to: str | None) -> Wedge | None:
    return Wedge(linked_to) if linked_to and linked_to != "cpi" else None


def breakeven_inflation(tenor: float) -> str:
    return tenor_name("breakeven_inflation", tenor)


def real_gap(tenor: float) -> str:
    return tenor_name("real_gap", tenor)


def _breakeven(tenor: float) -> str:
    return tenor_name("quoted_breakeven", tenor)


def _expectations(linked_to: str | None) -> list[str]:
    wedge = wedge_of(linked_to)
    return [*EXPECTATIONS, *(wedge.names if wedge else ())]


def _expected(now: Any, linked_to: str | None, tenor: float, xp: Any) -> Array:
    """The inflation of the bonds' index, a year."""
    wedge = wedge_of(linked_to)
    return expected_inflation(now, tenor, xp) + (wedge.expected(now, tenor, xp) if wedge else 0)
