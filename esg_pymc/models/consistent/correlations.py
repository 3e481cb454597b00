"""Priors from a history, for the correlations that options do not price."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._support.errors import warn
from ...engine.priors import Prior
from ...history.checks import checked_history, steps_per_year
from ...history.columns import column_or_blank, yield_tenors
from ...series.registry import IN_HISTORIES
from .rate_law import LONG_TENOR

_LEAST_YEARS = 10


def correlation_priors(given: pd.DataFrame, names: Iterable[str]) -> dict[str, Prior]:
    """For those of the named parameters that the history shows.

    They are of yearly changes, which monthly averages and valuers' smoothing hardly hide.
    """
    history = checked_history(given, IN_HISTORIES)
    year, tenors = steps_per_year(history), yield_tenors(history)
    long = min(tenors, key=lambda name: abs(tenors[name] - LONG_TENOR), default="long_rate")

    def growth(*columns: str) -> pd.Series:
        found = next((name for name in columns if name in history), columns[0])
        return np.log(column_or_blank(history, found)).diff(year)

    rate, equity = column_or_blank(history, long).diff(year), growth("equity_index")
    expected = rate - column_or_blank(history, "real_yield_10y").diff(year)
    if expected.count() < _LEAST_YEARS * year:
        expected = growth("cpi").diff(year)
    pairs = {
        "equity_rate_correlation": (equity, rate),
        "inflation_rate_correlation": (expected, rate),
    }
    priors = {}
    for name in (name for name in names if name in pairs or name.endswith("_equity_correlation")):
        index = name.removesuffix("_equity_correlation")
        one, other = pairs.get(name) or (
            growth(f"total_return_index_{index}", f"{index}_index"),
            equity,
        )
        years, found = (one + other).count() / year, np.nan
        if years >= _LEAST_YEARS and one.std() > 0 and other.std() > 0:
            found = np.clip(one.corr(other), -0.98, 0.98)
        if np.isnan(found):
            warn(
                f"The history has under {_LEAST_YEARS} years of the series for {name}, so that "
                "has its usual prior."
            )
            continue
        # With the estimate's sampling variance, which is (1 - r**2)**2 / years.
        size = years / (1 - found**2) - 1
        priors[name] = Prior(
            "Beta", alpha=round(size * (1 + found) / 2, 3), beta=round(size * (1 - found) / 2, 3)
        )
    return priors
