"""M6, the model for any developed economy."""

import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._support.arguments import listed
from ..._support.errors import InputError
from ...dynamics.rates import SoftFloor
from ...engine.equation import Equation, Views, written
from ...engine.filtering.data import ModelData, Start
from ...engine.parameter import Arrays
from ...engine.priors import numbers
from ...history.columns import ANNOTATIONS
from ...history.notes import AVERAGE, columns_mostly_noted
from ...history.periods import months_since_value
from ...history.shares import TOTAL_RETURN
from ...series.registry import GREAT_INFLATION, REAL_SHORT_RATE, TERM_PREMIUM
from ...series.tenors import tenor_name
from ..extensions import checked_equation
from ..model import Model
from ..quotes import YieldQuotes, basis_choices, checked_tenors
from ..satellites.expectations import ExpectedInflation
from ..satellites.growth import Property
from ..satellites.host import Host
from ..satellites.real_yields import index_name
from ..satellites.settling import linked
from ..shared.clustering import MIN_MONTHS_TO_START
from ..shared.gaps import Coverage, MonthsChange
from ..shared.regime_switching import RegimeSwitchingEquity, RegimeSwitchingOverCash
from ..shared.regimes import RegimeChain
from .anchors import LongAnchor, ShortAnchor
from .averaging import NOTED_AVERAGES, IsHistory
from .bends import Bend
from .choices import USUAL_DIVIDEND_YIELD, absent_shares, curve_choices, stated_yield_note
from .curve import CurveFromShadows, ShadowHistory
from .damping import damped
from .data import model_data, with_pegs_marked, without_interpolated_prices
from .dividends import DividendIncome, TrendingDividends
from .equity import LongRateMove, SkewedEquity, SkewedEquityOverCash
from .inflation import SURPRISE, ExpectedSurgingInflation, SurgingInflation
from .layout import CurveLayout
from .satellites import (
    fittable,
    found_equations,
    is_satellite_parameter,
    near_misses,
    provisional,
    tied,
    unused_ratings,
)
from .seasons import Seasons
from .trends import (
    InflationTrend,
    RealRateTrend,
    RealTotalReturnTrend,
    RecentEquity,
    RecentEquityOverCash,
    YearOfInflation,
)
from .viewed_curve import CURVE_VIEWS, ViewedCurve

# The arguments that each take one equation, and the series that it must write.
_SERIES = {"inflation": "inflation", "dividend": "dividend_yield", "equity": "equity_return"}


@dataclass(frozen=True, kw_only=True)
class M6(Model):
    """The recommended model, for any developed economy's monthly history.

    It needs `cpi`, by month or quarter, and yields at two or more tenors. It also models equity,
    dividends, corporate yields, further indices, property, wages, other price indices and real
    yields if the history has them. Series may start and end at different dates, and have gaps.

    Parameters
    ----------
    inflation, equity, dividend
        Each may be an `esg.Equation` of your own, and equity `esg.RegimeSwitchingEquity`. None
        leaves equity or its dividends out.
    tenors
        The yields to use, in years; the shortest is the short rate. By default all.
    compounding
        Of the history's yields: ``"semiannual"`` (as US Treasury yields are), ``"annual"`` or
        ``"continuous"``. By default as its `yield_basis` says, or else semiannual.
    bootstrap
        True turns par yields into zero rates, and False takes the yields as zero rates. By default
        as the history's `yield_basis` says. Without one, all but continuous yields are par yields.
    dividend_yield
        What equity is taken to pay a year where the history does not say. By default 0.03.
    soft_floor, floor_slope
        Well below `soft_floor`, rates move only `floor_slope` times as much as well above it. A
        slope of 1 removes the floor.
    tenor_order
        The tenors in the order in which they are modelled, from the long and the short anchor. By
        default chosen from the history.
    further
        The further series to model, each a column's name or an equation such as
        `esg.CorporateYield`. By default all that the history has; ``()`` for none.
    unsmooth_property
        Also give property prices without the smoothing of their index; see `esg.Property`.
    linked_to
        The index that index-linked bonds follow: ``"cpi"``, ``"rpi"`` for `price_index_rpi` and so
        on, or ``"implied"`` for one that the history lacks. By default chosen from the history.
    priors
        ``"default"``, ``"world"``, a dict of overrides or a TOML file; see `Model`.
    extra
        Further equations, each an `esg.Equation`.

    Examples
    --------
    >>> model = esg.M6(tenors=[0.25, 2, 10], dividend=None)
    """

    inflation: Equation = SurgingInflation()
    equity: Equation | None = SkewedEquity()
    dividend: Equation | None = TrendingDividends()
    tenors: tuple[float, ...] | None = None
    compounding: str | None = None
    bootstrap: bool | None = None
    dividend_yield: float | None = None
    soft_floor: float = 0.003
    floor_slope: float = 0.25
    tenor_order: tuple[float, ...] | None = None
    further: tuple[str | Equation, ...] | None = None
    unsmooth_property: bool | float = False
    linked_to: str | None = None

    steps_per_year, min_steps = 12, 60
    prior_sets = ("default", "world")

    def __post_init__(self) -> None:
        for name, series in _SERIES.items():
            given, optional = getattr(self, name), name != "inflation"
            if not (given is None and optional) and not (
                isinstance(given, Equation) and series in written(checked_equation(given))
            ):
                raise InputError(
                    f"{name} cannot be {given!r}. Give an equation that writes {series}"
                    f"{', or None' if optional else ''}."
                )
        if self.equity is None:
            self._set(dividend=None)
        self._check_number("soft_floor", -0.05, 0.05)
        self._check_number("floor_slope", 0.01, 1)
        if self.dividend_yield is not None:
            self._check_number("dividend_yield", 0, 0.2)
        self._check_tenors()
        Property(unsmooth=self.unsmooth_property)
        self._set(linked_to=index_name(self.linked_to))
        if self.further is not None:
            further = (
                x if isinstance(x, str) else checked_equation(x) for x in listed(self.further)
            )
            self._set(further=tuple(further))
        YieldQuotes.of((), self.compounding, self.bootstrap)
        super().__post_init__()

    def own_equations(self) -> list[Equation]:
        stated = self._stated_equations()
        if self.further is not None and all(isinstance(x, Equation) for x in self.further):
            return stated
        return stated + provisional([*stated, *self.extra], with_equity=bool(self.equity))

    def _stated_equations(self) -> list[Equation]:
        layout = self._layout
        bends = [Bend(layout, x, name=tenor_name("bend", x)) for x in layout.order[2:]]
        rates = [ShadowHistory(layout), *self._anchors(), *bends]
        core = [self.inflation, *rates, CurveFromShadows(layout), self.equity, self.dividend]
        core += [self.equity and DividendIncome(self._stated_yield, self.dividend is not None)]
        return [each for each in [*core, *(self.further or ())] if isinstance(each, Equation)]

    def _anchors(self) -> list[Equation]:
        return [each(self._layout, self.equity is not None) for each in (LongAnchor, ShortAnchor)]

    def offered_equations(self) -> list[Equation]:
        return [
            *(Coverage(name=f"{x}_months") for x in ("cpi", "equity", "dividend")),
            Coverage(name="prices_known"),
            MonthsChange("cpi", "inflation", name="price_change"),
            MonthsChange("equity", "equity_return", name="share_price_change"),
            IsHistory(),
            Seasons(),
            InflationTrend(),
            YearOfInflation(),
            RealRateTrend(self._layout.long),
            RecentEquity(),
            RealTotalReturnTrend(),
            LongRateMove(self._layout.long),
        ]

    @property
    def yield_quotes(self) -> YieldQuotes | None:
        return self._quotes if self._quotes.tenors else None

    def host(self, equations: tuple[Equation, ...]) -> Host:
        quotes = replace(self._quotes, tenors=tuple(self._layout.tenors))
        return Host(quotes, equations, self._stated_yield)

    @property
    def chosen_satellites(self) -> tuple[Equation, ...]:
        return (*(x for x in self.further or () if isinstance(x, Equation)), *self.extra)

    def with_satellites(self, change: Callable[[Equation], Equation]) -> Self:
        further = self.further
        if further:
            further = tuple(x if isinstance(x, str) else change(x) for x in further)
        return replace(self, further=further, extra=tuple(map(change, self.extra)))

    def may_lack(self, parameter: str) -> bool:
        """One set of priors serves histories with other tenors or series, or without equity."""
        general = re.sub(r"^bend_[\d.]+[my]_", "bend_1y_", parameter)
        return general in _every_parameter() or is_satellite_parameter(parameter)

    def argument_of(self, equation: Equation) -> str:
        return next((x for x in _SERIES if getattr(self, x) == equation), equation.name)

    def equations_under(self, views: Views) -> list[Equation]:
        equations: list[Equation] = []
        is_ours = type(self.equity) in (SkewedEquity, RegimeSwitchingEquity)
        for each in self.equations:
            if type(each) is SkewedEquity and "equity_premium" in views:
                equations.append(SkewedEquityOverCash(name=each.name))
            elif type(each) is RegimeSwitchingEquity and "equity_premium" in views:
                equations.append(RegimeSwitchingOverCash(pays_dividends=True, name=each.name))
            elif type(each) is RecentEquity and "equity_premium" in views and is_ours:
                equations.append(RecentEquityOverCash(name=each.name))
            elif isinstance(each, CurveFromShadows) and views.keys() & CURVE_VIEWS:
                equations.append(ViewedCurve(each.layout, name=each.name))
            elif isinstance(each, ExpectedInflation) and type(self.inflation) is SurgingInflation:
                equations.append(ExpectedSurgingInflation(self.inflation.name, name=each.name))
            else:
                equations.append(each)
        return equations

    def followed_by(self, variable: str) -> list[str]:
        return ["inflation"] if variable in ("short_rate", "zero_rate", "cash_index") else []

    @property
    def own_views(self) -> tuple[str, ...]:
        surges = (GREAT_INFLATION,) if type(self.inflation) is SurgingInflation else ()
        return (REAL_SHORT_RATE, TERM_PREMIUM, *surges)

    def damped(self, p: Arrays) -> Arrays:
        return damped(self.equations, p)

    def auxiliary_equations(self, data: ModelData) -> list[Equation]:
        return [RegimeChain()] if "regime" in data.table else []

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        basis = basis_choices(history, self.compounding, self.bootstrap)
        curve, notes = curve_choices(history, self._quotes, self.tenor_order)
        # An equation of the user's says for itself what data it lacks.
        ours = [x for x in ("equity", "dividend") if getattr(self, x) == getattr(M6, x)]
        absent, more = absent_shares(history, ours)
        chosen: dict[str, Any] = basis | curve | dict.fromkeys(absent)
        chosen |= {"dividend_yield": self._stated_yield}
        lacks_dividends = self.equity and (self.dividend is None or absent == ["dividend"])
        if lacks_dividends and "equity" not in absent and self.dividend_yield is None:
            more.append(stated_yield_note(history))
        chosen |= replace(self, **chosen)._prior_choices_for(history)
        further, last = self._satellite_choices(history, chosen)
        return chosen | {"further": further}, notes + more + last

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        months = self.min_steps if fitting else MIN_MONTHS_TO_START
        series = [x for name, x in _SERIES.items() if getattr(self, name) is not None]
        history, notes = self._as_observations(history)
        data = model_data(history, self._quotes, self._layout, series, self._stated_yield, months)
        return replace(data, notes=(*notes, *data.notes))

    def _as_observations(self, history: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        history, of_prices = without_interpolated_prices(history)
        history, of_pegs = with_pegs_marked(history, self._quotes)
        return history, of_prices + of_pegs

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        new, quotes = super().restart(start, given), self._quotes
        zeros = quotes.zero_rates(np.array([[new.values[x] for x in quotes.names("yield")]]))
        surprise = {SURPRISE: new.values["inflation"] - start.values["inflation"]}
        return Start(new.period, {**new.values, **quotes.series(zeros[0]), **surprise})

    def starting_names(self, start: Start) -> list[str]:
        following = ["short_rate", *self._quotes.names("zero_rate")]
        return [name for name in start.values if name not in following]

    def observed(self, history: pd.DataFrame, data: ModelData) -> pd.DataFrame:
        table = super().observed(history, data).assign(**self._quotes.observed(history))
        return table.assign(**data.table[table.columns.intersection(list(_SERIES.values()))])

    def attributes(self) -> dict[str, dict[str, Any]]:
        if self.dividend is not None:
            return {}
        return {"equity_return": {"stated_dividend_yield": self._stated_yield}}

    def scenario_coords(self) -> dict[str, Any]:
        return {"tenor": np.array(self._layout.tenors)}

    def scored_as_averages(self, history: pd.DataFrame) -> list[str]:
        shares = ["equity_index", TOTAL_RETURN] if type(self.equity) is SkewedEquity else []
        return [*self._quotes.columns(history), *shares, *(["dividend_yield"] if shares else [])]

    def _prior_choices_for(self, history: pd.DataFrame) -> dict[str, Any]:
        """The `priors` that the history calls for, where the user has not stated them."""
        columns = dict(zip(self._quotes.tenors, self._quotes.columns(history), strict=True))
        layout, averages = self._layout, columns_mostly_noted(history, AVERAGE)
        sources = {"long_rate_ma": columns[layout.long], "short_rate_ma": columns[layout.short]}
        if type(self.equity) is SkewedEquity:
            sources["equity_ma"] = "equity_index" if "equity_index" in history else TOTAL_RETURN
        found: dict[str, Any] = {x: NOTED_AVERAGES for x in sources if sources[x] in averages}
        if layout.front:
            # Quarterly quotes do not show whether the curve led the short anchor or followed it.
            # Each would then be credited with the other's move, and the two would drive each other.
            pair = history[[columns[layout.short], columns[layout.front]]]
            spans = months_since_value(pair.sum(axis=1, skipna=False).to_numpy())
            if np.sum(spans == 1) < np.sum(spans > 1):
                found["short_rate_anticipation"] = 0.0
        return {"priors": found | self.prior_choices.to_settings()} if found else {}

    def _satellite_choices(
        self, history: pd.DataFrame, chosen: dict[str, Any]
    ) -> tuple[tuple[Equation, ...], list[str]]:
        """The `further` equations once the core is `chosen`, and notes on those left out."""
        core = replace(self, **chosen)
        others = [*core._stated_equations(), *self.extra]
        notes = near_misses(history, others) if self.further is None else []
        given = [x for x in self.further or () if isinstance(x, Equation)]
        named = None if self.further is None else [x for x in self.further if isinstance(x, str)]
        found = found_equations(
            history, named, others, with_equity=bool(core.equity), unsmooth=self.unsmooth_property
        )
        if found:
            untied = replace(core, further=(*given, *found))
            numbers_only = untied.checked(history).drop(columns=ANNOTATIONS, errors="ignore")
            data = untied.read(numbers_only, fitting=True)
            known = untied.with_satellite_data(data)
            if named is None:
                found, left_out = fittable(found, known, data.start.period)
                notes += left_out
            found = tied(found, others, known)
            notes += unused_ratings(history, found) if named is None else []
        if self.unsmooth_property and not any(getattr(x, "unsmooth", 0) for x in [*found, *given]):
            notes.append("unsmooth_property has no effect, since M6 chose no equation of property.")
        return tuple(linked(each, self.linked_to) for each in [*found, *given]), notes

    @property
    def _stated_yield(self) -> float:
        return USUAL_DIVIDEND_YIELD if self.dividend_yield is None else self.dividend_yield

    @property
    def _quotes(self) -> YieldQuotes:
        return YieldQuotes.of(self.tenors or (), self.compounding, self.bootstrap)

    @property
    def _layout(self) -> CurveLayout:
        # Until a history settles the order, any with a bend will do.
        order = self.tenor_order or (10.0, 0.25, 1.0)
        return CurveLayout(order, SoftFloor(self.soft_floor, self.floor_slope))

    def _check_tenors(self) -> None:
        if self.tenor_order is not None:
            order = tuple(np.ravel(numbers(self.tenor_order, "tenor_order")).tolist())
            tenors = checked_tenors(order if self.tenors is None else self.tenors)
            if tuple(sorted(order)) != tenors or len(order) < 2 or order[0] < order[1]:
                raise InputError(
                    f"tenor_order is {order}. It must list each of the tenors once, with the long "
                    "anchor first and the short anchor second, as in (10, 0.25, 2)."
                )
            self._set(tenor_order=order, tenors=tenors)
        if self.tenors is not None:
            self._set(tenors=checked_tenors(self.tenors))
            if len(self.tenors) < 2:
                raise InputError(
                    "M6 needs yields at 2 or more tenors, and tenors gives 1. Add one."
                )


@functools.cache
def _every_parameter() -> set[str]:
    return {each.name for block in M6().blocks for each in block.parameters}
