"""Which tables of a workbook to read."""

import contextlib
from collections.abc import Iterator

from ..._support.errors import InputError
from ..tables.grids import Grid
from ..tables.numbers import is_number
from .choosing import Matched, picked
from .layout import find_table
from .merging import differs
from .options import Options
from .piece import Piece
from .questions import Question
from .reshaping import reshaped
from .spelling import option, some
from .table import Table


def find_tables(
    grids: list[Grid], options: Options, matched: Matched, decisions: list[str]
) -> list[Table]:
    """The tables of one source. A sheet of notes need not make sense as a table."""
    tables = []
    for grid in grids:
        with naming_sheets(grids, grid):
            try:
                if table := find_table(grid, options):
                    tables.append(reshaped(picked(table, options, matched, decisions), decisions))
            except (InputError, Question):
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
            sheets, example = _listed(grids), option("sheet", others[0].sheet)
            raise InputError(f"{error} Or choose among {sheets}, as in {example}.") from error
        raise


def check_sheets_agree(pieces: list[Piece], grids: list[Grid]) -> None:
    """Sheets that give one series differently are alternatives, whatever their order."""
    earlier: dict[str, Piece] = {}
    for second in pieces:
        first = earlier.setdefault(name := second.name, second)
        same_periods = first.values.index.freqstr == second.values.index.freqstr
        if first.table is second.table:
            continue
        if not same_periods or differs(name, *first.values.align(second.values)).any():
            sheets = [first.table.grid.sheet, second.table.grid.sheet]
            raise Question(
                f"{grids[0].file} gives {name} differently on {some(sheets)}. Which are to be "
                f"read, among {_listed(grids)}?",
                {f"Only {sheet!r}": {"sheet": sheet} for sheet in sheets},
            )


def _listed(grids: list[Grid]) -> str:
    return f"the sheets {some(grid.sheet for grid in grids)}"


def _is_notes(grid: Grid) -> bool:
    cells = [cell for row in grid.rows[:200] for cell in row if cell != ""]
    return 3 * sum(map(is_number, cells)) < len(cells)
