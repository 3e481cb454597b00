"""The composable monthly model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...dynamics.graphs import saturated
from ...dynamics.rates import RateTransform
from ...engine.equation import Equation, Views, written
from ...engine.filtering.data import ModelData, Restated, Start
from ...engine.priors import numbers
from ...engine.specification import is_built_in
from ...history.checks import looks_seasonal
from ...history.columns import column_or_blank, yield_tenors
from ...history.growth import seasonal_pattern
from ...history.interpolation import check_is_monthly
from ...history.notes import UNADJUSTED, columns_noted
from ...history.pegs import check_is_free
from ...history.regimes import check_is_policy
from ..extensions import checked_equation
from ..model import Model
from ..quotes import YieldQuotes, basis_choices, checked_tenors
from ..satellites.host import Host
from ..shared.ceilings import check_ceilings
from ..shared.correlations import ShockGraph
from ..shared.regime_switching import RegimeSwitchingEquity, RegimeSwitchingOverCash
from ..shared.regimes import RegimeChain
from .choices import Curve, CurveChoice, CurveLedShortRate, PersistentCurve
from .data import MonthlyReader
from .dividends import BeginDividends, SmoothDividends
from .equity import BeginEquity, EquityOverCash, LessDividends, RealEquity
from .forwards import Forwards
from .inflation import BeginInflation
from .process import Process, ProcessEquation
from .rate_scale import RateScale, TransformedShortRate
from .shape import bend_names
from .short_rate import BeginShortRate, FollowingShortRate
from .trends import INFLATION_TREND, RETURN_TREND, Trend

type Choice = Process | CurveChoice | CurveLedShortRate | Equation | None

PAPER_TENORS = (0.25, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 30.0)
# The arguments that each take one equation, and the series that it must write.
_SERIES = {
    "inflation": "inflation",
    "short_rate": "short_rate",
    "dividend": "dividend_yield",
    "equity": "equity_return",
}
_PLAIN = Process()


@dataclass(frozen=True, kw_only=True)
class MonthlyModel(Model):
    """Inflation, interest rates, the dividend yield and equity, month by month.

    `M1` to `M5` are presets, and take the same arguments. To mix them, pass one's argument to
    another, as in ``M4(inflation=M1().inflation)``.

    Parameters
    ----------
    inflation, short_rate, dividend, equity
        Each is a `Process`, that of another preset, or an `esg.Equation` of your own. None leaves
        the series out.
    curve
        A `Curve`, or that of another preset. None leaves out every rate but the short rate.
    tenors
        The yields to use, in years; the shortest is the short rate. By default all that the history
        has from three months up.
    compounding
        Of the history's yields: ``"semiannual"`` (as US Treasury yields are), ``"annual"`` or
        ``"continuous"``. By default as its `yield_basis` says, or else semiannual.
    bootstrap
        True turns par yields into zero rates, and False takes the yields as zero rates. ``"start"``
        fits them as zero rates, as the paper does, and bootstraps the curve from which scenarios
        start. For par yields the default is ``"start"`` in M1 to M4, and True in M5.
    lower_bound
        Rates stay above it. By default 0, or a little below the history's lowest rate if that is
        negative.
    log_width
        Up to this far above the bound, rates are modelled by their logarithm.
    ceilings
        Simulated NGARCH variances, and the dividend yield with them, are held below ceilings that
        the history never nears. False gives the paper's recursion, where a few paths run away.
    cpi_seasons
        Each calendar month's usual excess of log inflation, from January, which is taken out of the
        history. By default it is estimated if the CPI has a seasonal pattern; ``()`` for none.
    priors
        ``"default"``, ``"paper"``, a dict of overrides or a TOML file; see `Model`.
    extra
        Further equations, each an `esg.Equation`.

    Examples
    --------
    >>> model = esg.M4(inflation=esg.M1().inflation, tenors=[0.25, 1, 5, 10])
    """

    inflation: Choice = _PLAIN
    short_rate: Choice = _PLAIN
    curve: Choice = Curve(0)
    dividend: Choice = _PLAIN
    equity: Choice = _PLAIN
    tenors: tuple[float, ...] | None = None
    compounding: str | None = None
    bootstrap: bool | Literal["start"] | None = None
    lower_bound: float | None = None
    log_width: float = 0.005
    ceilings: bool = True
    cpi_seasons: tuple[float, ...] | None = None

    steps_per_year, min_steps = 12, 60
    prior_sets = ("default", "paper")
    bootstrap_of_par_yields: ClassVar[bool | Literal["start"]] = "start"

    def __post_init__(self) -> None:
        self._check_arguments()
        check_ceilings(self.ceilings)
        YieldQuotes.of((), self.compounding, self._is_par)
        self._check_number("log_width", 1e-6, 1)
        if self.lower_bound is not None:
            self._check_number("lower_bound", -0.25, 0.1)
        if self.tenors is not None:
            self._set(tenors=checked_tenors(self.tenors))
            self._check_tenor_count(len(self.tenors), "tenors gives")
        if self.cpi_seasons is not None:
            self._check_seasons()
        super().__post_init__()

    def own_equations(self) -> list[Equation]:
        scale, chosen = self._scale, {name: getattr(self, name) for name in _SERIES}
        # Bégin's first three have correlated shocks.
        joint = tuple(x for x in chosen if isinstance(chosen[x], Process) and x != "equity")
        shocks = ShockGraph(joint, tuple(sorted(saturated(len(joint)))))
        forms: dict[str, Any] = {
            "inflation": lambda process: BeginInflation(process, shocks, self.ceilings),
            "short_rate": lambda process: BeginShortRate(
                process, shocks, self.ceilings, scale=scale
            ),
            "dividend": lambda process: BeginDividends(process, shocks, self.ceilings),
            "equity": lambda process: BeginEquity(process, ceilings=self.ceilings),
        }
        chosen = {x: forms[x](y) if isinstance(y, Process) else y for x, y in chosen.items()}
        if isinstance(self.short_rate, CurveLedShortRate):
            chosen["short_rate"] = FollowingShortRate(scale=scale)
        curve = self.curve.equations(scale) if isinstance(self.curve, CurveChoice) else []
        first = [chosen.pop(name) for name in dict.fromkeys(["inflation", *joint, "short_rate"])]
        listed = [*first, *curve, chosen["equity"], chosen.get("dividend")]
        return [each for each in listed if each is not None]

    def offered_equations(self) -> list[Equation]:
        scale = self._scale
        return [
            RegimeChain(),
            INFLATION_TREND,
            RETURN_TREND,
            Trend(tuple(bend_names(scale)[:1]), 36, 0.0, name="first_bend_trend"),
            TransformedShortRate(scale=scale),
        ]

    @property
    def yield_quotes(self) -> YieldQuotes | None:
        return self._quotes if self._quotes.tenors else None

    @property
    def fits_quotes_as_zero_rates(self) -> bool:
        """Whether it would do so even if they were par yields."""
        given = self.bootstrap_of_par_yields if self.bootstrap is None else self.bootstrap
        return given is not True

    def host(self, equations: tuple[Equation, ...]) -> Host:
        return Host(self._quotes, equations)

    def argument_of(self, equation: Equation) -> str:
        if equation in self.extra:
            return equation.name
        return next((x for x in _SERIES if _SERIES[x] in written(equation)), "curve")

    def equations_under(self, views: Views) -> list[Equation]:
        equations = [
            x.with_ceilings() if isinstance(x, ProcessEquation) else x for x in self.equations
        ]
        if "equity_premium" not in views or self.equity is None:
            return equations
        if self.dividend is None or self.short_rate is None:
            raise InputError(
                "A view of equity_premium is on the total return over cash, so it needs the "
                "dividend yield and the short rate. Fit with both, or remove that view."
            )
        if isinstance(self.dividend, SmoothDividends) and isinstance(self.equity, Process):
            raise InputError(
                "With M5's dividends, a view of equity_premium needs M5's equity too. Fit with "
                "equity=esg.M5().equity, or remove that view."
            )
        equations = list(map(_over_cash, equations))
        last = max(
            i for i, each in enumerate(equations) if {*written(each)} & {*LessDividends.reads}
        )
        return [*equations[: last + 1], LessDividends(), *equations[last + 1 :]]

    def for_evidence(self, equation: Equation) -> Equation:
        if isinstance(equation, Forwards) and equation.factors:
            return replace(equation, once=True)
        return equation

    def auxiliary_equations(self, data: ModelData) -> list[Equation]:
        return [RegimeChain()] if "regime" in data.table and "regime" not in self.written else []

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        chosen, notes = self._curve_choices(history)
        # Only the months that are fitted matter.
        reader = replace(self, **chosen)._reader
        used = history.reindex(columns=reader.needed(history)).dropna().index
        history = history.loc[used.min() : used.max()] if len(used) else history
        cpi = column_or_blank(history, "cpi")
        if self._has_our_inflation:
            check_is_monthly(cpi, self.name)
        for column in reader.quotes.columns(history):
            check_is_free(column_or_blank(history, column), column, self.name)
        if "regime" in self.written:
            check_is_policy(history)
        if self.cpi_seasons is not None:
            return chosen, notes
        is_unadjusted = "cpi" in columns_noted(history, UNADJUSTED)
        if not (self._has_our_inflation and looks_seasonal(cpi, is_unadjusted=is_unadjusted)):
            return chosen | {"cpi_seasons": ()}, notes
        adjusted = (
            f"cpi has a seasonal pattern, and {self.name} has no seasons. The pattern is taken "
            "out, so the scenarios' prices are seasonally adjusted."
        )
        return chosen | {"cpi_seasons": seasonal_pattern(cpi)}, [*notes, adjusted]

    def as_observed(self, table: pd.DataFrame) -> Restated:
        found = {} if self.bootstrap == "start" else dict(super().as_observed(table))
        if self.cpi_seasons:
            inflation = table["inflation"].to_numpy() + self._reader.seasons_of(table.index)
            found["inflation"] = inflation, np.zeros(len(table))
        return found

    def selection_warnings(self, resolved: Self) -> list[str]:
        if self.cpi_seasons is None and resolved.cpi_seasons:
            return ["Its seasonal pattern was taken from the same data, which flatters it."]
        return []

    def _curve_choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        if self.short_rate is None:
            return {}, []
        tenors = self.tenors
        if tenors is None:
            found = list(yield_tenors(history).values())
            tenors = tuple(found[found.index(0.25) :] if 0.25 in found else found)
            self._check_tenor_count(len(tenors), "the history has")
        chosen = basis_choices(history, self.compounding, self._is_par)
        if chosen["bootstrap"] and self.fits_quotes_as_zero_rates:
            chosen["bootstrap"] = "start"
        chosen["tenors"] = tenors[: None if self.curve else 1]
        model, notes = replace(self, **chosen), list[str]()
        model._quotes.check(history)
        if self.tenors is None:
            model._quotes.check_short_end()
        bound, columns = self.lower_bound, model._quotes.columns(history)
        if bound is None and {*columns} <= {*history} and len(yields := history[columns].dropna()):
            rates = model._scale.rates(model._fitted_quotes.zero_rates(yields.to_numpy()))
            bound, notes = model._scale.bound_below(rates, yields.index)
        return chosen | {"lower_bound": bound or 0.0}, notes

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        return self._reader.read(history, fitting=fitting)

    def curve_for_satellites(self, data: ModelData) -> dict[str, Any]:
        if self.bootstrap != "start":
            return {}
        quotes = self._quotes
        return quotes.series(quotes.zero_rates(data.table[quotes.columns(data.table)].to_numpy()))

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        start, scale = super().restart(start, given), self._scale
        if self.short_rate is None:
            return start
        zeros = self._quotes.zero_rates(np.array([[start.values[x] for x in scale.names("yield")]]))
        scale.review(scale.rates(zeros), pd.PeriodIndex([start.period]))
        return Start(start.period, {**start.values, **self._quotes.series(zeros[0])})

    def starting_names(self, start: Start) -> list[str]:
        following = ["short_rate", *self._scale.names("zero_rate")]
        return [name for name in start.values if name not in following]

    def observed(self, history: pd.DataFrame, data: ModelData) -> pd.DataFrame:
        table = super().observed(history, data)
        if self.short_rate is not None:
            table = table.assign(**self._quotes.observed(history))
        first = [name for name in _SERIES.values() if name in table]
        return table[[*first, *table.columns.drop(first)]]

    def attributes(self) -> dict[str, dict[str, Any]]:
        # A user's own short rate keeps to no bound.
        bounded = not isinstance(self.short_rate, Equation)
        names = ("short_rate", "zero_rate") if bounded else ()
        return {name: {"floor": self._scale.transform.bound} for name in names}

    def scenario_coords(self) -> dict[str, Any]:
        return {"tenor": np.array(self._scale.tenors)} if self.curve else {}

    @property
    def _scale(self) -> RateScale:
        transform = RateTransform(self.lower_bound or 0.0, self.log_width)
        return RateScale(self.tenors or PAPER_TENORS, transform)

    @property
    def _quotes(self) -> YieldQuotes:
        tenors = () if self.short_rate is None else self._scale.tenors
        return YieldQuotes.of(tenors, self.compounding, self._is_par)

    @property
    def _fitted_quotes(self) -> YieldQuotes:
        return replace(self._quotes, bootstrap=False) if self.bootstrap == "start" else self._quotes

    @property
    def _is_par(self) -> bool | None:
        return True if self.bootstrap == "start" else self.bootstrap

    @property
    def _has_our_inflation(self) -> bool:
        """An equation of the user's may allow for seasons, or for quarters, itself."""
        if isinstance(self.inflation, Equation):
            return is_built_in(self.inflation)
        return self.inflation is not None

    @property
    def _reader(self) -> MonthlyReader:
        return MonthlyReader(
            name=self.name,
            written=self.written,
            min_steps=self.min_steps,
            quotes=self._quotes,
            fitted_quotes=self._fitted_quotes,
            scale=self._scale,
            cpi_seasons=self.cpi_seasons,
        )

    def _check_seasons(self) -> None:
        stated: Any = self.cpi_seasons
        given: Any = numbers(stated, "cpi_seasons") if np.size(stated) else ()
        if np.shape(given) not in ((0,), (12,)) or np.abs(given).max(initial=0) > 0.1:
            raise InputError(
                "cpi_seasons must be 12 small decimals, one for each month from January, or () "
                f"for none, and not {self.cpi_seasons!r}."
            )
        self._set(cpi_seasons=tuple(given) if self.inflation is not None else ())

    def _check_arguments(self) -> None:
        for name in (*_SERIES, "curve"):
            if isinstance(given := getattr(self, name), Equation) and name != "curve":
                fits = _SERIES[name] in written(checked_equation(given))
            else:
                kinds = {"curve": CurveChoice, "short_rate": Process | CurveLedShortRate}
                fits = given is None or isinstance(given, kinds.get(name, Process))
            if not fits:
                own = f", an equation that writes {_SERIES[name]}," if name in _SERIES else ""
                raise InputError(
                    f"{name} cannot be {given!r}. Give one such as esg.M4().{name}{own} or None."
                )
        if isinstance(self.short_rate, CurveLedShortRate) and self.curve != PersistentCurve():
            raise InputError(
                "M5's short rate follows M5's curve, so it cannot be used with another. Give "
                "curve=esg.M5().curve, or another short rate, such as esg.M4().short_rate."
            )

    def _check_tenor_count(self, count: int, source: str) -> None:
        least = self.curve.min_tenors if isinstance(self.curve, CurveChoice) else 1
        if count >= least:
            return
        simpler = {2: ", or fit M1 or M6, which need 2", 3: ", or fit M2, M3 or M5, which need 3"}
        raise InputError(
            f"{self.name} needs yields at {least} or more tenors, in columns such as yield_3m, "
            f"yield_1y and yield_10y, and {source} {count}. Add yields{simpler.get(count, '')}."
        )


def _over_cash(equation: Equation) -> Equation:
    """Its form under a view of the equity premium."""
    if type(equation) is RegimeSwitchingEquity:
        return RegimeSwitchingOverCash(pays_dividends=False, name=equation.name)
    return EquityOverCash(name=equation.name) if type(equation) is RealEquity else equation
