"""A table of quotes from a file or a DataFrame, in long form or as a matrix."""

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._support.errors import InputError, unknown_name
from ..._support.files import existing_file
from ..tables.grids import Cell, Grid, check_sheets, file_grids, frame_grid
from ..tables.numbers import decimal_marks, is_missing, is_number, read_numbers
from .forms import ANY_SIZE, FORMS, NORMAL_VOLATILITY, Field, Form
from .units import TERM, check_normal, in_decimals, in_years, without_unit


@dataclass(frozen=True)
class _Column:
    """Its cells, the row of each, and the words that may state its unit."""

    cells: list[Cell]
    rows: list[int]
    heading: str


def read_quotes(kind: str, source: object, level_of_rates: float = 0.0) -> pd.DataFrame:
    """In long form, in decimals and years. Rows that have no quote are left out.

    The `level_of_rates` helps to tell a matrix of normal volatilities from one of lognormal ones.
    """
    form, found = FORMS[kind], []
    grids = source_grids(kind, source)
    for grid in grids:
        if columns := _long_form(grid, form):
            found.append((grid, columns, False))
        elif form.axes and (columns := _matrix(grid, form)):
            found.append((grid, columns, True))
    if not found:
        wanted = ", ".join(" or ".join(each.name for each in group) for group in form.needed)
        if form.axes:
            wanted += f", or a matrix with {form.axes[0].name} down and {form.axes[1].name} across"
        raise InputError(
            f"{grids[0].file} has no table of {kind}. Give one with the columns {wanted}."
        )
    check_one_sheet(kind, [grid for grid, *_ in found])
    return _table(*found[0], form, level_of_rates)


def check_one_sheet(kind: str, holding: list[Grid]) -> None:
    if len(holding) > 1:
        raise InputError(
            f"Several sheets of {holding[0].file} could hold the {kind}. Name one, as in {kind} = "
            f'{{file = "{holding[0].file}", sheet = "{holding[0].sheet}"}}.'
        )


def source_grids(kind: str, source: object) -> list[Grid]:
    sheets = []
    if isinstance(source, Mapping) and "file" in source:
        if unknown := source.keys() - {"file", "sheet"}:
            raise unknown_name(f"key of {kind}", min(unknown), ("file", "sheet"))
        source, sheets = source["file"], [source["sheet"]] if "sheet" in source else []
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        # Row numbers that are left from a selection are no labels.
        first = FORMS[kind].needed[0]
        is_long = any(each.is_headed(_plain(str(x))) for x in source.columns for each in first)
        if is_long and not any(source.index.names):
            source = source.reset_index(drop=True)
        elif not any(source.index.names) and not FORMS[kind].adds_up:
            source = source.rename_axis([FORMS[kind].needed[0][0].name] * source.index.nlevels)
        return [frame_grid(source, f"The DataFrame of {kind}")]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{kind} must be a file or a DataFrame, not {type(source).__name__}.")
    path = existing_file(source, f"file of {kind}")
    grids = file_grids(path, path.name, sheets, None, dated=False)
    check_sheets(sheets, grids)
    return grids


def _plain(heading: Cell) -> str:
    text = str(heading).casefold()
    return " ".join(re.findall(r"[a-z]+", without_unit(text)) or re.findall(r"[a-z]+", text))


def _long_form(grid: Grid, form: Form) -> dict[Field, _Column]:
    for top, row in enumerate(grid.rows):
        places = {
            x: [i for i, cell in enumerate(row) if x.is_headed(_plain(cell))] for x in form.fields
        }
        *labels, quotes = (any(places[each] for each in group) for group in form.needed)
        if all(labels) and not quotes and form.quote == NORMAL_VOLATILITY:
            check_normal(" ".join(map(str, row)), grid.place(top))
        if not (all(labels) and quotes):
            continue
        if twice := [each.name for each, found in places.items() if len(found) > 1]:
            raise InputError(f"{grid.place(top)} has two columns for {twice[0]}. Keep one.")
        others = [x for i, x in enumerate(row) if [i] not in places.values()]
        if form.adds_up and (named := list(filter(None, others))):
            raise unknown_name(f"column of {grid.name}", named[0], (x.name for x in form.fields))
        if form.quote == NORMAL_VOLATILITY and (
            strikes := [x for x in others if "strike" in _plain(x)]
        ):
            raise InputError(
                f"{grid.place(top)} has the column {strikes[0]}. Give each strike less its forward "
                "swap rate, as strike_offset."
            )
        at = places[form.quote][0]
        rows = [i for i in range(top + 1, len(grid.rows)) if not is_missing(cell_at(grid, i, at))]
        if form.adds_up:
            dates = next(places[each][0] for each in form.needed[0] if places[each])
            _check_all_paid(grid, set(range(top + 1, len(grid.rows))) - set(rows), dates)
        title = _title(grid, top)
        return {
            field: _Column(
                [cell_at(grid, i, found[0]) for i in rows],
                rows,
                f"{title} {row[found[0]]}" if field == form.quote else str(row[found[0]]),
            )
            for field, found in places.items()
            if found
        }
    return {}


def _check_all_paid(grid: Grid, unpaid: set[int], dates: int) -> None:
    """A payment that had gone missing would only make the sum smaller."""
    for row in sorted(unpaid):
        if not is_missing(when := cell_at(grid, row, dates)) and is_number(when):
            raise InputError(f"{grid.place(row)} has no amount. Give 0 if nothing is paid.")


def _matrix(grid: Grid, form: Form) -> dict[Field, _Column]:
    def is_label(cell: Cell) -> bool:
        return not is_missing(cell) and (is_number(cell) or bool(TERM.fullmatch(str(cell))))

    labelled = [i for i, row in enumerate(grid.rows) if sum(map(is_label, row)) > 1]
    if len(labelled) < 2:
        return {}
    top, *rows = labelled
    left = min(next(i for i, x in enumerate(grid.rows[row]) if is_label(x)) for row in rows)
    corner = cell_at(grid, top, left)
    if is_label(corner):
        return {}
    across = [i for i, cell in enumerate(grid.rows[top]) if i > left and is_label(cell)]
    cells = [(row, i) for row in rows for i in across if not is_missing(cell_at(grid, row, i))]
    numbers = [row for row, _ in cells]
    down, along = form.axes
    if along.is_headed(_plain(re.split(r"[/\\|]| x ", str(corner))[0])):
        down, along = along, down
    return {
        down: _Column([cell_at(grid, row, left) for row in numbers], numbers, ""),
        along: _Column([cell_at(grid, top, i) for _, i in cells], [top] * len(cells), ""),
        form.quote: _Column(
            [cell_at(grid, *each) for each in cells],
            numbers,
            f"{_title(grid, top)} {corner} {grid.sheet}",
        ),
    }


def cell_at(grid: Grid, row: int, column: int) -> Cell:
    cells = grid.rows[row]
    cell = cells[column] if column < len(cells) else ""
    return cell.strip() if isinstance(cell, str) else cell


def _title(grid: Grid, top: int) -> str:
    return " ".join(str(cell) for row in grid.rows[:top] for cell in row if cell)


def _table(
    grid: Grid, columns: Mapping[Field, _Column], is_matrix: bool, form: Form, level: float
) -> pd.DataFrame:
    quoted = columns[form.quote]
    if not quoted.cells:
        raise InputError(f"{grid.name} has no {form.quote.name} under its headings. Add quotes.")
    marks = decimal_marks(cell for each in columns.values() for cell in each.cells)
    if len(marks) > 1:
        raise InputError(
            f"{grid.name} has both {marks['.']!r} and {marks[',']!r}. Use one decimal mark."
        )
    point = next(iter(marks), "," if grid.delimiter == ";" else ".")
    table = pd.DataFrame(
        {
            x.name: _values(grid, x, each, point, level if is_matrix else None)
            for x, each in columns.items()
        }
    )
    if form.adds_up:
        return table
    labels = [each.name for each in form.fields if each in columns and each != form.quote]
    table = table.drop_duplicates()
    if (repeated := table.duplicated(labels)).any():
        raise InputError(
            f"{grid.place(quoted.rows[repeated.idxmax()])} gives another {form.quote.name} for the "
            f"same {' and '.join(labels)} as an earlier row. Keep one date's quotes, once each."
        )
    return table.sort_values(labels, ignore_index=True)


def _values(
    grid: Grid, field: Field, column: _Column, point: str, level: float | None
) -> np.ndarray:
    def place(number: int) -> str:
        return grid.place(column.rows[number])

    blank = [i for i, cell in enumerate(column.cells) if is_missing(cell)]
    if blank and not field.may_be_blank:
        raise InputError(f"{place(blank[0])} has no {field.name}. Give it, or delete that row.")
    if field.kind == "name":
        names = ("" if is_missing(cell) else str(cell) for cell in column.cells)
        return np.array([unicodedata.normalize("NFKC", name).casefold() for name in names])
    if field.kind == "term":
        return in_years(field, column.cells, column.heading, point, place)
    if field.kind == "decimal":
        values, has_signs = read_numbers(column.cells, point, place, ranges=False)
        if field.usual == ANY_SIZE:
            says_percent = field.may_be_blank and re.search("(?i)%|per ?cent", column.heading)
            return values / (100 if has_signs or says_percent else 1)
        return in_decimals(field, values, "%" if has_signs else column.heading, grid.name, level)
    kinds = [str(cell).casefold().removesuffix("s") for cell in column.cells]
    if other := [i for i, kind in enumerate(kinds) if kind not in ("cap", "floor")]:
        raise InputError(
            f"{place(other[0])} has the kind {column.cells[other[0]]!r}. Write cap or floor."
        )
    return np.array(kinds)
