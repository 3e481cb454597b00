"""Death rates by age from a user's file."""

import csv
import re
import unicodedata
from pathlib import Path

import pandas as pd

from .._support.errors import InputError
from .._support.files import PathLike, existing_file
from ..history.tables import limits
from ..history.tables.grids import Cell, Grid, check_sheets, file_grids, plain_text
from ..history.tables.numbers import is_number, read_numbers

_AGE_HEADINGS = ("age", "x", "agex", "exactage", "ageyears")


def read_death_rates(path: PathLike, column: str, sheet: str | None) -> pd.Series:
    """The values under the heading `column`, by age. Titles and footnotes are passed over."""
    source = existing_file(path, "life table")
    if source.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".parquet"):
        sheets = [sheet] if sheet else []
        check_sheets(sheets, grids := file_grids(source, str(source), sheets, None))
    else:
        grids = _text_grids(source)
    found = [(grid, row) for grid in grids if (row := _header_row(grid, column)) is not None]
    if not found:
        raise InputError(
            f"{source} has no row with the headings age and {column}. Name the columns so, or "
            "give the heading of the death rates as column=."
        )
    if len({grid.sheet for grid, _ in found}) > 1:
        names = ", ".join(grid.sheet for grid, _ in found)
        raise InputError(f"{source} has a life table on each of {names}. Choose one with sheet=.")
    return _rates(*found[0], column)


def _text_grids(source: Path) -> list[Grid]:
    """The file split at each usual delimiter. Only the right one will show the headings."""
    limits.check_bytes(str(source), source.stat().st_size)
    lines = plain_text(source.read_bytes(), str(source)).splitlines(keepends=True)
    try:
        splits = [
            list(csv.reader(lines, delimiter=mark, skipinitialspace=True)) for mark in ",;\t|"
        ]
    except csv.Error as error:
        raise InputError(f"{source} is not valid CSV: {error}. Save it again as CSV.") from error
    splits.append([line.split() for line in lines])
    return [
        Grid(str(source), [[cell.strip() for cell in row] for row in rows], row_word="line")
        for rows in splits
    ]


def _heading(cell: Cell) -> str:
    """A heading without case, spaces or signs, so that Q(x) and q_x are qx."""
    text = f"{cell:g}" if isinstance(cell, float) else cell
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _header_row(grid: Grid, column: str) -> int | None:
    for number, row in enumerate(grid.rows):
        headings = set(map(_heading, row))
        if _heading(column) in headings and headings.intersection(_AGE_HEADINGS):
            return number
    return None


def _rates(grid: Grid, header: int, column: str) -> pd.Series:
    headings = [_heading(cell) for cell in grid.rows[header]]
    if headings.count(_heading(column)) > 1:
        raise InputError(
            f"{grid.place(header)} has more than one column {column}. Rename the one you want, "
            "and give its heading as column=."
        )
    of_rates = headings.index(_heading(column))
    # Where tables stand side by side, each has its own ages on its left.
    ages = [place for place, heading in enumerate(headings) if heading in _AGE_HEADINGS]
    of_ages = max((place for place in ages if place < of_rates), default=ages[0])

    numbers, age_cells, rate_cells = [], [], []
    for number in range(header + 1, len(grid.rows)):
        row = grid.rows[number] + [""] * len(headings)
        age = row[of_ages]
        age = age.removesuffix("+") if isinstance(age, str) else age  # the open last age, 110+
        if is_number(age) or is_number(row[of_rates]):
            if any(cell != "" for cell in row[len(headings) :]):
                raise InputError(
                    f"{grid.place(number)} has more cells than there are headings. If commas "
                    "mark decimals, part the columns with semicolons."
                )
            numbers.append(number)
            age_cells.append(age)
            rate_cells.append(row[of_rates])
    if not numbers:
        raise InputError(f"{grid.name} has no numbers under its headings. Add the death rates.")

    def read(cells: list[Cell]) -> tuple[list[float], bool]:
        # Ages and probabilities are too small for a comma to part thousands.
        point = "," if any("," in str(cell) for cell in cells) else "."
        values, signed = read_numbers(cells, point, lambda x: grid.place(numbers[x]), ranges=False)
        return values.tolist(), signed

    rates, signed = read(rate_cells)
    heading = str(grid.rows[header][of_rates])
    scale = 1000 if "‰" in heading else 100 if signed or "%" in heading else 1
    return pd.Series(rates, read(age_cells)[0]) / scale
