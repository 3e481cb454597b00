"""What the user may tell the reader, checked before any file is opened."""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._support.arguments import listed, whole_number
from ..._support.errors import InputError, unknown_name
from ...series.registry import Registry
from ..columns import DESCRIPTIONS, is_known, is_rate
from .spelling import option

RATE_UNITS = {"decimal": 1, "percent": 100, "basis_points": 10_000}
CHANGE_UNITS = {"decimal_change": 1, "percent_change": 100}
INDEX_UNITS = ("level", *CHANGE_UNITS)
EXCHANGE_UNITS = ("level", "inverse")
_UNITS = list(dict.fromkeys([*RATE_UNITS, *INDEX_UNITS, *EXCHANGE_UNITS]))
ALL_RATES = "*"  # as a key of `units`

# Series that are read only to make a column of the history from them.
INGREDIENTS = {
    "policy_lower": "policy_rate",
    "policy_upper": "policy_rate",
    "dividends": "dividend_yield",
}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_history`, which describes them."""

    columns: Mapping[str, str] = field(default_factory=dict)
    drop: Collection[str] = ()
    where: Mapping[str, object] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: Collection[str] = ()
    start: object = None
    end: object = None
    annual: bool = False
    month: int | None = None
    fill_gaps: bool = False
    prefer_first: bool = False
    time_zone: str | None = None
    # Files whose dates and decimal marks have been asked about, so that the next one's are too.
    asked: Collection[str] = ()
    # For a market's quotes, which keep their days: the series of the model that starts from them.
    market: Registry | None = None

    @classmethod
    def of(cls, *, drop: Any = (), sheet: Any = (), units: Any = None, **others: Any) -> "Options":
        """As a user gives them, with one name alone for a list, or one unit for all rates."""
        units = units if isinstance(units, Mapping) else {ALL_RATES: units} if units else {}
        return cls(drop=listed(drop), sheet=listed(sheet), units=units, **others)

    def __post_init__(self) -> None:
        _check_columns(self.columns)
        for key, unit in self.units.items():
            if unit not in (known := list(RATE_UNITS) if key == ALL_RATES else _UNITS):
                raise unknown_name("unit", unit, known)
        if not isinstance(self.where, Mapping) or not all(self.wanted_rows.values()):
            raise InputError(
                "where must map a header to the value, or the values, of the rows to read, as in "
                f"{{'LOCATION': 'GBR'}}, not {self.where!r}."
            )
        if self.decimal not in (None, ".", ","):
            raise unknown_name("decimal mark", self.decimal, ["'.'", "','"])
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first must be True or False, not {self.day_first!r}.")
        if self.month is not None:
            whole_number("month", self.month, 1, 12)
            if not self.annual:
                raise InputError(f"month is for annual tables. Add {option('annual', True)}.")
        if self.first_month > self.last_month:
            raise InputError(f"start ({self.start}) is after end ({self.end}). Swap them.")

    @property
    def wanted_rows(self) -> dict[str, list[str]]:
        return {str(key): list(map(str, listed(x))) for key, x in self.where.items()}

    def holds_rate(self, name: str) -> bool:
        if self.market and (series := self.market.get(name)):
            return series.is_decimal or series.kind == "change"
        return is_rate(name) or name in ("policy_lower", "policy_upper", "policy_tolerance")

    def covers(self, dates: pd.Index) -> np.ndarray:
        """Which of the days or periods end between `start` and `end`."""
        is_periods = isinstance(dates, pd.PeriodIndex)
        months = dates.asfreq("M", "end") if is_periods else dates.to_period("M")
        return ~((months < self.first_month) | (months > self.last_month))

    @property
    def first_month(self) -> pd.Period:
        return _month("start", self.start, in_year=1)

    @property
    def last_month(self) -> pd.Period:
        return _month("end", self.end, in_year=12)


def _month(name: str, value: object, in_year: int) -> pd.Period:
    if value is None:
        return pd.NaT  # which is neither before nor after any month
    match = re.fullmatch(r"([12]\d{3})(?:-(0?[1-9]|1[0-2])(?:-\d\d.*)?)?", str(value).strip())
    if not match:
        raise InputError(f"{name} must be a year or a month, such as 1982-09, not {value!r}.")
    return pd.Period(year=int(match[1]), month=int(match[2] or in_year), freq="M")


def _check_columns(columns: object) -> None:
    if not isinstance(columns, Mapping):
        raise InputError(
            "columns must map headers to the history's names, as in {'Rate': 'policy_rate'}, "
            f"not {columns!r}."
        )
    known = [*DESCRIPTIONS, *INGREDIENTS, "date", "yield_3m", "yield_10y"]
    for header, name in columns.items():
        if not isinstance(name, str) or not (name.isidentifier() or is_known(name)):
            raise InputError(
                f"{name!r} cannot name a column. Use letters, digits and underscores, and put the "
                "file's header first: {'10 Yr': 'yield_10y'}."
            )
        if name == "NAME":
            raise InputError(f"In place of NAME, say what {header!r} is: {', '.join(known)}.")
        # Any name is allowed for a series of the user's own, but a near miss is a slip.
        near_miss = difflib.get_close_matches(name.lower(), known, cutoff=0.85)
        if near_miss and name not in (*known, header) and not is_known(name):
            raise unknown_name("column", name, known)
