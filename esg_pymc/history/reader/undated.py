"""A table of one day's quotes, in a row or down a column, as one with a row for each date."""

import re
from collections import Counter
from dataclasses import replace

from ..._support.errors import InputError, warn
from ..tables.dates import day_of_number, is_plain_number, looks_like_date
from ..tables.grids import Cell, Grid
from ..tables.numbers import is_missing
from .headers import at
from .spelling import some
from .table import text_of
from .vocabulary import by_code, by_name, by_own_name, is_bare_tenor, words

_TENORS = re.compile(r"tenor|maturit|term|years|months", re.IGNORECASE)
_PERCENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_HEADS_DATE = re.compile(r"(\w+ )?date|as (at|of)|valued at|quotes?|series|name|")
_ROWS_TO_LABELS, _WIDEST = 30, 5

type Rows = list[list[Cell]]


def with_dated_rows(grid: Grid, date: str | None) -> Grid:
    """Its own date, in a heading or above the table, comes before the one given.

    Any other table is returned as it is.
    """
    rows = [_with_day_spelled(row) for row in grid.rows if any(map(text_of, row))]
    if (found := _in_a_row(rows) or _down_a_column(rows)) is None:
        return grid
    above, labels, columns = found
    if len(columns) != 1 and not all(map(_is_date, columns)):
        raise InputError(
            f"{grid.name} lists its series down the first column, with {len(columns)} columns of "
            f"values: {some(columns)}. Keep the one to start from, or head each with its date."
        )
    stated = [text for row in above for text in map(text_of, row) if _is_date(text)]
    date = stated[0] if len(stated) == 1 else date
    if not all(dates := [x if _is_date(x) else date or "" for x in columns]):
        raise InputError(
            f'{grid.name} has no date. Give the market one, as date = "2024-12-31" or with --date.'
        )
    quotes = zip(labels, *columns.values(), strict=False)
    if blank := [label for label, *values in quotes if label and all(map(is_missing, values))]:
        warn(f"{grid.name} has no value for {some(blank)}.")
    dated: Rows = [[day, *values] for day, values in zip(dates, columns.values(), strict=True)]
    # The heading of the values describes them all, as a title does.
    lines = [*(" ".join(map(text_of, row)) for row in above), *columns]
    titles: Rows = [[line.strip()] for line in lines]
    return replace(grid, rows=[*titles, [], ["date", *labels], *dated], row_word="one day's row")


def _with_day_spelled(row: list[Cell]) -> list[Cell]:
    """A spreadsheet may have saved the date in a heading as its day number."""
    if not (_HEADS_DATE.fullmatch(words(text_of(row[0]))) or _heads_tenors(text_of(row[0]))):
        return row
    return [day_of_number(int(x)) if re.fullmatch(r"[2-7]\d{4}", text_of(x)) else x for x in row]


def _in_a_row(rows: Rows) -> tuple[Rows, list[str], dict[str, list[Cell]]] | None:
    """The rows above the table, the series' labels, and their values under any heading."""
    if len(rows) < 2 or any(_is_date(text_of(x)) for x in rows[-1]):
        return None
    labels = [text_of(x) for x in rows[-2]]
    if sum(map(_is_series, labels)) < 2 or any(_is_series(text_of(x)) for x in rows[-1]):
        return None
    return None if _is_dated(labels) else (rows[:-2], labels, {"": rows[-1]})


def _down_a_column(rows: Rows) -> tuple[Rows, list[str], dict[str, list[Cell]]] | None:
    rows = _labels_first(rows)
    firsts = [text_of(row[0]) for row in rows]
    named = [i for i, text in enumerate(firsts) if _is_series(text) and _has_number(rows[i])]
    headed = [i for i, text in enumerate(firsts) if _heads_tenors(text) and i not in named]
    if not headed and len(named) < 2:
        return None
    first = headed[0] + 1 if headed else named[0]
    while not headed and first and _has_number(rows[first - 1]):
        first -= 1
    header, body = [text_of(x) for x in rows[first - 1]] if first else [""], rows[first:]
    body = [row for row in body if any(map(text_of, row[1:])) or _is_series(text_of(row[0]))]
    if not body or any(_is_date(text_of(x)) for row in body for x in row) or _is_dated(header):
        return None
    unit = "Mo" if "month" in header[0].lower() else "Yr"
    labels = [text_of(row[0]) for row in body]
    labels = [f"{x.replace(',', '.')} {unit}" if is_plain_number(x) else x for x in labels]
    columns: dict[str, list[Cell]] = {}
    for i in sorted({i for row in body for i, x in enumerate(row) if i and _is_number(x)}):
        heading = header[i] if i < len(header) and header[i] not in columns else f"column {i + 1}"
        columns[heading] = [at(row, i) for row in body]
    if any(map(_PERCENT.search, columns)):
        labels = [f"{x} (%)" if is_bare_tenor(x) else x for x in labels]
    return rows[: max(first - 1, 0)], labels, columns


def _labels_first(rows: Rows) -> Rows:
    """With the column that names most series, or else is headed as tenors, put first."""
    cells = [(i, text_of(x)) for row in rows[:_ROWS_TO_LABELS] for i, x in enumerate(row[:_WIDEST])]
    votes = Counter(i for i, text in cells if _is_series(text) or _heads_tenors(text))
    i = min(votes, key=lambda x: (-votes[x], x), default=0)
    return [[at(row, i), *row[:i], *row[i + 1 :]] for row in rows]


def _is_dated(header: list[str]) -> bool:
    """Whether a column is headed as dates, which may then be written as numbers."""
    return any(re.fullmatch(r"(.*[ _])?date|period|time|year|month", x.lower()) for x in header)


def _heads_tenors(text: str) -> bool:
    return len(text) < 25 and bool(_TENORS.search(text)) and not re.search(r"\d", text)


def _has_number(row: list[Cell]) -> bool:
    return any(map(_is_number, row[1:]))


def _is_number(cell: Cell) -> bool:
    return bool(re.match(r"[-−+(]?[.,]?\d", text_of(cell)))


def _is_date(text: str) -> bool:
    return not is_plain_number(text) and looks_like_date(text)


def _is_series(text: str) -> bool:
    return bool(by_own_name(text) or by_code(text) or by_name(text))
