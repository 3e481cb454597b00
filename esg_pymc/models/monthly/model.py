"""The composable monthly model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...dynamics.rates import RateTransform
from ...history.checks import complete_span, looks_seasonal
from ...history.columns import yield_column, yield_tenors
from ...history.growth import check_changes_vary, series_table
from ..block import Block, Series, Start
from ..model import Model
from ..priors import numbers
from .components import Component, Process, Setting
from .curve import Curve
from .equations import DividendYield, Equation, Equity, Inflation, ShortRate
from .joint import JointEquations
from .m5.bends import PersistentCurve
from .m5.short_rate import CurveLedShortRate
from .regimes import Regimes, read_regimes, review_regimes
from .series import (
    MonthlySeries,
    bound_below,
    lift_off_bound,
    short_and_forward_rates,
    tenor_columns,
    zero_rates,
)

SLOTS = ("inflation", "short_rate", "curve", "equity", "dividend")
PAPER_TENORS = (0.25, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 30.0)
LEAST_MONTHS = 60
# The variances forget where they began well within this many months.
_LEAST_MONTHS_TO_START = 24

_PLAIN = Process()


@dataclass(frozen=True, kw_only=True)
class MonthlyModel(Model):
    """Inflation, interest rates, the dividend yield and equity, month by month.

    `M1` to `M5` are presets, and take the same arguments. To mix them, pass one's piece to
    another, as in ``M4(inflation=M1().inflation)``.

    Parameters
    ----------
    inflation, short_rate, dividend, equity
        A `Process` each, or the like piece of another preset.
    curve
        A `Curve`, or that of another preset.
    tenors
        The yields to use, in years; the shortest is the short rate. By default all that the history
        has from three months up.
    compounding
        Of the history's yields: ``"semiannual"`` (as US Treasury yields are), ``"annual"`` or
        ``"continuous"``.
    bootstrap
        Read the yields as par yields, and bootstrap zero rates. By default they are taken as zero
        rates, as in the paper.
    lower_bound
        Rates stay above it. By default 0, or a little below the history's lowest rate if that is
        negative.
    log_width
        Up to this far above the bound, rates are modelled by their logarithm.
    priors
        ``"default"``, ``"paper"``, a dict of overrides or a TOML file; see `Model`.
    """

    inflation: Process | Component = _PLAIN
    short_rate: Process | Component = _PLAIN
    curve: Component = Curve(0)
    dividend: Process | Component = _PLAIN
    equity: Process | Component = _PLAIN
    tenors: tuple[float, ...] | None = None
    compounding: str = "semiannual"
    bootstrap: bool = False
    lower_bound: float | None = None
    log_width: float = 0.005

    steps_per_year = 12
    prior_sets = ("default", "paper")

    def __post_init__(self) -> None:
        for slot in SLOTS:
            piece = getattr(self, slot)
            fits = (
                slot != "curve"
                if isinstance(piece, Process)
                else getattr(piece, "slot", "") == slot
            )
            if not fits:
                raise InputError(
                    f"{slot} cannot be {piece!r}. Give a piece such as esg.M4().{slot}."
                )
        if self._curve_leads and not isinstance(self.curve, PersistentCurve):
            raise InputError(
                "M5's short rate follows M5's curve, so it cannot be used with another. Give "
                "curve=esg.M5().curve, or another short rate, such as esg.M4().short_rate."
            )
        self._check_choice("compounding", "continuous", "annual", "semiannual")
        if not isinstance(self.bootstrap, bool):
            raise InputError(f"bootstrap must be true or false, not {self.bootstrap!r}.")
        if self.bootstrap and self.compounding == "continuous":
            raise InputError("Par yields pay coupons. To bootstrap, give annual or semiannual.")
        self._check_number("log_width", 1e-6, 1)
        if self.lower_bound is not None:
            self._check_number("lower_bound", -0.25, 0.1)
        if self.tenors is not None:
            tenors = np.unique(numbers(self.tenors, "tenors"))
            if tenors[0] <= 0:
                raise InputError(f"tenors must be positive numbers of years, not {self.tenors}.")
            self._set(tenors=tuple(tenors.tolist()))
            self._check_tenor_count(len(tenors), "tenors gives")
        super().__post_init__()

    def blocks(self) -> list[Block]:
        setting = self._setting

        def own(slot: str) -> list[Block]:
            piece = getattr(self, slot)
            return piece.blocks(setting) if isinstance(piece, Component) else []

        correlated: list[Equation] = []
        if isinstance(self.inflation, Process):
            correlated.append(Inflation(self.inflation))
        if isinstance(self.short_rate, Process):
            correlated.append(ShortRate(self.short_rate, setting.transform))
        if isinstance(self.dividend, Process):
            correlated.append(DividendYield(self.dividend))
        equity = (Equity(self.equity),) if isinstance(self.equity, Process) else ()
        first_rates, other_rates = (
            ("curve", "short_rate") if self._curve_leads else ("short_rate", "curve")
        )
        return [
            *([Regimes()] if self._uses_regimes else []),
            *own("inflation"),
            *([JointEquations(tuple(correlated))] if correlated else []),
            *own(first_rates),
            *own(other_rates),
            *([JointEquations(equity)] if equity else own("equity")),
            *own("dividend"),
        ]

    def companions(self, series: MonthlySeries) -> list[Block]:
        return [Regimes()] if series.regimes is not None and not self._uses_regimes else []

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        tenors = self.tenors
        if tenors is None:
            found = list(yield_tenors(history).values())
            tenors = tuple(found[found.index(0.25) :] if 0.25 in found else found)
            self._check_tenor_count(len(tenors), "the history has")
        bound, notes = self.lower_bound, list[str]()
        columns = tenor_columns(history, tenors)
        if (
            bound is None
            and set(columns) <= set(history)
            and len(yields := history[columns].dropna())
        ):
            zeros = zero_rates(yields.to_numpy(), tenors, self.compounding, self.bootstrap)
            bound, notes = bound_below(short_and_forward_rates(zeros, tenors), tenors, yields.index)
        return {"tenors": tenors, "lower_bound": bound or 0.0}, notes

    def prepare(self, history: pd.DataFrame, *, fitting: bool) -> MonthlySeries:
        tenors, transform = self._setting.tenors, self._setting.transform
        yields = tenor_columns(history, tenors)
        needed = ["cpi", *yields, "equity_index", "dividend_yield"]
        if self._uses_regimes and "regime" not in history:
            needed.append("policy_rate")
        least = LEAST_MONTHS if fitting else _LEAST_MONTHS_TO_START
        try:
            months = complete_span(history, needed, least=least, user=self.name).index
        except InputError as error:
            if fitting and str(error).startswith("yield_"):
                raise InputError(
                    f"{error} Or leave that yield out of tenors (esg fit --tenors)."
                ) from None
            raise
        history = history.loc[months[0] : months[-1]]

        zeros = zero_rates(history[yields].to_numpy(), tenors, self.compounding, self.bootstrap)
        rates = short_and_forward_rates(zeros, tenors)
        lifted, notes = lift_off_bound(rates, tenors, months, transform.bound)
        changes = series_table(history, ["inflation", "equity_return"])
        inflation, equity_return = (x.to_numpy(copy=True) for _, x in changes.items())
        last = {
            name: float(history[name].iloc[-1])
            for name in ("cpi", "equity_index", "dividend_yield")
        }
        start = (
            last
            | dict(zip(map(yield_column, tenors), history[yields].to_numpy()[-1], strict=True))
            | {
                "inflation": inflation[-1],
                "equity_return": equity_return[-1],
                "short_rate": zeros[-1, 0],
                "zero_rate": zeros[-1],
            }
        )
        regimes = settled = None
        if self._uses_regimes or _has_regimes(history):
            probabilities = read_regimes(history)
            regimes, settled = probabilities.argmax(axis=1), probabilities.max(axis=1) == 1
            if self._uses_regimes:
                start["regime"] = probabilities[-1]
                notes += review_regimes(history, regimes, self.name) if fitting else []
        if fitting:
            check_changes_vary(changes, self.name)
        notes += [_SEASONAL] if looks_seasonal(history["cpi"]) else []
        return MonthlySeries(
            first=months[0],
            start=Start(months[-1], start),
            notes=tuple(notes),
            months=months,
            inflation=inflation,
            equity_return=equity_return,
            dividend_yield=history["dividend_yield"].to_numpy(),
            rates=rates,
            lifted=lifted,
            transform=transform,
            regimes=regimes,
            settled=settled,
        )

    def restart(self, start: Start, given: Mapping[str, Any]) -> Start:
        start, setting = super().restart(start, given), self._setting
        yields = np.array([[start.values[yield_column(tenor)] for tenor in setting.tenors]])
        zeros = zero_rates(yields, setting.tenors, self.compounding, self.bootstrap)
        rates = short_and_forward_rates(zeros, setting.tenors)
        lift_off_bound(
            rates, setting.tenors, pd.PeriodIndex([start.period]), setting.transform.bound
        )
        return Start(
            start.period, {**start.values, "short_rate": zeros[0, 0], "zero_rate": zeros[0]}
        )

    def memory_steps(self) -> int:
        return max(piece.memory_months for piece in self._components)

    def starting_names(self, start: Start) -> list[str]:
        # These two follow from the yields.
        return [name for name in start.values if name not in ("short_rate", "zero_rate")]

    def observed(self, history: pd.DataFrame, series: Series) -> pd.DataFrame:
        tenors = self._setting.tenors
        yields = history[tenor_columns(history, tenors)].to_numpy()
        zeros = zero_rates(yields, tenors, self.compounding, self.bootstrap)
        curve = dict(zip(["short_rate", *map(yield_column, tenors[1:])], zeros.T, strict=True))
        names = ["inflation", "short_rate", "dividend_yield", "equity_return", *list(curve)[1:]]
        return super().observed(history, series).assign(**curve)[names]

    def attributes(self) -> dict[str, dict[str, Any]]:
        return {
            name: {"floor": self._setting.transform.bound} for name in ("short_rate", "zero_rate")
        }

    def scenario_coords(self) -> dict[str, Any]:
        return {"tenor": np.array(self._setting.tenors)}

    @property
    def _setting(self) -> Setting:
        transform = RateTransform(self.lower_bound or 0.0, self.log_width)
        return Setting(self.tenors or PAPER_TENORS, transform)

    @property
    def _curve_leads(self) -> bool:
        return isinstance(self.short_rate, CurveLedShortRate)

    @property
    def _uses_regimes(self) -> bool:
        return any(getattr(self, slot).uses_regimes for slot in SLOTS)

    @property
    def _components(self) -> list[Component]:
        return [piece for slot in SLOTS if isinstance(piece := getattr(self, slot), Component)]

    def _check_tenor_count(self, count: int, source: str) -> None:
        least = max(piece.least_tenors() for piece in self._components)
        if count >= least:
            return
        simpler = {2: ", or fit M1, which needs 2", 3: ", or fit M2, M3 or M5, which need 3"}
        raise InputError(
            f"{self.name} needs yields at {least} or more tenors, in columns such as yield_3m, "
            f"yield_1y and yield_10y, and {source} {count}. Add yields{simpler.get(count, '')}."
        )


_SEASONAL = (
    "cpi looks seasonal, and the model has no seasons, so it will overstate the volatility of "
    "inflation. Use a seasonally adjusted index."
)


def _has_regimes(history: pd.DataFrame) -> bool:
    return any(
        name in history and history[name].notna().all() for name in ("regime", "policy_rate")
    )
