"""A history as the series that the annual models describe, each over its own years."""

from collections.abc import Sequence

import pandas as pd

from ..._support.errors import InputError, StartNote
from ...engine.filtering.data import ModelData, Start
from ...history.checks import complete_span
from ...history.columns import INDICES
from ...history.growth import check_changes_vary, series_table
from ...series.registry import STANDARD

MIN_YEARS = 10
_MIN_YEARS_TO_START = 2


def shortfall(history: pd.DataFrame, name: str, others: Sequence[str]) -> str:
    """Why the history cannot give a series beside the `others`. Empty if it can."""
    if absent := [
        x for x in STANDARD.columns_of(name) if x not in history or history[x].isna().all()
    ]:
        return f"the history has no {' or '.join(absent)}"
    if (count := len(series_table(history, [*others, name]).dropna())) < MIN_YEARS:
        return f"it has {count} years beside the other series, and needs {MIN_YEARS}"
    return ""


def annual_data(
    history: pd.DataFrame, names: Sequence[str], *, fitting: bool, user: str
) -> ModelData:
    """The series, starting from the last year in which all of them are known."""
    least = MIN_YEARS if fitting else _MIN_YEARS_TO_START
    columns = list(dict.fromkeys(column for name in names for column in STANDARD.columns_of(name)))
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
            StartNote(
                f"Scenarios start from {last}, the last year of {' and '.join(ended)}. To start "
                "later, add the missing values, or name the other series in `series`."
            )
        )
    made = series_table(history, [*names, *derived])
    whole = pd.concat([history.drop(columns=list(made), errors="ignore"), made], axis=1)
    return ModelData(
        whole.loc[table.index[0] : table.index[-1]],
        table.index[0],
        Start(last, start),
        tuple(notes),
    )
