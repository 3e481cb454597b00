"""Which tables of a workbook to read."""

import contextlib
from collections.abc import Iterator
from itertools import combinations

from ..._errors import InputError
from .choosing import Choices
from .grids import Grid
from .layout import find_table
from .merging import differs
from .numbers import is_number
from .options import Options, option, some
from .pieces import Piece
from .reshaping import reshaped
from .table import Table


def find_tables(
    grids: list[Grid], options: Options, choices: Choices, decisions: list[str]
) -> list[Table]:
    """The tables of one source. A sheet of notes need not make sense as a table."""
    tables = []
    for grid in grids:
        with naming_sheets(grids, grid):
            try:
                table = find_table(grid, options)
                tables += [reshaped(table, choices, decisions)] if table else []
            except InputError:
                if not _is_notes(grid) or all(map(_is_notes, grids)):
                    raise
                decisions.append(f"{grid.name}: left out, being mostly words.")
    if not tables:
        raise InputError(
            f"{grids[0].file if grids else 'The workbook'} has no table of dates and numbers. It "
            "needs a column of dates such as 2020-01-31, with a column of values for each series."
        )
    return tables


@contextlib.contextmanager
def naming_sheets(grids: list[Grid], grid: Grid) -> Iterator[None]:
    """Add to an error in one sheet the way to read another that has numbers."""
    try:
        yield
    except InputError as error:
        if others := [each for each in grids if each.sheet != grid.sheet and not _is_notes(each)]:
            raise InputError(f"{error} {_choose(grids, others[0], 'Or choose')}") from error
        raise


def check_sheets_agree(pieces: list[Piece], grids: list[Grid]) -> None:
    """Sheets that give one series differently are alternatives, whatever their order."""
    for first, second in combinations(pieces, 2):
        name = first.meaning.column
        if first.sheet == second.sheet or name != second.meaning.column:
            continue
        same_periods = first.values.index.freqstr == second.values.index.freqstr
        if not same_periods or differs(name, *first.values.align(second.values)).any():
            offered = [grid for grid in grids if grid.sheet in (first.sheet, second.sheet)]
            raise InputError(
                f"{first.file} has {name} on the sheets {first.sheet!r} and {second.sheet!r}, "
                f"which differ. {_choose(grids, offered[0], 'Choose', offered[1])}"
            )


def _choose(grids: list[Grid], first: Grid, verb: str, second: Grid | None = None) -> str:
    examples = " or ".join(option("sheet", grid.sheet) for grid in (first, second) if grid)
    return f"{verb} among the sheets {some(grid.sheet for grid in grids)}, as in {examples}."


def _is_notes(grid: Grid) -> bool:
    cells = [cell for row in grid.rows[:200] for cell in row if cell != ""]
    return 3 * sum(map(is_number, cells)) < len(cells)
