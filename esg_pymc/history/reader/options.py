"""What the user may tell the reader, checked before any file is opened."""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..._arguments import whole_number
from ..._errors import InputError, unknown_name
from ..columns import DESCRIPTIONS, is_known

RATE_UNITS = {"decimal": 1, "percent": 100, "basis_points": 10_000}
CHANGE_UNITS = {"decimal_change": 1, "percent_change": 100}
INDEX_UNITS = ("level", *CHANGE_UNITS)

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
    units: str | Mapping[str, str] = field(default_factory=dict)
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    start: object = None
    end: object = None
    annual: bool = False
    month: int | None = None
    fill_gaps: bool = False
    prefer_first: bool = False

    def __post_init__(self) -> None:
        _check_columns(self.columns)
        _check_units(self.units)
        if self.decimal not in (None, ".", ","):
            raise unknown_name("decimal mark", self.decimal, ["'.'", "','"])
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first must be True or False, not {self.day_first!r}.")
        if self.month is not None:
            whole_number("month", self.month, 1, 12)
            if not self.annual:
                raise InputError(f"month is for annual tables. Add {option('annual', True)}.")
        first, last = self.first_month, self.last_month
        if first is not None and last is not None and first > last:
            raise InputError(f"start ({self.start}) is after end ({self.end}). Swap them.")

    @property
    def first_month(self) -> pd.Period | None:
        return _month("start", self.start, in_year=1)

    @property
    def last_month(self) -> pd.Period | None:
        return _month("end", self.end, in_year=12)


def option(name: str, value: object) -> str:
    """An option as it is written in Python and on the command line, for messages."""
    flag = {"columns": "--column"}.get(name, f"--{name.replace('_', '-')}")
    if isinstance(value, dict):
        flag += "".join(f' "{key}={item}"' for key, item in value.items())
    elif name == "day_first" and not value:
        flag = "--month-first"
    elif value is not True:
        flag += f' "{value}"'
    return f"{name}={value!r} ({flag})"


def attributed_to_build(message: str) -> str:
    """A message of the reader's, for a command that lacks the flags which `option` names."""
    return message.replace(" (--", " (esg data build --")


def _month(name: str, value: object, in_year: int) -> pd.Period | None:
    if value is None:
        return None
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
        # Any name is allowed for a series of the user's own, but a near miss is a slip.
        near_miss = difflib.get_close_matches(name.lower(), known, cutoff=0.85)
        if near_miss and name not in (*known, header) and not is_known(name):
            raise unknown_name("column", name, known)


def _check_units(units: object) -> None:
    if isinstance(units, Mapping):
        for unit in units.values():
            if unit not in (*RATE_UNITS, *INDEX_UNITS):
                raise unknown_name("unit", unit, [*RATE_UNITS, *INDEX_UNITS])
    elif not isinstance(units, str) or units not in RATE_UNITS:
        raise unknown_name("unit for all rates", units, RATE_UNITS)
