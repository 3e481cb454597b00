"""Whether a history of exchange rates shows how a floating currency moves."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from .part import MIN_PERIODS

# A spell of so many steps, by steps a year, is a peg if it moves less than this share of the usual.
_PEG_STEPS, _PEG_SHARE = {12: 12, 1: 5}, 0.15
_LARGEST_FACTOR = 3


def review_rates(rates: pd.Series, steps_per_year: int) -> list[str]:
    """Notes on them. It raises if they cannot be fitted."""
    changes, unit = np.log(rates).diff(), "months" if steps_per_year == 12 else "years"
    if (count := changes.count()) < MIN_PERIODS:
        is_sparse = rates.count() > MIN_PERIODS
        remedy = (
            f"values for consecutive {unit}" if is_sparse else "histories that overlap for longer"
        )
        raise InputError(
            f"exchange_rate has {count} changes from one period to the next while this economy "
            f"and the base both have data, and needs {MIN_PERIODS}. Give {remedy}."
        )
    if changes.abs().max() > np.log(_LARGEST_FACTOR):
        period = changes.abs().idxmax()
        raise InputError(
            f"exchange_rate goes from {rates[period - 1]:.4g} to {rates[period]:.4g} in {period}. "
            "Put all of it in the same units, or leave the earlier dates blank."
        )
    _check_floats(changes.dropna(), _PEG_STEPS[steps_per_year])
    if changes.autocorr() > max(0.2, 3 / np.sqrt(count)):
        return [
            "exchange_rate moves as smoothly as averages or interpolated values do, so the "
            "currency will seem safer than it is. Give end-of-period values if you can."
        ]
    return []


def _check_floats(changes: pd.Series, steps: int) -> None:
    """A still spell would draw the variance down to nearly nothing, for the future too."""
    usual = changes.abs().quantile(0.9) / 1.645
    is_still = (changes**2).rolling(steps).mean() <= (_PEG_SHARE * usual) ** 2 + 1e-16
    if is_still.any():
        ends = np.flatnonzero(is_still)
        ends = ends[ends - ends[0] == np.arange(len(ends))]
        raise InputError(
            f"exchange_rate hardly moves from {changes.index[ends[0] - steps + 1]} to "
            f"{changes.index[ends[-1]]}, as under a peg. Leave those dates blank, or treat a "
            "currency area as one economy."
        )
