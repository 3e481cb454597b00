"""Spells in which a yield is held at one value."""

import numpy as np
import pandas as pd

from .._support.errors import InputError
from .periods import list_periods

# A free yield that is rounded to a basis point can stand still for a few months.
_PEG_MONTHS = 12


def pegged_months(yields: pd.Series) -> pd.PeriodIndex:
    """Those between the first and the last quote of each spell of a year or more."""
    quotes = yields.dropna()
    months, spells = pd.Series(quotes.index.asi8), np.cumsum(quotes.diff().to_numpy() != 0)
    first, last = (months.groupby(spells).transform(end) for end in ("min", "max"))
    is_within = (last - first >= _PEG_MONTHS) & (first < months) & (months < last)
    return quotes.index[is_within.to_numpy()]


def check_is_free(yields: pd.Series, column: str, user: str) -> None:
    if len(months := pegged_months(yields)):
        raise InputError(
            f"{column} does not move in {list_periods(months)}, as under a peg, and {user} would "
            "conclude that it hardly can. Fit M6, which allows for that, or leave out those months."
        )
