"""A matrix of migration between ratings over one year, as agencies print it and users save it."""

import functools
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import linalg

from ..._support.errors import InputError
from ...dynamics.migration import intensities, with_default_row
from ...series.ratings import LETTERS, standard_rating
from ..tables.grids import Cell, Grid, frame_grid
from ..tables.numbers import decimal_marks, is_missing, is_number, read_numbers
from .reading import cell_at, check_one_sheet, source_grids

DEFAULT = "default"
_DEFAULTED = re.compile("d|sd|def|defaults?|defaulted")
_WITHDRAWN = re.compile("n_?r|wr|withdrawn|not_rated|unrated")
_TOTAL = re.compile("totals?|sum")
# Published figures are rounded, so a row may miss 1 by this much.
_ROUNDING = 0.002
# No monthly migration may miss a share of the year's by more.
_MOST_MISFIT = 0.005
_LAYOUT = (
    "Give a row for each rating, with its name first, under a header of the same ratings, then D "
    "for default and perhaps NR for withdrawn."
)


@functools.cache
def published_matrix() -> pd.DataFrame:
    """S&P's average for 1981 to 2016, as `read_matrix` gives it."""
    with (files("esg_pymc.history") / "bundled" / "sp_migration.csv").open("rb") as file:
        return read_matrix(pd.read_csv(file, index_col=0))


def read_matrix(source: object) -> pd.DataFrame:
    """In decimals, from best to worst and then `DEFAULT`. Withdrawn ratings are shared out."""
    grids = _grids(source)
    found = [(grid, table) for grid in grids if (table := _table(grid)) is not None]
    if not found:
        raise InputError(f"{grids[0].file} has no matrix of migration. {_LAYOUT}")
    check_one_sheet("matrix", [grid for grid, _ in found])
    grid, table = found[0]
    matrix = _in_order(_in_shares(table, grid.name))
    misfit = np.abs(linalg.expm(intensities(matrix.to_numpy()))[:-1] - matrix).max(axis="columns")
    if misfit.max() > _MOST_MISFIT:
        raise InputError(
            f"No migration by month gives the row of {misfit.idxmax()} in {grid.name}. Check that "
            "the matrix is for one year, and that each number is under its own rating."
        )
    return matrix


def _grids(source: object) -> list[Grid]:
    if isinstance(source, Mapping) and "file" not in source:
        if not all(isinstance(row, Mapping) for row in source.values()):
            raise InputError(
                "Write each row of the matrix like bbb = {a = 0.04, bbb = 0.95, default = 0.01}, "
                "or give a file."
            )
        rows = pd.DataFrame(list(source.values()), list(source))
        columns = dict.fromkeys([*source, *rows, *([] if any(map(_is_default, rows)) else "D")])
        source = rows.reindex(columns=list(columns)).fillna(0.0)
    elif isinstance(source, list | tuple | np.ndarray):
        source = _labelled(source)
    if isinstance(source, pd.DataFrame):
        return [frame_grid(source, "The matrix")]
    return source_grids("matrix", source)


def _labelled(rows: Sequence[object] | np.ndarray) -> pd.DataFrame:
    """Bare numbers are in S&P's order."""
    table, count = pd.DataFrame(rows), len(LETTERS)
    if table.shape not in [(count, count + 1), (count, count + 2), (count + 1, count + 1)]:
        raise InputError(
            "A matrix without names has 7 rows, from AAA to CCC, and those columns, then default "
            f"and perhaps withdrawn. This one is {len(table)} by {table.shape[1]}. Give a table "
            "with the ratings' names."
        )
    labels = [*LETTERS, "D", "NR"]
    return table.set_axis(labels[: len(table)]).set_axis(labels[: table.shape[1]], axis="columns")


def _label(cell: Cell) -> str:
    if isinstance(cell, float) or is_number(cell):
        return ""
    rating = standard_rating(re.sub(r"\(.*\)", "", cell))
    return DEFAULT if _DEFAULTED.fullmatch(rating) else rating


def _is_default(cell: object) -> bool:
    return _label(str(cell)) == DEFAULT


def _has_numbers(cells: Sequence[Cell]) -> bool:
    return any(is_number(cell) for cell in cells if not is_missing(cell))


def _table(grid: Grid) -> pd.DataFrame | None:
    """Its numbers by their labels, if it has a header with a column for default."""
    headers = [
        number
        for number, row in enumerate(grid.rows)
        if any(map(_is_default, row)) and not _has_numbers(row)
    ]
    if not headers:
        return None
    labels = [_label(cell) for cell in grid.rows[headers[0]]]
    rows = [
        number for number, row in enumerate(grid.rows) if number > headers[0] and _has_numbers(row)
    ]
    if not rows:
        return None
    width = max(len(grid.rows[row]) for row in [headers[0], *rows])
    columns = [[cell_at(grid, row, i) for row in rows] for i in range(width)]
    names = max(
        ([_label(cell) for cell in column] for column in columns),
        key=lambda names: (len({*names} & {*labels} - {""}), sum(map(bool, names))),
    )
    if not all(names):
        raise InputError(f"{grid.place(rows[names.index('')])} names no rating. {_LAYOUT}")
    places = [
        i
        for i, label in enumerate(labels)
        if label in (*names, DEFAULT)
        or (label and not _TOTAL.fullmatch(label) and _has_numbers(columns[i]))
    ]
    cells = [cell_at(grid, row, i) for row in rows for i in places]
    marks = decimal_marks(cells)
    point = next(iter(marks), "," if grid.delimiter == ";" else ".")
    values = read_numbers(cells, point, lambda i: grid.place(rows[i // len(places)]), ranges=False)
    shares = np.nan_to_num(values[0]).reshape(len(rows), -1)
    return pd.DataFrame(shares, names, [labels[i] for i in places])


def _in_shares(table: pd.DataFrame, name: str) -> pd.DataFrame:
    for labels in (table.index, table.columns):
        if labels.has_duplicates:
            raise InputError(
                f"{name} has {labels[labels.duplicated()][0]} twice. Keep one matrix, for one year."
            )
    withdrawn = [label for label in table if _WITHDRAWN.fullmatch(label)]
    whole = 100 if table.sum(axis="columns").median() > 10 else 1
    is_turned = (abs(table.drop(columns=withdrawn).sum() / whole - 1) <= _ROUNDING).all()
    table = table.drop([DEFAULT, *withdrawn], errors="ignore")
    if odd := sorted({*table.index} ^ {*table.columns} - {DEFAULT, *withdrawn}):
        kind, other = ("row", "column") if odd[0] in table.index else ("column", "row")
        raise InputError(f"{name} has a {kind} for the rating {odd[0]}, and no {other}. {_LAYOUT}")
    if (negative := (table < 0).any(axis="columns")).any():
        raise InputError(f"The row of {negative.idxmax()} in {name} has a negative share. Mend it.")
    sums = table.sum(axis="columns")
    if abs(sums[worst := abs(sums - whole).idxmax()] / whole - 1) > _ROUNDING:
        remedy = "Correct it, or add a column NR for the ratings that were withdrawn."
        if is_turned:
            remedy = "Its columns do add up. Turn it, so that a row is the rating at the start."
        raise InputError(
            f"The row of {worst} in {name} adds up to {sums[worst]:.4g}, and not {whole}. {remedy}"
        )
    rated = table.drop(columns=withdrawn)
    if not (kept := rated.sum(axis="columns")).all():
        raise InputError(f"In {name}, every rating of {kept.idxmin()} is withdrawn. Mend that row.")
    # So that a matrix which has been stored reads back as the very same numbers.
    return rated.div(kept.mask(abs(kept - 1) < 1e-12, 1), axis="index")


def _in_order(matrix: pd.DataFrame) -> pd.DataFrame:
    """Ratings of a user's own go by their chance of default within ten years."""
    if set(matrix.index) <= set(LETTERS):
        ratings = [rating for rating in LETTERS if rating in matrix.index]
    else:
        square = with_default_row(matrix[[*matrix.index, DEFAULT]].to_numpy())
        defaults = np.linalg.matrix_power(square, 10)[:-1, -1]
        ratings = list(matrix.index[np.argsort(defaults, kind="stable")])
    return matrix.loc[ratings, [*ratings, DEFAULT]]
