"""What is known of how each series was sampled and quoted, as the column `series_notes` states.

A cell such as "average: yield_10y equity_index; unadjusted: cpi" describes its own row.
"""

import re
from collections.abc import Mapping

import pandas as pd

from .._support.errors import InputError
from ..dynamics.compounding import bill_yields
from ..series.tenors import tenor_of
from .columns import SERIES_NOTES

AVERAGE, UNADJUSTED, DISCOUNT = NOTES = ("average", "unadjusted", "discount")
# The tenor, in years, of a `short_rate` that is a bill's discount rate.
_USUAL_BILL = 0.25

# By note and column, the rows that it holds for.
type Noted = Mapping[tuple[str, str], pd.Series]


def noted_rows(cells: pd.Series) -> Noted:
    """With the columns' names in lower case."""
    saying: dict[tuple[str, str], list[str]] = {}
    for cell in cells.dropna().unique():
        for part in filter(str.strip, cell.casefold().split(";")):
            note, *columns = re.findall(r"[^\s:,]+", part) or [""]
            if note not in NOTES or not columns:
                raise InputError(
                    f"{SERIES_NOTES} cannot be {cell!r}. Write {', '.join(NOTES)} or nothing, and "
                    'then the columns, as in "average: yield_3m yield_10y; unadjusted: cpi".'
                )
            for column in columns:
                saying.setdefault((note, column), []).append(cell)
    return {key: cells.isin(texts) for key, texts in saying.items()}


def as_cells(noted: Noted, index: pd.Index) -> pd.Series:
    def cell(row: tuple[bool, ...]) -> str | None:
        keys = [key for key, holds in zip(noted, row, strict=True) if holds]
        columns = {note: sorted(column for kind, column in keys if kind == note) for note in NOTES}
        return "; ".join(f"{note}: {' '.join(x)}" for note, x in columns.items() if x) or None

    held = [rows.reindex(index, fill_value=False).tolist() for rows in noted.values()]
    rows = list(zip(*held, strict=True)) or [()] * len(index)
    cells = {row: cell(row) for row in set(rows)}
    return pd.Series([cells[row] for row in rows], index, dtype="str")


def columns_noted(history: pd.DataFrame, note: str) -> list[str]:
    """Those of which the note holds in any row."""
    noted = noted_rows(history[SERIES_NOTES]) if SERIES_NOTES in history else {}
    return [column for column in history if (note, column.casefold()) in noted]


def columns_mostly_noted(history: pd.DataFrame, note: str) -> list[str]:
    """Those of which the note holds for most of their values."""
    return [
        column
        for column in columns_noted(history, note)
        if noted_rows(history[SERIES_NOTES])[note, column.casefold()][
            history[column].notna()
        ].mean()
        > 0.5
    ]


def with_discount_as_yield(history: pd.DataFrame) -> pd.DataFrame:
    """A discount rate understates what a bill earns, so no model reads one as it is quoted."""
    if not (columns := columns_noted(history, DISCOUNT)):
        return history
    noted, history = dict(noted_rows(history[SERIES_NOTES])), history.copy()
    for column in columns:
        rows = noted.pop((DISCOUNT, column.casefold()))
        tenor = tenor_of(column) or _USUAL_BILL
        history.loc[rows, column] = bill_yields(history.loc[rows, column], tenor)
    history[SERIES_NOTES] = as_cells(noted, history.index)
    history.attrs[SERIES_NOTES] = changes_of_notes(history[SERIES_NOTES])
    return history


def changes_of_notes(cells: pd.Series) -> dict[str, str]:
    """The cells by the months in which they change, which is short enough for `attrs`."""
    months = cells.index.asfreq("M", "end")
    texts = cells.fillna("").set_axis(months.astype(str))
    return texts[texts != texts.shift()].to_dict() | {str(months[-1] + 1): ""}


def with_remembered_notes(frame: pd.DataFrame) -> pd.DataFrame:
    """Picking some of a history's columns must not lose what is known of them."""
    changes = frame.attrs.get(SERIES_NOTES)
    if not changes or SERIES_NOTES in frame or not isinstance(frame.index, pd.PeriodIndex):
        return frame
    months = frame.index.asfreq("M", "end").astype(str)
    noted = noted_rows(pd.Series(changes).reindex(months, method="ffill").set_axis(frame.index))
    picked = {str(column).casefold() for column in frame}
    noted = {key: rows for key, rows in noted.items() if key[1] in picked}
    return frame.assign(**{SERIES_NOTES: as_cells(noted, frame.index)}) if noted else frame


def with_one_column_of_notes(frame: pd.DataFrame) -> pd.DataFrame:
    """Histories that were put side by side each bring their own."""
    if list(frame.columns).count(SERIES_NOTES) < 2:
        return frame
    cells = frame[SERIES_NOTES].apply(lambda row: "; ".join(row.dropna()), axis="columns")
    return frame.drop(columns=SERIES_NOTES).assign(**{SERIES_NOTES: cells})
