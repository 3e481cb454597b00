"""The labels of a table's columns: from the rows above the data, and from a legend above those."""

from .grids import SPACES, Cell, Grid
from .numbers import is_missing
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
        if not all(map(is_missing, cells)):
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


def group_at(grid: Grid, rows: list[int], position: int, date_position: int) -> str:
    """The labels to the left of a column's blank header cells, as a merged cell is saved."""
    spanning = []
    for row in rows[:-1]:
        if at(grid.rows[row], position) == "":
            spanning += [x for x in grid.rows[row][date_position + 1 : position] if x != ""][-1:]
    return " ".join(map(text_of, spanning))


def legend(grid: Grid, rows: list[int]) -> dict[str, list[Label]]:
    """The titles that lines above the header give to its codes, by code."""
    codes = {text_of(cell) for cell in grid.rows[rows[-1]]} if rows else set()
    entries = {}
    for cells in grid.rows[: rows[-1]] if rows else ():
        code, *titles = [text for cell in cells if (text := text_of(cell))] or [""]
        if 1 <= len(titles) <= 3 and code in codes and cells[0] == code:
            entries[code] = [Label(title, "title") for title in titles[:2]]
    return entries


def _heading(grid: Grid, row: int, date_position: int) -> str:
    return text_of(at(grid.rows[row], date_position))


def _filled(cells: list[Cell], date_position: int) -> int:
    return sum(cell != "" for position, cell in enumerate(cells) if position != date_position)
