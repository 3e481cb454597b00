"""Giving a date to a table of one day's quotes that has none: a row of them, or a column."""

import re
from dataclasses import replace

from ..._errors import InputError
from .dates import is_plain_number, looks_like_date
from .grids import Cell, Grid
from .table import text_of
from .vocabulary import by_code, by_name, by_own_name, is_bare_tenor

_TENORS = re.compile(r"tenor|maturit|term|years|months", re.IGNORECASE)
_PERCENT = re.compile(r"%|per ?cent", re.IGNORECASE)


def with_date(grid: Grid, date: str | None) -> Grid:
    """As a header and one dated row. Any other table is returned as it is."""
    rows = [row for row in grid.rows if any(map(text_of, row))]
    if len(rows) == 2 and all(_is_series(x) for x in rows[0] if text_of(x)):
        labels, values = rows
    elif column := _down_a_column(grid, rows):
        labels, values, own_date = column
        date = own_date or date
    else:
        return grid
    if date is None:
        raise InputError(
            f'{grid.name} has no date. Give the market one, as date = "2024-12-31" or with --date.'
        )
    return replace(grid, rows=[["date", *labels], [date, *values]], row_word="one day's row")


def _down_a_column(grid: Grid, rows: list[list[Cell]]) -> tuple[list[Cell], list[Cell], str] | None:
    """The labels, the values, and any date that heads those."""
    headed = next((i for i, row in enumerate(rows) if _heads_tenors(row[0])), None)
    first = next((i for i, row in enumerate(rows) if _is_series(row[0])), None)
    if headed is None and first is None:
        return None
    first = headed + 1 if headed is not None else first or 0
    header, body = [text_of(x) for x in rows[first - 1]] if first else [""], rows[first:]
    unit = "Mo" if "month" in header[0].lower() else "Yr"
    labels = [text_of(row[0]) for row in body]
    labels = [f"{x.replace(',', '.')} {unit}" if is_plain_number(x) else x for x in labels]
    if headed is None and sum(_is_series(row[0]) for row in body) < 2:
        return None
    filled = sorted({i for row in body for i, x in enumerate(row) if i and text_of(x)})
    if any(_is_date(text_of(x)) for row in body for x in row[1:]):
        return None
    if len(filled) != 1:
        raise InputError(
            f"{grid.name} lists its series down the first column, with {len(filled)} columns of "
            "values. Keep the one to start from, or give each date a row."
        )
    heading = header[filled[0]] if filled[0] < len(header) else ""
    values = [row[filled[0]] if filled[0] < len(row) else "" for row in body]
    if _PERCENT.search(heading):
        labels = [f"{x} (%)" if is_bare_tenor(x) else x for x in labels]
    return [*labels], values, heading if _is_date(heading) else ""


def _heads_tenors(cell: Cell) -> bool:
    text = text_of(cell)
    return len(text) < 25 and bool(_TENORS.search(text)) and not re.search(r"\d", text)


def _is_date(text: str) -> bool:
    return not is_plain_number(text) and looks_like_date(text)


def _is_series(cell: Cell) -> bool:
    text = text_of(cell)
    return bool(by_own_name(text) or by_code(text) or by_name(text))
