"""A history as the series that the annual models describe, each over its own years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...history.checks import complete_span
from ...history.columns import INDICES
from ...history.growth import check_changes_vary, columns_of, series_table
from ..block import Scored, Series, Start

LEAST_YEARS = 10
_LEAST_YEARS_TO_START = 2


@dataclass(frozen=True)
class AnnualSeries(Series):
    """`table` has a column for each series, with no gaps between its first and last values."""

    table: pd.DataFrame

    def years(self, *names: str) -> pd.PeriodIndex:
        """The years in which all the named series have values. The first is never scored."""
        return self.table.index[self.table[list(names)].notna().all(axis=1)]

    def values(self, name: str, years: pd.PeriodIndex) -> np.ndarray:
        return self.table.loc[years, name].to_numpy()

    def scored(self, name: str, years: pd.PeriodIndex, log_jacobian: float = 0.0) -> Scored:
        return Scored(years, self.values(name, years), log_jacobian)

    def until_start(self) -> Self:
        """Without the years after step 0, which only some of the series reach."""
        return replace(self, table=self.table.loc[: self.start.period])


def shortfall(history: pd.DataFrame, name: str, others: Sequence[str]) -> str:
    """Why the history cannot give a series beside the `others`. Empty if it can."""
    if absent := [x for x in columns_of(name) if x not in history or history[x].isna().all()]:
        return f"the history has no {' or '.join(absent)}"
    if (count := len(series_table(history, [*others, name]).dropna())) < LEAST_YEARS:
        return f"it has {count} years beside the other series, and needs {LEAST_YEARS}"
    return ""


def annual_series(
    history: pd.DataFrame, names: Sequence[str], *, fitting: bool, user: str
) -> AnnualSeries:
    """The series, starting from the last year in which all of them are known."""
    least = LEAST_YEARS if fitting else _LEAST_YEARS_TO_START
    columns = list(dict.fromkeys(column for name in names for column in columns_of(name)))
    for column in columns:
        known = history.reindex(columns=[column]).dropna().index
        own_years = history.loc[known[0] : known[-1]] if len(known) else history
        complete_span(own_years, [column], least=least + (column in INDICES), user=user)
    table = series_table(history, names).dropna(how="all")
    if len(shared := table.dropna().index) < least:
        raise InputError(
            f"{user} needs at least {least} years in which all of {', '.join(names)} are known, "
            f"and the history has {len(shared)}. Give a longer history, or name fewer series."
        )
    if fitting:
        check_changes_vary(table, user)

    last = shared[-1]
    derived = ["equity_return"] if {"dividend_yield", "dividend_growth"} <= set(names) else []
    levels = [column for column in columns if column in INDICES]
    start = series_table(history, [*names, *derived, *levels]).loc[last].to_dict()
    notes = []
    if last < history.index[-1]:
        ended = [name for name in names if table[name].last_valid_index() == last]
        notes.append(
            f"Scenarios start from {last}, the last year of {' and '.join(ended)}. To start later, "
            "add the missing values, or name the other series in `series`."
        )
    return AnnualSeries(table.index[0], Start(last, start), tuple(notes), table)
