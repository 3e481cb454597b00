"""A history as the series that the monthly models describe."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...dynamics.compounding import PERIODS_PER_YEAR, recompounded
from ...dynamics.curve import forwards_from_zeros, zeros_from_par
from ...dynamics.rates import BASIS_POINT, RateTransform
from ...history.columns import yield_column, yield_tenors
from ...history.periods import list_periods
from ..block import Scored, Series

# Yields are quoted to a whole basis point.
_QUOTE_ROUNDING = BASIS_POINT / 2 + 1e-12
_BOUND_STEP = 0.0025

# Inflation needs one earlier month, and its autoregression one more.
NOW, BEFORE = np.s_[..., 2:], np.s_[..., 1:-1]


@dataclass(frozen=True)
class MonthlySeries(Series):
    """Arrays over every month of the history, time last. `NOW` picks the months that are scored.

    Attributes
    ----------
    rates
        The short rate, then the forward rate up to each longer tenor, continuously compounded.
    lifted
        The same, with those within rounding of the lower bound raised off it.
    regimes, settled
        The most probable regime, and whether it is certain. None if the history cannot say.
    """

    months: pd.PeriodIndex
    inflation: np.ndarray
    equity_return: np.ndarray
    dividend_yield: np.ndarray
    rates: np.ndarray
    lifted: np.ndarray
    transform: RateTransform
    regimes: np.ndarray | None
    settled: np.ndarray | None

    @property
    def dates(self) -> pd.PeriodIndex:
        return self.months[2:]

    def scored(self, values: np.ndarray, log_jacobian: float = 0.0) -> Scored:
        return Scored(self.dates, values[NOW], log_jacobian)

    def scored_rate(self, row: int) -> Scored:
        """A row of `rates`, for a density of its transformed values."""
        return self.scored(self.rates[row], self.transform.log_slope(self.lifted[row][NOW]).sum())

    def scored_dividend_yield(self) -> Scored:
        """For a density of its logarithm."""
        return self.scored(self.dividend_yield, -np.log(self.dividend_yield[NOW]).sum())


def tenor_columns(history: pd.DataFrame, tenors: tuple[float, ...]) -> list[str]:
    """The history's name for each tenor's column: 12 months and 1 year are the same."""
    names = {round(tenor, 4): name for name, tenor in yield_tenors(history).items()}
    return [names.get(round(tenor, 4), yield_column(tenor)) for tenor in tenors]


def zero_rates(
    yields: np.ndarray, tenors: tuple[float, ...], compounding: str, bootstrap: bool
) -> np.ndarray:
    """Continuous zero rates (month, tenor) from quoted yields."""
    if bootstrap:
        return zeros_from_par(yields, np.array(tenors), PERIODS_PER_YEAR[compounding])
    return recompounded(yields, compounding, "continuous")


def short_and_forward_rates(zeros: np.ndarray, tenors: tuple[float, ...]) -> np.ndarray:
    """The short rate and the forward rates, tenor first, from zero rates with tenor last."""
    forwards = forwards_from_zeros(zeros, np.array(tenors))
    return np.ascontiguousarray(np.concatenate([zeros[..., :1], forwards], axis=-1).T)


def bound_below(
    rates: np.ndarray, tenors: tuple[float, ...], months: pd.PeriodIndex
) -> tuple[float, list[str]]:
    """Zero if the rates allow it, else a round number at least 25 basis points below them all."""
    if (rates >= -_rounding(tenors)).all():
        return 0.0, []
    row, month = np.unravel_index(rates.argmin(), rates.shape)
    bound = round((math.floor(rates.min() / _BOUND_STEP) - 1) * _BOUND_STEP, 4)
    return bound, [
        f"{_rate_name(tenors, int(row))} is {rates.min():.2%} in {months[month]}, so the lower "
        f"bound of rates is set to {bound:.2%}. Choose your own with lower_bound "
        "(esg fit --lower-bound)."
    ]


def lift_off_bound(
    rates: np.ndarray, tenors: tuple[float, ...], months: pd.PeriodIndex, bound: float
) -> tuple[np.ndarray, list[str]]:
    """Raise rates within rounding of the bound to a basis point above it, and refuse lower ones."""
    rounding = _rounding(tenors)
    if (below := rates < bound - rounding).any():
        month, row = np.argwhere(below.T)[0]
        raise InputError(
            f"{_rate_name(tenors, row)} is {rates[row, month]:.3%} in {months[month]}, below the "
            f"model's lower bound of {bound:.2%}. Correct the value, or fit with lower_bound "
            f"(esg fit --lower-bound) under {rates.min():.4f}."
        )
    # A quote of one basis point falls just short of one when its compounding is converted.
    near = rates < bound + np.minimum(rounding, 0.99 * BASIS_POINT)
    notes = [
        f"{_rate_name(tenors, int(row))} is within rounding of the lower bound ({bound:.2%}) in "
        f"{list_periods(months[near[row]])}, and is lifted to one basis point above it."
        for row in np.flatnonzero(near.any(axis=1))
    ]
    return np.where(near, bound + BASIS_POINT, rates), notes


def _rounding(tenors: tuple[float, ...]) -> np.ndarray:
    """The largest error that rounded quotes leave in each rate. Forwards magnify it."""
    ends = np.array([0.0, *tenors])
    return (_QUOTE_ROUNDING * (ends[1:] + ends[:-1]) / np.diff(ends))[:, None]


def _rate_name(tenors: tuple[float, ...], row: int) -> str:
    if row == 0:
        return yield_column(tenors[0])
    return f"The forward rate from {yield_column(tenors[row - 1])} to {yield_column(tenors[row])}"
