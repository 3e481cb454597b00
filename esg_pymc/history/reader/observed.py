"""A series as its file has it, and the zeros that some files put for values not yet published."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..columns import is_positive, is_rate
from .options import CHANGE_UNITS
from .table import Column, Table
from .vocabulary import Meaning, mention

_PERCENT = re.compile(r"%|(?<![a-z])(per ?cent|pct|prozent)(?![a-z])")


@dataclass(frozen=True)
class Observed:
    """A series by day, oldest first, with what is said of its unit."""

    table: Table
    column: Column
    meaning: Meaning
    values: pd.Series
    wanted: np.ndarray  # which of them lie between `start` and `end`
    percent_signs: bool
    given_unit: str | None
    is_rate: bool

    @property
    def origin(self) -> str:
        return f"{self.column.header!r} in {self.table.grid.name}"

    @property
    def reference(self) -> str:
        return self.table.reference(self.column)

    @cached_property
    def heading(self) -> str:
        """Its names and units, with the titles that give those of a table's only series."""
        lines = map(str.lower, self.table.preamble if len(self.table.columns) == 1 else [])
        on_units = [
            line
            for line in lines
            if re.match(r"\W*units?\b", line) or (len(line) < 60 and mention("yearly_change", line))
        ]
        return " ".join([self.column.description, *on_units])

    @cached_property
    def known(self) -> np.ndarray:
        return self.values.dropna().to_numpy()

    @property
    def is_annual(self) -> bool:
        dates = self.values.index
        return len(dates) > 1 and (dates[-1] - dates[0]).days > 300 * (len(dates) - 1)

    @property
    def says_percent(self) -> bool:
        return _PERCENT.search(self.heading) is not None


def without_placeholders(table: list[Observed], decide: Callable[[str], None]) -> list[Observed]:
    """Blank the zeros at either end of a series that cannot be zero, and of the rates beside it."""
    certain = [_end_zeros(x.values) if _cannot_be_zero(x) else None for x in table]
    marked = np.any([zeros for zeros in certain if zeros is not None], axis=0)
    cleared = []
    for series, zeros in zip(table, certain, strict=True):
        name, values = series.meaning.column, series.values
        if zeros is not None and name == "dividend_yield":
            zeros = (values == 0).to_numpy()
        elif zeros is None and is_rate(name):
            zeros = _end_zeros(values)
            if (zeros & ~marked).any() and (name == "policy_rate" or not _plunges(values, zeros)):
                zeros = None
        if zeros is not None and zeros.any():
            days = values.index[zeros]
            span = " to ".join(dict.fromkeys(f"{day:%Y-%m}" for day in days[[0, -1]]))
            decide(f"the {len(days)} zero(s) of {series.column.header!r}, in {span}, are missing.")
            series = replace(series, values=values.mask(zeros))
        cleared.append(series)
    return cleared


def _cannot_be_zero(series: Observed) -> bool:
    is_level = is_positive(series.meaning.column) or series.meaning.column == "dividends"
    may_be_change = series.given_unit in CHANGE_UNITS or series.meaning.is_change
    return is_level and not may_be_change and bool((series.known >= 0).all())


def _end_zeros(values: pd.Series) -> np.ndarray:
    real = values.where(values != 0)
    return ((values == 0) & (real.ffill().isna() | real.bfill().isna())).to_numpy()


def _plunges(values: pd.Series, zeros: np.ndarray) -> bool:
    """Whether a rate in percent drops to its last zeros by far more than it ever moves."""
    real = values.mask(zeros).dropna().to_numpy()
    if len(real) < 6 or zeros[0]:
        return False
    return bool(real[-1] > max(0.5, 2 * np.abs(np.diff(real)).max()))
