"""Corporate bond yields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...dynamics.rates import BASIS_POINT
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array, Parameter
from ...history.periods import list_periods
from ...series.definition import AS_QUOTED, Series
from ...series.ratings import LETTERS, rank_of, split_term
from ..shared.clustering import next_variance_state, variance_ratio
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from .drivers import (
    EARLIER_EQUITY,
    EQUITY,
    USUAL_EQUITY_EXCESS,
    government,
    government_moves,
    known_over_span,
    moves,
)
from .quoted_yields import Lag, QuotedYield

# The least of Moody's seasoned bonds, which aim at 30 years.
_USUAL_MATURITY = 20.0
# Roughly those of the indices for which spreads are published.
_INVESTMENT_GRADE_MATURITY, _HIGH_YIELD_MATURITY = 10.0, 6.0
# Well above this, a margin is its shadow. Below it, it fades to 0.
_SOFT_WIDTH = 0.001
# Moves are in proportion to the margin plus this, until the margin is far out.
_LEAST_SIZE = 0.001
# A margin is far out at so many times its mean, and at the latest at about the second.
_FAR_MEANS, _FURTHEST = 8.0, 0.06
# Below about this, a future margin stops following yields, which would push it to 0.
_THIN_MARGIN = 0.004
# The mean square of the fall in equity over two months.
_USUAL_CRASH = 0.002
_CENTRE_MONTHS, _PARENT_MONTHS, _MAX_IMPACT = 60, 4, 12.0
_MOST_NEGATIVE_SHARE = 0.25


@dataclass(frozen=True)
class CorporateYield(QuotedYield):
    """The yield on corporate bonds of one rating, and its spread over government bonds.

    The spread lies a positive margin above that of the next better rating, or above 0. The margin
    jumps up, decays, and widens when equity falls. A model with any corporate yield also has a
    credit cycle, which drives migration and default.

    Parameters
    ----------
    rating
        As in the history's column: ``"baa"`` for `corporate_yield_baa`.
    over
        The next better rating, which needs an equation too.
    maturity
        Of the bonds, in years. By default 20, or what the rating's name says, as in ``"bbb_5y"``.
        For a published spread it is 10, or 6 below investment grade.
    with_equity
        False for a model without equity.
    from_spread
        Whether the history has the spread as published, in `corporate_spread_baa`, and no yield.

    Examples
    --------
    >>> model = esg.M5(extra=[esg.CorporateYield("aaa"), esg.CorporateYield("baa", over="aaa")])
    """

    rating: str
    over: str | None = None
    maturity: float | None = None
    with_equity: bool = True
    from_spread: bool = False

    _naming_fields = ("name", "rating", "over")
    typical_sigma, fat_tailed, has_cycle = 0.07, False, True

    def __post_init__(self) -> None:
        self._check_names(self.rating, self.over or self.rating)
        self._set(maturity=self.maturity or self._usual_maturity(), name=self.name or self.spread)
        self._check_number("maturity", 0.25, 100)
        super().__post_init__()

    @property
    def column(self) -> str:
        return self.spread if self.from_spread else self.bond_yield

    @property
    def bond_yield(self) -> str:
        return f"corporate_yield_{self.rating}"

    @property
    def spread(self) -> str:
        return f"corporate_spread_{self.rating}"

    @property
    def drawn(self) -> str:  # type: ignore[override]
        return f"shadow_margin_{self.rating}"

    @property
    def writes(self) -> list[Series]:
        label = self.rating.replace("_", " ").capitalize()
        both: dict[str, str | float] = {"maturity": self._years}
        over = {"over": f"corporate_spread_{self.over}"} if self.over else {}
        series = [
            Series(
                self.bond_yield,
                "rate",
                f"Corporate bond yield, {label}",
                compounding=AS_QUOTED,
                details=both,
            ),
            Series(self.spread, "spread", f"Corporate bond spread, {label}", details=both | over),
        ]
        return series[::-1] if self.from_spread else series

    @property
    def derives(self) -> list[str]:
        return [self.drawn, held_spread(self.rating), f"{held_spread(self.rating)}_move"]

    @property
    def drivers(self) -> list[str]:
        parent = [f"{held_spread(self.over)}_move"] if self.over else []
        return [
            *government_moves(self._years),
            *([EQUITY, EARLIER_EQUITY] if self.with_equity else []),
            *parent,
        ]

    @property
    def levels(self) -> list[str]:
        return [government(self._years), *([held_spread(self.over)] if self.over else [])]

    def can_lie_over(self, better: "CorporateYield") -> bool:
        """Published indices differ in maturity, and are in order all the same."""
        return self.maturity == better.maturity or (self.from_spread and better.from_spread)

    def check_among(self, equations: Sequence[Equation]) -> None:
        ratings = (x for x in equations if isinstance(x, CorporateYield) and x.rating == self.over)
        if self.over and [self.can_lie_over(better) for better in ratings] != [True]:
            raise InputError(
                f"{self.name} lies over {self.over}, so the model needs one CorporateYield("
                f'"{self.over}") of the same maturity, {self.maturity:g} years. Add it, or leave '
                "out over."
            )
        super().check_among(equations)

    def parameters(self) -> list[Parameter]:
        equity = [
            normal("equity_loading", -0.7, 0.7),
            normal("earlier_equity_loading", -0.3, 0.7),
            positive("crash_loading", 1.0, 1.0, ends=(0,)),
        ]
        parent = [normal("parent_loading", 0, 0.4), normal("past_parent_loading", 0.2, 0.4)]
        return [
            positive("mean", 0.01, 0.7, sets_level_of={self.spread: 1, self.bond_yield: 1}),
            unit_interval("reversion", 5, 95),
            unit_interval("drift", 4, 4),
            signed_interval("momentum", 6, 5),
            normal("rate_loading", 0, 0.4),
            normal("earlier_rate_loading", 0, 0.4),
            *(equity if self.with_equity else []),
            *(parent if self.over else []),
            positive("rate_noise", 0.1, 1.0, ends=(0,)),
            positive("skew", 0.2, 0.6, ends=(0,)),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        own = {"move": 0.0, "usual_gap": first[self.drawn] - p.mean, "variance_state": 1.0}
        return own | ({"past_parent": 0.0} if self.over else {})

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        from ..shared.skewed import RightSkewed

        months, lag = self.months(given), self.lag(given)
        last, (rate, earlier_rate, *others) = state[self.drawn], self.followed(given)
        margin, (most_size, far) = _margin(last, pt), self._limits(p)
        size = margin + _LEAST_SIZE
        size /= pt.sqrt(1 + (size / most_size) ** 2)
        gap, nerves, new = last - p.mean, pt.sqrt(variance_ratio(p, state)), {}
        by_rates = p.rate_loading * rate + p.earlier_rate_loading * lag.earlier(earlier_rate, rate)
        if self.over:
            parent = others.pop()
            by_rates += p.parent_loading * parent
            by_rates += p.past_parent_loading * lag.earlier(state.past_parent, parent)
            new["past_parent"] = state.past_parent + (parent - state.past_parent) / _PARENT_MONTHS
        by_rates *= lag.earlier(1, margin / pt.sqrt(margin**2 + _THIN_MARGIN**2))
        gain = lag.gain(p.momentum)
        force = gain * months * p.reversion * (1 + (gap / far) ** 2)
        pull = force / (1 + force) * (gap - p.drift * state.usual_gap)
        mean = last + by_rates + lag.kept * p.momentum * state.move - pull
        # Equity matters most when the market is already nervous.
        equity = _equity_effect(p, months, lag, *others) if self.with_equity else 0
        by_equity = gain * size * nerves * equity
        # Corporate yields are often a month's average, and so blur a move in government yields.
        blur = lag.kept * p.rate_noise**2 * (rate**2 + earlier_rate**2)
        scale = gain * pt.sqrt(months * (p.sigma * size) ** 2 + blur)
        distribution = RightSkewed.dist(mean + by_equity, scale * nerves, p.skew)
        shadow = draw(self.drawn, distribution, shock=self.name)
        spread = _margin(shadow, pt) + (given[held_spread(self.over)] if self.over else 0)
        return {
            **self._series(spread, given),
            **new,
            f"{held_spread(self.rating)}_move": spread - state[held_spread(self.rating)],
            "move": (shadow - last - by_rates) / months,
            "usual_gap": state.usual_gap + (gap - state.usual_gap) / _CENTRE_MONTHS,
            "variance_state": next_variance_state(
                p, state, shadow - mean, scale, months=months, ceiling=_MAX_IMPACT
            ),
        }

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        is_known = history[f"{government(self._years)}_known"] > 0
        rates = history[government(self._years)]
        spread = (history[self.column] - (0 if self.from_spread else rates)).where(is_known)
        better = history[held_spread(self.over)] if self.over else 0.0
        shadow = _shadow((spread - better).clip(lower=BASIS_POINT)).ffill().bfill()
        if self.over:
            is_known = history[f"corporate_spread_{self.over}"].notna()
        held = _margin(shadow, np) + better
        return self.spans(history, known_over_span(history[self.column], is_known)) | {
            self.bond_yield: rates + spread if self.from_spread else history[self.column],
            self.spread: spread,
            self.drawn: shadow,
            held_spread(self.rating): held,
            f"{held_spread(self.rating)}_move": moves(held),
        }

    def review(self, history: pd.DataFrame, start: pd.Period, fitting: bool) -> list[str]:
        notes = super().review(history, start, fitting)
        margins = (
            history[self.spread] - (history[held_spread(self.over)] if self.over else 0.0)
        ).dropna()
        if not len(low := margins.index[margins < BASIS_POINT - 1e-9]):
            return notes
        under = "0" if self.from_spread else f"the {self.maturity:g}-year government yield"
        under = self.column.removesuffix(self.rating) + self.over if self.over else under
        kinds = "a spread and not a yield" if self.from_spread else "a yield and not a spread"
        if fitting and len(low) > _MOST_NEGATIVE_SHARE * len(margins):
            raise InputError(
                f"{self.column} is not above {under} in {len(low)} of {len(margins)} months, and "
                f"spreads must be positive and in order. Check that it is {kinds}, "
                "or give an esg.CorporateYield with its maturity and the rating that it lies over."
            )
        return [
            *notes,
            f"{self.column} is not above {under} in {list_periods(low)}. Spreads stay positive "
            "and in order, so there it is taken to be one basis point above.",
        ]

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        margins = _margin(history[self.drawn], np)
        return {self.column: (history[self.column], -np.log(-np.expm1(-margins / _SOFT_WIDTH)))}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        """Unless the user says otherwise, it keeps its margin."""
        better = start[held_spread(self.over)] if self.over else 0.0
        if self.bond_yield in given and self.spread in given:
            raise InputError(f"Give a starting {self.bond_yield} or {self.spread}, not both.")
        spread = given.get(self.spread, better + _margin(start[self.drawn], np))
        if self.bond_yield in given:
            spread = given[self.bond_yield] - start[government(self._years)]
        if spread <= better:
            under = f"that of {self.over}, {better:.2%}" if self.over else "0"
            raise InputError(
                f"These starting values put {self.spread} at {spread:.2%}, and it must be above "
                f"{under}. Give starting yields for government bonds and every rating that agree."
            )
        return self._series(spread, start) | {self.drawn: _shadow(spread - better)}

    @property
    def _years(self) -> float:
        return self.maturity or _USUAL_MATURITY

    def _usual_maturity(self) -> float:
        if term := split_term(self.rating)[1]:
            return term
        if not self.from_spread:
            return _USUAL_MATURITY
        is_high_yield = (rank_of(self.rating) or 0) > LETTERS.index("bbb")
        return _HIGH_YIELD_MATURITY if is_high_yield else _INVESTMENT_GRADE_MATURITY

    def _limits(self, p: Values) -> tuple[Array, Array]:
        """The most size that moves have, and the gap at which a margin returns twice as fast."""
        far = _FURTHEST * pt.tanh(_FAR_MEANS * pt.maximum(p.mean, _LEAST_SIZE) / _FURTHEST)
        return far, far

    def _series(self, spread: Array, now: Any) -> dict[str, Array]:
        rate = now[government(self._years)] + spread
        return {self.bond_yield: rate, self.spread: spread, held_spread(self.rating): spread}


def _equity_effect(p: Values, months: Array, lag: Lag, now: Array, earlier: Array) -> Array:
    now, earlier = (x - months * USUAL_EQUITY_EXCESS for x in (now, lag.earlier(earlier, now)))
    # A month's fall counts in two months of the history, and twice in one of the future.
    crash = lag.earlier(1, 0.5) * pt.minimum(now + earlier, 0) ** 2 - _USUAL_CRASH
    return p.equity_loading * now + p.earlier_equity_loading * earlier + p.crash_loading * crash


def held_spread(rating: str) -> str:
    """The name of the spread as it is modelled, which keeps its margin across a gap."""
    return f"modelled_spread_{rating}"


def _margin(shadow: Array, xp: Any) -> Array:
    return xp.maximum(shadow, 0) + _SOFT_WIDTH * xp.log1p(xp.exp(-abs(shadow) / _SOFT_WIDTH))


def _shadow(margin: Any) -> Any:
    return margin + _SOFT_WIDTH * np.log(-np.expm1(-margin / _SOFT_WIDTH))
