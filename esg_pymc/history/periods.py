"""From the dates of a table with one row a month or a year to its PeriodIndex."""

import calendar
import re

import numpy as np
import pandas as pd

from .._support.errors import InputError

_USE_READER = "Pass the data through esg.read_history first."
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def annual_frequency(month: int) -> str:
    """The pandas frequency of years that end in `month`."""
    return f"Y-{_MONTHS[month - 1]}"


def month_name(month: int) -> str:
    return calendar.month_name[month]


def as_periods(dates: pd.Index) -> pd.PeriodIndex:
    """Monthly or annual periods from periods, timestamps, whole years or ISO text."""
    if dates.hasnans:
        row = int(np.argmax(dates.isna())) + 1
        raise InputError(f"Row {row} of the history has no date. Give it one, or drop the row.")
    if isinstance(dates, pd.PeriodIndex):
        if dates.freqstr == "M" or dates.freqstr.startswith("Y-"):
            return dates
        raise InputError(
            f"The history's periods have frequency {dates.freqstr}, and it must be monthly or "
            f"annual. {_USE_READER}"
        )
    if not isinstance(dates, pd.DatetimeIndex):
        text = dates.astype(str)
        if text.str.fullmatch(r"[12]\d{3}").all():
            return pd.PeriodIndex(text, freq="Y")
        iso = text.str.match(r"\d{4}-\d\d(-|$)")
        dates = pd.to_datetime(text.where(iso), format="ISO8601", errors="coerce")
        if dates.hasnans:
            raise InputError(
                f"The history needs dates such as 2020-01-31, as its index or in a column `date`, "
                f"and has {text[dates.isna()][0]!r}. {_USE_READER}"
            )
    return periods_of(dates.tz_localize(None))


def periods_of(dates: pd.DatetimeIndex) -> pd.PeriodIndex:
    """Years if the dates all fall in the same month of different years, and months otherwise."""
    if dates.year.nunique() < 2 or dates.month.nunique() > 1:
        return dates.to_period("M")
    # Statistical offices label a calendar year by its first day.
    month = 12 if dates.is_year_start.all() else dates[0].month
    return dates.to_period(annual_frequency(month))


def gaps_in(values: pd.Series) -> pd.PeriodIndex:
    """The periods between a series' first value and its last in which it has none."""
    return values.index[values.isna() & values.ffill().notna() & values.bfill().notna()]


def list_periods(periods: pd.PeriodIndex, most: int | None = 4) -> str:
    """Sorted periods in words, in at `most` so many runs: "2002-03 to 2006-01, 2013-10"."""
    runs = np.split(np.arange(len(periods)), np.flatnonzero(np.diff(periods.asi8) != 1) + 1)[:most]
    shown = ", ".join(
        f"{periods[run[0]]} to {periods[run[-1]]}" if len(run) > 1 else str(periods[run[0]])
        for run in runs
    )
    left = len(periods) - sum(map(len, runs))
    return f"{shown} and {left} more up to {periods[-1]}" if left else shown


def months_since_value(values: np.ndarray) -> np.ndarray:
    """For each value, the rows since the one before it. 0 for the first, and for a missing one."""
    rows, spans = np.flatnonzero(np.isfinite(values)), np.zeros(len(values), int)
    spans[rows[1:]] = np.diff(rows)
    return spans


def count_changes(values: pd.Series | np.ndarray) -> int:
    return max(int(np.isfinite(values).sum()) - 1, 0)


def parse_period(text: str, like: pd.Period, what: str) -> pd.Period:
    """A period of the same frequency as `like`, written with the year first."""
    try:
        period = pd.Period(text, like.freq) if re.fullmatch(r"\d{4}(-\d\d){0,2}", text) else None
    except ValueError:
        period = None
    if period is None or len(text) < len(str(like)):
        raise InputError(f"{what} {text!r} is not clear. Write it like {like}.")
    return period
