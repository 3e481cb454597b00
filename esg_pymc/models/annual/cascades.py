"""The two models in which inflation drives a cascade of equations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..._errors import InputError, unknown_name
from ...history.periods import list_periods
from ..block import Start
from ..specification import later_field
from .autoregression import Autoregression
from .equation import AnnualBlock, Equation, Linked
from .inflation import EFFECTS, InflationEffect, Wages
from .model import AnnualModel
from .rates import LongRate, RealYield, ShortRate
from .series import LEAST_YEARS, AnnualSeries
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

    def __post_init__(self) -> None:
        self._check_number("long_rate_smoothing", 0.001, 1)
        self._check_number("least_real_rate", 1e-9, 0.05)
        super().__post_init__()

    def needs(self, name: str) -> tuple[str, ...]:
        also = {"dividend_growth": ("dividend_yield",), "short_rate": ("long_rate",)}
        return () if name == "inflation" else ("inflation", *also.get(name, ()))

    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> AnnualSeries:
        series = super().prepare(history, fitting=fitting)
        if not fitting or "short_rate" not in self._modelled:
            return series
        table = series.table
        if not len(years := table.index[table["short_rate"] < table["long_rate"] / 20]):
            return series
        note = (
            f"short_rate is under a twentieth of long_rate in {list_periods(years)}. Their log "
            "ratio is then so volatile that simulated short rates can be many times the long rate. "
            "Check them, or use the graphical model."
        )
        return replace(series, notes=(*series.notes, note))

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        if "short_rate" in self._modelled:
            for name in ("long_rate", "short_rate"):
                if given.get(name, 0) < 0:
                    raise InputError(
                        f"{self.name} takes the logarithm of {name}, so it cannot start at "
                        f"{given[name]}. Give 0 or more, or use the graphical model."
                    )
        return super().restart(start, given)

    def memory_steps(self) -> int:
        # An average begins at the mean of ten years, so two of its time constants are enough.
        averaged = "long_rate" in self._modelled and isinstance(self._long_rate(None), LongRate)
        estimated = [each.name for block in self.equations() for each in block.parameters()]
        return max(
            round(2 / self.long_rate_smoothing) if averaged else 0,
            LEAST_YEARS if any(name.endswith(("_smoothing", "_ma")) for name in estimated) else 0,
        )

    def starting_names(self, start: Start) -> list[str]:
        # No equation looks back at these two, so setting them would change nothing.
        idle = ("wage_inflation", "dividend_growth")
        return [name for name in super().starting_names(start) if name not in idle]

    def long_rate_parts(self, series: AnnualSeries) -> pd.DataFrame:
        """By year: `inflation`, and the long rate as its moving `average` and a `real` part."""
        equation = self._long_rate(None)
        if "long_rate" not in self._modelled or not isinstance(equation, LongRate):
            raise InputError(
                f"This {self.name} has no long rate that follows a moving average of inflation. "
                "Fit one that has."
            )
        return equation.split(series).join(series.table["inflation"])

    def evidence_doubts(self, series: AnnualSeries) -> list[str]:
        long_rate = self._long_rate(None)
        if "long_rate" not in self._modelled or not isinstance(long_rate, LongRate):
            return []
        if not len(years := long_rate.capped_years(series)):
            return []
        return [
            f"It scores long_rate with a real part raised to {self.least_real_rate:g} over an "
            f"average of smoothing {self.long_rate_smoothing:g} in {list_periods(years)}, which "
            "flatters it."
        ]

    def _long_rate(self, yields: DividendYield | None) -> Equation:
        return LongRate(
            yields, self.long_rate_smoothing, self.least_real_rate, self.long_rate_floor
        )

    def _present(self, *equations: Equation) -> tuple[Equation, ...]:
        return tuple(each for each in equations if each.variable in self._modelled)

    def _linked(self, *equations: Equation) -> list[AnnualBlock]:
        return [Linked(present)] if (present := self._present(*equations)) else []

    def _checked_series(self, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in self.default_series:
                raise unknown_name(f"series of {self.name}", name, self.default_series)
            if lacking := [other for other in self.needs(name) if other not in names]:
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
    short_rate_compounding
        Of the history's short rate: ``"annual"`` or ``"continuous"``.
    short_rate_period
        The year in which cash earns a date's short rate: ``"next_year"`` for a yield quoted at
        that date, or ``"past_year"`` for the return of a money-market index up to it.
    priors
        ``"default"``, ``"non-informative"``, a dict of overrides or a TOML file; see `Model`.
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

    def equations(self) -> list[AnnualBlock]:
        yields = DividendYield(InflationEffect("dividend_yield", "simultaneous"))
        growth = DividendGrowth(InflationEffect("dividend_growth", "moving_average"), yields)
        linked = self._linked(yields, growth, self._long_rate(yields))
        if "dividend_yield" not in self._modelled:
            linked = [*self._present(self._long_rate(None))]
        return [Autoregression("inflation"), *linked, *self._present(ShortRate(), Wages())]


@dataclass(frozen=True, kw_only=True)
class SouthAfrica(Cascade):
    """Şahin and Levitan's annual model for South Africa, with every variant that they fit.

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
    long_rate_smoothing, least_real_rate, long_rate_floor, priors
        As for `Wilkie`.
    short_rate_compounding, short_rate_period
        As for `Wilkie`.
    """

    dividend_yield: str = "moving_average"
    dividend_yield_form: str = later_field("mean")
    dividend_growth: str = "moving_average"
    long_rate: str = "moving_average"
    real_yield: str = "short_rate"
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
        self._check_choice("dividend_yield", "moving_average", "ar1")
        self._check_choice("dividend_yield_form", "mean", "intercept")
        self._check_choice("dividend_growth", *EFFECTS)
        self._check_choice("long_rate", "moving_average", "ar1")
        self._check_choice("real_yield", *_REAL_YIELDS)
        super().__post_init__()

    def needs(self, name: str) -> tuple[str, ...]:
        drivers = _REAL_YIELDS[self.real_yield][0] if name == "real_yield" else ()
        return (*super().needs(name), *drivers)

    def equations(self) -> list[AnnualBlock]:
        effect = "none" if self.dividend_yield == "ar1" else "moving_average"
        persists = self.dividend_yield_form == "intercept" and effect != "none"
        yields = DividendYield(InflationEffect("dividend_yield", effect), persists)
        growth = DividendGrowth(InflationEffect("dividend_growth", self.dividend_growth), yields)
        beside = tuple(x for x in ("inflation", "long_rate", "short_rate") if x in self._modelled)
        drivers, has_mean = _REAL_YIELDS[self.real_yield]
        real_yield = (
            RealYield(drivers, has_mean, beside)
            if drivers
            else Autoregression("real_yield", beside)
        )
        return [
            Autoregression("inflation"),
            *self._linked(yields, growth),
            *self._present(self._long_rate(None), ShortRate(), real_yield),
        ]

    def _long_rate(self, yields: DividendYield | None) -> Equation:
        if self.long_rate == "ar1":
            return Autoregression("long_rate", ("inflation",), self.long_rate_floor)
        return super()._long_rate(yields)
