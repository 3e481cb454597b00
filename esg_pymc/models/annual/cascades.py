"""The two models in which inflation drives a cascade of equations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..._support.errors import InputError, unknown_name
from ...engine.equation import Equation
from ...engine.filtering.data import ModelData, Start
from ...history.periods import list_periods
from ..shared.ceilings import check_ceilings
from .autoregression import Autoregression
from .inflation import EFFECTS, InflationEffect, WilkieWages
from .model import AnnualModel
from .rates import AnnualRealYield, FisherLongRate, SpreadShortRate
from .shares import DividendGrowth, DividendYield

# The columns of Şahin and Levitan's Table 6: the rates that enter, and whether there is a mean.
_REAL_YIELDS = {
    "ar1": ((), True),
    "both_rates": (("long_rate", "short_rate"), True),
    "long_rate": (("long_rate",), True),
    "short_rate": (("short_rate",), True),
    "short_rate_no_mean": (("short_rate",), False),
}


@dataclass(frozen=True, kw_only=True)
class Cascade(AnnualModel):
    long_rate_smoothing: float
    least_real_rate: float = 0.005
    ceilings: bool = True

    def __post_init__(self) -> None:
        self._check_number("long_rate_smoothing", 0.001, 1)
        self._check_number("least_real_rate", 1e-9, 0.05)
        check_ceilings(self.ceilings)
        super().__post_init__()

    def needs(self, name: str) -> tuple[str, ...]:
        also = {"dividend_growth": ("dividend_yield",), "short_rate": ("long_rate",)}
        return () if name == "inflation" else ("inflation", *also.get(name, ()))

    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        data = super().prepare(history, fitting=fitting)
        if not fitting or "short_rate" not in self.modelled:
            return data
        table = data.table
        if not len(years := table.index[table["short_rate"] < table["long_rate"] / 20]):
            return data
        note = (
            f"short_rate is under a twentieth of long_rate in {list_periods(years)}. The model "
            "takes the logarithm of their ratio, so those years make simulated short rates swing "
            "widely. The graphical model takes rates as they are."
        )
        return replace(data, notes=(*data.notes, note))

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        if "short_rate" in self.modelled:
            for name in ("long_rate", "short_rate"):
                if given.get(name, 0) < 0:
                    raise InputError(
                        f"{self.name} takes the logarithm of {name}, so it cannot start at "
                        f"{given[name]}. Give 0 or more, or use the graphical model."
                    )
        return super().restart(start, given)

    def starting_names(self, start: Start) -> list[str]:
        # No equation looks back at these two, so setting them would change nothing.
        idle = ("wage_inflation", "dividend_growth")
        return [name for name in super().starting_names(start) if name not in idle]

    def long_rate_parts(self, data: ModelData) -> pd.DataFrame:
        """By year: `inflation`, and the long rate as its moving `average` and a `real` part."""
        for each in self.equations:
            if isinstance(each, FisherLongRate):
                return each.split(data.table).join(data.table["inflation"])
        raise InputError(
            f"This {self.name} has no long rate that follows a moving average of inflation. "
            "Fit one that has."
        )

    def evidence_warnings(self, data: ModelData) -> list[str]:
        return [
            f"It scores long_rate with a real part raised to {self.least_real_rate:g} over an "
            f"average of smoothing {self.long_rate_smoothing:g} in {list_periods(years)}, which "
            "flatters it."
            for each in self.equations
            if isinstance(each, FisherLongRate) and len(years := each.capped_years(data.table))
        ]

    def _long_rate(self, *, follows_yields: bool) -> Equation:
        options = (self.long_rate_smoothing, self.least_real_rate, self.long_rate_floor)
        return FisherLongRate(follows_yields, *options, self.ceilings)

    def _present(self, *equations: Equation) -> list[Equation]:
        return [each for each in equations if each.name in self.modelled]

    def _checked_series(self, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in self.candidates:
                raise unknown_name(f"series of {self.name}", name, self.candidates)
            if lacking := self.lacking(name, names):
                raise InputError(
                    f"{self.name} models {name} from {' and '.join(lacking)}. Add that to series."
                )
        return tuple(name for name in self.default_series if name in names)


@dataclass(frozen=True, kw_only=True)
class Wilkie(Cascade):
    """Wilkie's annual model, with parameter uncertainty as in Bégin (2019).

    Parameters
    ----------
    series
        Some of ``inflation``, ``wage_inflation``, ``dividend_yield``, ``dividend_growth``,
        ``long_rate`` and ``short_rate``. By default all that the history gives. Each equation is
        fitted over its own years, and scenarios start from the last year that all share.
    long_rate_smoothing
        The weight of the latest year in the average inflation that the long rate follows (CD).
    least_real_rate
        Over the history, that average is kept at least this far below the long rate.
    long_rate_floor
        Simulated long rates are held at or above it. None for no floor.
    ceilings
        Simulated rates are held below ceilings that the history never nears. False gives the
        paper's equations, under which a few paths have rates of thousands of percent.
    short_rate_compounding
        Of the history's short rate: ``"annual"`` or ``"continuous"``.
    short_rate_period
        The year in which cash earns a date's short rate: ``"next_year"`` for a yield quoted at
        that date, or ``"past_year"`` for the return of a money-market index up to it.
    priors
        ``"default"``, ``"non-informative"``, a dict of overrides or a TOML file; see `Model`.
    extra
        Further equations, each an `esg.Equation`.

    Examples
    --------
    >>> esg.fit(esg.Wilkie(series=["inflation"]), annual, seed=1).converged
    True
    """

    long_rate_smoothing: float = 0.045

    default_series = (
        "inflation",
        "dividend_yield",
        "dividend_growth",
        "long_rate",
        "short_rate",
        "wage_inflation",
    )

    def estimated_equations(self) -> list[Equation]:
        on_growth = InflationEffect("dividend_growth", "moving_average")
        return self._present(
            Autoregression(name="inflation"),
            DividendYield(InflationEffect("dividend_yield", "simultaneous")),
            *on_growth.equations,
            DividendGrowth(on_growth),
            self._long_rate(follows_yields="dividend_yield" in self.modelled),
            SpreadShortRate(self.ceilings),
            WilkieWages(),
        )


@dataclass(frozen=True, kw_only=True)
class SouthAfrica(Cascade):
    """Şahin and Levitan's annual model for South Africa, with every variant that they fit.

    None in place of a variant leaves that series out, with those that need it.

    Parameters
    ----------
    series
        Some of ``inflation``, ``dividend_yield``, ``dividend_growth``, ``long_rate``,
        ``short_rate`` and ``real_yield``. By default all that the history gives. Each equation is
        fitted over its own years, and scenarios start from the last year that all share.
    dividend_yield
        ``"moving_average"`` of inflation, or a plain ``"ar1"`` (Table 2).
    dividend_yield_form
        ``"mean"`` for the paper's equation 7, in which inflation moves the yield's mean, or
        ``"intercept"``, in which its effect persists, as Table 2's estimates imply.
    dividend_growth
        The effect of inflation: ``"moving_average"``, ``"simultaneous"`` or ``"none"`` (Table 3).
    long_rate
        ``"moving_average"`` of inflation plus a real rate, or a plain ``"ar1"`` (Table 4).
    real_yield
        What drives it: ``"short_rate"``, ``"short_rate_no_mean"``, ``"long_rate"``,
        ``"both_rates"``, or nothing, ``"ar1"`` (Table 6).
    long_rate_smoothing, least_real_rate, long_rate_floor, ceilings, priors, extra
        As for `Wilkie`.
    short_rate_compounding, short_rate_period
        As for `Wilkie`.

    Examples
    --------
    >>> model = esg.SouthAfrica(long_rate="ar1", real_yield=None)
    """

    dividend_yield: str | None = "moving_average"
    dividend_yield_form: str = "mean"
    dividend_growth: str | None = "moving_average"
    long_rate: str | None = "moving_average"
    real_yield: str | None = "short_rate"
    long_rate_smoothing: float = 0.13

    default_series = (
        "inflation",
        "dividend_yield",
        "dividend_growth",
        "long_rate",
        "short_rate",
        "real_yield",
    )

    def __post_init__(self) -> None:
        self._check_choice("dividend_yield", "moving_average", "ar1", or_none=True)
        self._check_choice("dividend_yield_form", "mean", "intercept")
        self._check_choice("dividend_growth", *EFFECTS, or_none=True)
        self._check_choice("long_rate", "moving_average", "ar1", or_none=True)
        self._check_choice("real_yield", *_REAL_YIELDS, or_none=True)
        super().__post_init__()

    @property
    def candidates(self) -> tuple[str, ...]:
        kept: list[str] = []
        for name in super().candidates:
            if getattr(self, name, name) is not None and {*self.needs(name)} <= {*kept}:
                kept.append(name)
        return tuple(kept)

    def needs(self, name: str) -> tuple[str, ...]:
        drivers = _REAL_YIELDS[self.real_yield or "ar1"][0] if name == "real_yield" else ()
        return (*super().needs(name), *drivers)

    def estimated_equations(self) -> list[Equation]:
        effect = "none" if self.dividend_yield == "ar1" else "moving_average"
        on_yield = InflationEffect("dividend_yield", effect)
        on_growth = InflationEffect("dividend_growth", self.dividend_growth or "none")
        beside = tuple(x for x in ("inflation", "long_rate", "short_rate") if x in self.modelled)
        drivers, has_mean = _REAL_YIELDS[self.real_yield or "ar1"]
        return self._present(
            Autoregression(name="inflation"),
            *on_yield.equations,
            DividendYield(on_yield, self.dividend_yield_form == "intercept" and effect != "none"),
            *on_growth.equations,
            DividendGrowth(on_growth),
            Autoregression(("inflation",), self.long_rate_floor, name="long_rate")
            if self.long_rate == "ar1"
            else self._long_rate(follows_yields=False),
            SpreadShortRate(self.ceilings),
            AnnualRealYield(drivers, has_mean, beside)
            if drivers
            else Autoregression(beside, name="real_yield"),
        )
