"""From a user's files to a checked history."""

import logging
import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from .._errors import InputError, unknown_name
from .._files import PathLike, existing_file
from .annual import rate_sources
from .checks import checked_history, looks_seasonal
from .columns import MONTHLY_ONLY
from .reader.gaps import close_gaps, warn_of_jumps
from .reader.grids import Grid, file_grids, frame_grid
from .reader.layout import Table, find_table, fold
from .reader.meanings import Found, recognise, select
from .reader.merging import merge
from .reader.options import Options
from .reader.pieces import read_pieces

type Source = PathLike | pd.DataFrame | pd.Series

_log = logging.getLogger("esg_pymc")


def read_history(
    source: Source | Sequence[Source],
    *,
    columns: Mapping[str, str] | None = None,
    drop: str | Collection[str] = (),
    units: str | Mapping[str, str] | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    start: str | int | pd.Period | None = None,
    end: str | int | pd.Period | None = None,
    annual: bool = False,
    month: int | None = None,
    fill_gaps: bool = False,
    prefer_first: bool = False,
) -> pd.DataFrame:
    """Read files as they were downloaded or saved, and merge them into one history.

    Columns are recognised by usual names and source codes, rates become decimals, and daily data
    become month-end values. What the evidence does not settle stops the reading, with a message
    that names the option below to give.

    Parameters
    ----------
    source
        A CSV, TSV, text, xlsx, xls or Parquet file, a DataFrame, or a list of them.
    columns
        Headers and the columns they are, as in ``{"Rate": "policy_rate"}``. Here and in `drop` and
        `units`, ``"bank.csv:Rate"`` means the header in that file alone.
    drop
        Headers or columns to leave out.
    units
        ``"percent"``, ``"decimal"`` or ``"basis_points"`` for all rates, or a unit by column. An
        index is a ``"level"``, or its ``"percent_change"`` or ``"decimal_change"`` from row to row.
    day_first
        Whether 01/02/2024 is the first of February.
    decimal
        The decimal mark, ``"."`` or ``","``.
    encoding
        The code page of text files that are not Unicode. The default is Windows-1252.
    sheet
        The one worksheet to read, in place of all that have recognised series.
    start, end
        The first and last month or year to keep, as in ``"1982-09"``.
    annual, month
        Make an annual table, from the values in `month` (December by default).
    fill_gaps
        Interpolate missing values inside a series, which are otherwise an error.
    prefer_first
        Where sources of one column disagree, use the earlier in the list instead of stopping.

    Returns
    -------
    pandas.DataFrame
        The history, on a monthly or annual PeriodIndex. Series may start and end at different
        dates. ``attrs["decisions"]`` lists what was decided and every value that was filled; the
        same lines go to the logger ``esg_pymc`` at level INFO.
    """
    options = Options(
        columns=columns or {},
        drop=[drop] if isinstance(drop, str) else list(drop),
        units=units or {},
        day_first=day_first,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        start=start,
        end=end,
        annual=annual,
        month=month,
        fill_gaps=fill_gaps,
        prefer_first=prefer_first,
    )
    decisions: list[str] = []
    tables = [
        table
        for grids in _open(source, options, decisions)
        for table in _tables(grids, options, decisions)
    ]
    _check_names_used(tables, options)
    pieces = [
        piece
        for table, found in tables
        for piece in read_pieces(
            table, select(table, found, options, decisions), options, decisions
        )
    ]
    if not pieces:
        raise InputError(
            "No series is left that has a value for a finished month. Give a longer history, "
            "or drop fewer columns."
        )
    history = _finish(merge(pieces, options, decisions), options, decisions)
    for decision in decisions:
        _log.info(decision)
    history.attrs["decisions"] = decisions
    return history


def _open(source: object, options: Options, decisions: list[str]) -> list[list[Grid]]:
    """The grids of each source."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("There is nothing to read. Give at least one file.")
    paths = [existing_file(s, "data file") for s in sources if isinstance(s, str | os.PathLike)]
    names = Counter(path.name for path in paths)
    opened = []
    for number, each in enumerate(sources, start=1):
        if isinstance(each, pd.DataFrame | pd.Series):
            name = f"DataFrame {number}" if len(sources) > 1 else "the DataFrame"
            opened.append([frame_grid(pd.DataFrame(each), name)])
        elif isinstance(each, str | os.PathLike):
            path = paths.pop(0)
            name = path.name if names[path.name] == 1 else str(path)
            opened.append(file_grids(path, name, options, decisions))
        else:
            raise InputError(
                f"Cannot read a history from {type(each).__name__}. "
                "Give a path, a DataFrame or a list of them."
            )
    return opened


def _tables(grids: list[Grid], options: Options, decisions: list[str]) -> list[tuple[Table, Found]]:
    """The tables of one source: of a workbook, those with recognised series if there are any."""
    tables = [table for grid in grids if (table := find_table(grid, options))]
    if not tables:
        raise InputError(
            f"{grids[0].file if grids else 'The workbook'} has no table of dates and numbers. It "
            "needs a column of dates such as 2020-01-31, with a column of values for each series."
        )
    recognised = [(table, recognise(table, options, decisions)) for table in tables]
    used = [(table, found) for table, found in recognised if found] or recognised[:1]
    for table in tables:
        if not any(table is other for other, _ in used):
            decisions.append(f"{table.grid.name}: left out, as no column is recognised.")
    return used


def _check_names_used(tables: list[tuple[Table, Found]], options: Options) -> None:
    """An option that refers to nothing is a slip, and ignoring it could give wrong numbers."""
    headers: dict[str, None] = {}  # an ordered set, for the message
    names = {"policy_tolerance"}
    for table, _ in tables:
        for column in [table.dates, *table.columns]:
            headers[column.header] = None
            names |= table.names_of(column)
    for key in options.columns:
        if fold(key) not in names:
            raise unknown_name("header", key, headers)
    for table, found in tables:
        for _, meaning in found:
            headers[meaning.column] = None
            names |= table.names(*meaning.names)
    for key in [*options.drop, *(options.units if isinstance(options.units, Mapping) else ())]:
        if fold(key) not in names:
            raise unknown_name("header or column", key, headers)


def _finish(table: pd.DataFrame, options: Options, decisions: list[str]) -> pd.DataFrame:
    if options.annual:
        table = table.drop(columns=MONTHLY_ONLY, errors="ignore")
    history = checked_history(close_gaps(table, options.fill_gaps, decisions))
    if options.annual:
        for rate, column in rate_sources(history).items():
            history[rate] = history[column]
            decisions.append(f"{rate} is {column}.")
    warn_of_jumps(history)
    if "cpi" in history and looks_seasonal(history["cpi"]):
        decisions.append("cpi has a seasonal pattern. The monthly models need an adjusted index.")
    return history
