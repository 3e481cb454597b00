"""From dated observations to one value a month or a year."""

import datetime
import re
from collections.abc import Callable
from enum import Enum, auto
from itertools import takewhile

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ..periods import annual_frequency, periods_of
from .options import Options
from .questions import Question

# A quote older than this, at the end of a month, is not that month's closing value.
STALE_DAYS = 7

_UNFINISHED = "{0:%Y-%m} is left out as unfinished, the data ending on {0:%Y-%m-%d}"
_CHANGE_HEADER = re.compile(r"chang|effective|decision|announce|meeting", re.IGNORECASE)
_IN_UTC = re.compile(r"\d{4}-\d\d-\d\d[ T](\d\d):(\d\d)[\d:.]* ?(?:Z|UTC|\+00:?00)", re.IGNORECASE)

type Decide = Callable[[str], None]  # which records a decision


class Spacing(Enum):
    """How the rows of a table are spread over time."""

    YEARS = auto()  # labelled by the year alone
    PERIODS = auto()  # one row a month, quarter or year
    DAYS = auto()  # daily or weekly
    EVENTS = auto()  # whenever something happened


def local_days(texts: list[str], zone: str | None, place: str) -> list[str]:
    """Midnight east of Greenwich, stamped in UTC, seems to be of the day and the month before."""
    stamps = list(takewhile(bool, map(_IN_UTC.fullmatch, texts)))
    hours = [int(x[1]) for x in stamps if x and int(x[1]) >= 11 and x[2] in ("00", "30")]
    if not hours or len(stamps) < len(texts):
        return texts
    if zone is None:
        east = f"UTC+{24 - min(hours):02}:00"
        zones = {"Each time is the next day's start": east, "Each is on the day shown": "UTC"}
        raise Question(
            f"{place}: {texts[0]!r} is in UTC. In which time zone are its days counted?",
            {case: {"time_zone": zone} for case, zone in zones.items()},
        )
    try:
        local = pd.to_datetime([text.upper() for text in texts], format="mixed").tz_convert(zone)
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"Unknown time zone {zone!r}. Give one such as Europe/Berlin.") from error
    return local.strftime("%Y-%m-%d").tolist()


def spacing_of(days: pd.DatetimeIndex, header: str, precision: str) -> Spacing:
    """That of the dates in a column with this header."""
    if precision == "y":
        return Spacing.YEARS
    days = days.unique().sort_values()
    if len(days) > 1 and np.median(np.diff(days)) <= np.timedelta64(7, "D"):
        return Spacing.DAYS
    if _CHANGE_HEADER.search(header):
        return Spacing.EVENTS
    # Periods stand at a month's end, start or fixed day. The last may be the day of the download.
    points = [days.days_in_month - days.day <= 4, days.day <= 4, days.day == days[0].day]
    usual = max(points, key=np.sum)[: -1 if len(days) > 2 else None]
    return Spacing.PERIODS if usual.mean() >= 0.9 else Spacing.EVENTS


def sample(values: pd.Series, spacing: Spacing, options: Options, decide: Decide) -> pd.Series:
    """Values on sorted, distinct days by month or year."""
    days = values.index
    if spacing is Spacing.YEARS:
        years = annual_frequency(options.month or 12)
        return values.set_axis(pd.PeriodIndex(days.year.astype(str), freq=years))
    if spacing is Spacing.PERIODS and len(days) > 2 and _ends_early(days):
        decide(_UNFINISHED.format(days[-1]))
        values = values[days.to_period("M") != days[-1].to_period("M")]
        days = values.index
    if spacing is Spacing.DAYS or days.to_period("M").has_duplicates:
        return _month_ends(values, options.last_month, decide)
    if days.is_quarter_start.all() and days.month.nunique() > 1:
        decide("quarterly, each value placed in its quarter's last month")
        return values.set_axis(days.to_period("M") + 2)
    return values.set_axis(periods_of(days))


def at_quarter_starts(values: pd.Series, dated_by_month: bool) -> pd.Series:
    """A quarterly series that is dated by first months, alone on its quarters' first days."""
    known = values.dropna()
    if set(known.index.month) != {1, 4, 7, 10} or not (dated_by_month or all(known.index.day == 1)):
        return values
    quarters = values[values.index.month % 3 == 1]
    return quarters.set_axis(quarters.index.to_period("M").to_timestamp())


def stands_for_months(days: pd.DatetimeIndex, spacing: Spacing) -> bool:
    """Whether its dates are the first days of the months or quarters that its values are for."""
    return spacing is Spacing.PERIODS and len(days) > 2 and bool((days.day == 1).all())


def held(changes: pd.Series, origin: str) -> pd.Series:
    """The rate in force at the end of each month, from a list of its changes."""
    changes = changes.loc[changes.first_valid_index() :]
    if changes.hasnans:
        raise InputError(
            f"{origin} is a list of changes, and has no rate for "
            f"{changes.isna().idxmax():%Y-%m-%d}. Add it, or delete the row if nothing changed."
        )
    months = changes.groupby(changes.index.to_period("M")).last()
    return months.reindex(pd.period_range(months.index[0], months.index[-1])).ffill()


def check_distinct(rows: pd.Series, spacing: Spacing, place: Callable[[int], str]) -> None:
    """Refuse two rows for one period in a table that should have one. The `rows` are by day."""
    if spacing not in (Spacing.YEARS, Spacing.PERIODS):
        return
    days = rows.index
    periods = days.to_period("Y" if spacing is Spacing.YEARS else "M")
    repeated = periods.duplicated(keep=False)
    if days.is_unique:  # a download may add today's value after the current month's
        repeated &= periods != periods.max()
    if repeated.any():
        first, second = rows[periods == (period := periods[repeated.argmax()])][:2]
        raise InputError(
            f"{place(second)}: {period} appears twice, also at "
            f"{place(first).rsplit(', ', 1)[-1]}. Remove the duplicate date. If the rows hold "
            "different series, pick one with `where`, by the column that tells them apart."
        )


def this_month() -> pd.Period:
    return pd.Period(datetime.date.today(), "M")


def _weekdays_left(day: pd.Timestamp) -> int:
    """In its month, but for Good Friday, on which nearly every market is closed."""
    good_friday = pd.Timestamp(day.year, 1, 1) + pd.offsets.Easter() - pd.Timedelta(days=2)
    ahead = pd.bdate_range(day + pd.Timedelta(days=1), day + pd.offsets.MonthEnd(0))
    return len(ahead) - (good_friday in ahead)


def _month_ends(values: pd.Series, end: pd.Period, decide: Decide) -> pd.Series:
    known = values.dropna()
    closes = known[~known.index.to_period("M").duplicated(keep="last")]
    fresh = closes.index.days_in_month - closes.index.day < STALE_DAYS
    months = closes.where(fresh).set_axis(closes.index.to_period("M"))
    decide("the last value of each month")

    last = known.index[-1]
    weekly = len(known) > 1 and np.median(np.diff(known.index)) >= np.timedelta64(7, "D")
    # A last weekday is a holiday if it is listed without a value, or if its month is asked for.
    is_holiday = values.index[-1] >= last + pd.offsets.BDay() or months.index[-1] == end
    if not (fresh[-1] if weekly else _weekdays_left(last) <= is_holiday):
        decide(_UNFINISHED.format(last))
        months.iloc[-1] = np.nan
    return months.reindex(values.index.to_period("M").unique())


def _ends_early(days: pd.DatetimeIndex) -> bool:
    """Whether the last row of a monthly table is the day of the download."""
    earlier = days[:-1]
    at_ends = np.mean(earlier.days_in_month - earlier.day <= 4) >= 0.9 and days.day.nunique() > 1
    # One weekday may be a holiday, unless the table gives calendar month-ends.
    early = _weekdays_left(days[-1]) > (0 if earlier.is_month_end.all() else 1)
    return bool(at_ends and early) or days[-2:].to_period("M").has_duplicates
