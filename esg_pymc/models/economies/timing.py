"""Noticing that one economy's series are monthly averages, and another's month-end values.

The changes of an average have an autocorrelation of a quarter (Working 1960), and lag half a month
behind those of month-end values. That hides some 30% of the correlation between the two.
"""

import functools
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...history.checks import steps_per_year
from ...history.columns import column_or_blank, yield_tenors
from .currency import RATE
from .histories import Histories

_MIN_MONTHS, _STANDARD_ERRORS = 48, 3.0


def timing_notes(histories: Histories) -> list[str]:
    if steps_per_year(next(iter(histories.values()))) == 1:
        return []
    changes = functools.cache(lambda name: _changes(histories[name]))
    found: dict[tuple[str, str], list[str]] = {}
    for one, other in permutations(histories, 2):
        for series in changes(one):
            if _looks_averaged(changes(one)[series], changes(other)[series]):
                found.setdefault((one, series), []).append(other)
    return [
        f"The {series} of {one} look like monthly averages, and those of {' and '.join(others)} "
        "like month-end values. That hides part of their correlation, in the scenarios too. Give "
        "month-end values if you can."
        for (one, series), others in found.items()
    ]


def normal_scores(values: pd.Series) -> pd.Series:
    """The standard normal quantile of each value's rank."""
    return ndtri(values.rank() / (values.count() + 1))


def _changes(history: pd.DataFrame) -> dict[str, pd.Series]:
    tenors = yield_tenors(history)
    long = min(tenors, key=lambda name: abs(tenors[name] - 10), default="long_rate")
    return {
        "share prices": np.log(column_or_blank(history, "equity_index")).diff(),
        "long yields": column_or_blank(history, long).diff(),
        "exchange rates": np.log(column_or_blank(history, RATE)).diff(),
    }


def _looks_averaged(one: pd.Series, other: pd.Series) -> bool:
    both = pd.concat({"x": one, "y": other}, axis=1, join="inner").dropna()
    if len(both) < _MIN_MONTHS or both.nunique().min() < _MIN_MONTHS / 2:
        return False
    both = both.apply(normal_scores).reindex(pd.period_range(both.index[0], both.index[-1]))
    (x, y), error = (both["x"], both["y"]), np.sqrt(2 / both["x"].count())
    smoother, later = x.autocorr() - y.autocorr(), x.corr(y.shift()) - y.corr(x.shift())
    # Each has about that standard error when the two are alike, or less if they are correlated.
    is_clear = max(smoother, later, (smoother + later) / np.sqrt(2)) > _STANDARD_ERRORS * error
    return bool(is_clear and x.autocorr() > 0.12 and smoother > 0.08)
