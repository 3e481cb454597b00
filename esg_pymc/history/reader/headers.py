"""The labels of a table's columns: from the rows above the data, and from a legend above those."""

from collections import defaultdict

from ..tables.grids import SPACES, Cell, Grid
from ..tables.numbers import is_missing
from .table import Label, text_of
from .vocabulary import role_of

_MOST_ROWS = 12
_MOST_ROWS_DESCRIBED = 40  # where each row says what it gives


def at(row: list[Cell], position: int) -> Cell:
    return row[position] if position < len(row) else ""


def header_rows(grid: Grid, first: int, date_position: int) -> list[int]:
    """The unbroken block of rows above the data, and higher rows such as "Title" and "Units"."""
    rows: list[int] = []
    most = _MOST_ROWS_DESCRIBED if grid.row_word == "column" else _MOST_ROWS
    for row in reversed(range(first)):
        cells = grid.rows[row]
        blank = all(cell == "" for cell in cells)
        # Where blanks part the columns, the words of a title would pass for headers.
        title = grid.delimiter == SPACES and len(cells) != len(grid.rows[first])
        if (rows and (blank or title)) or len(rows) == most:
            break
        if not (all(map(is_missing, cells)) or (rows and _is_title(cells, grid.rows[rows[-1]]))):
            rows.insert(0, row)
    if not rows or grid.delimiter == SPACES or not role_of(_heading(grid, rows[-1], date_position)):
        return rows
    width = _filled(grid.rows[rows[-1]], date_position)
    higher = range(max(0, first - _MOST_ROWS_DESCRIBED), rows[0])
    headings = {row: _heading(grid, row, date_position) for row in higher}
    described = [row for row, heading in headings.items() if not heading or role_of(heading)]
    return [row for row in described if 2 * _filled(grid.rows[row], date_position) > width] + rows


def labels_at(grid: Grid, rows: list[int], position: int, date_position: int) -> list[Label]:
    """The labels of one column. Those of the dates are the headings of the others'."""
    return [
        Label(text, "" if position == date_position else _heading(grid, row, date_position))
        for row in rows
        if (text := text_of(at(grid.rows[row], position)))
    ]


def groups(grid: Grid, rows: list[int], date_position: int) -> dict[int, tuple[str, ...]]:
    """By column, the labels to the left of its blank header cells, as a merged cell is saved."""
    spanning: dict[int, tuple[str, ...]] = defaultdict(tuple)
    for row in rows[:-1]:
        label = ""
        for position in range(date_position + 1, len(grid.rows[rows[-1]])):
            if text := text_of(at(grid.rows[row], position)):
                label = text
            elif label and not role_of(_heading(grid, row, date_position)):
                spanning[position] += (label,)
    return spanning


def legend(grid: Grid, rows: list[int]) -> dict[str, list[Label]]:
    """The titles that lines above the header give to its codes, by code."""
    codes = {text_of(cell) for cell in grid.rows[rows[-1]]} if rows else set()
    entries = {}
    for cells in grid.rows[: rows[-1]] if rows else ():
        code, *titles = [text for cell in cells if (text := text_of(cell))] or [""]
        if 1 <= len(titles) <= 3 and code in codes and cells[0] == code:
            entries[code] = [Label(title, "title") for title in titles[:2]]
    return entries


def _is_title(cells: list[Cell], header: list[Cell]) -> bool:
    """Whether a row is a line of text from the first column, and labels no column in particular."""
    is_short = _filled(cells, 0) < min(2, _filled(header, 0))
    return cells[0] != "" and is_short and not role_of(text_of(cells[0]))


def _heading(grid: Grid, row: int, date_position: int) -> str:
    return text_of(at(grid.rows[row], date_position))


def _filled(cells: list[Cell], date_position: int) -> int:
    return sum(cell != "" for position, cell in enumerate(cells) if position != date_position)
