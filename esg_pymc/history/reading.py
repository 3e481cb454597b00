"""From a user's files to a checked history."""

import logging
import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from .._support.arguments import listed
from .._support.errors import InputError
from .._support.files import PathLike, existing_file
from ..series.registry import IN_HISTORIES
from .annual import rate_sources
from .checks import in_standard_form, looks_seasonal, repeats_by_quarter, with_remembered_columns
from .columns import MONTHLY_ONLY, REAL_MOVES
from .reader.choosing import Matched, check_all_matched
from .reader.conventions import with_stated_conventions
from .reader.gaps import close_gaps
from .reader.meanings import recognise, select
from .reader.merging import merge
from .reader.options import Options
from .reader.piece import Piece
from .reader.questions import without_questions
from .reader.references import with_whole_headers, with_whole_names
from .reader.sheets import check_sheets_agree, find_tables, naming_sheets
from .reader.spelling import Dialect, Keywords, as_arguments
from .reader.table import Found, Table
from .reader.values import read_pieces
from .slips import check_for_slips, with_real_moves
from .tables.grids import Grid, check_sheets, file_grids, frame_grid

type Source = PathLike | pd.DataFrame | pd.Series

_log = logging.getLogger("esg_pymc")


def read_history(
    source: Source | Sequence[Source],
    *,
    columns: Mapping[str, str] | None = None,
    drop: str | Collection[str] = (),
    where: Mapping[str, object] | None = None,
    units: str | Mapping[str, str] | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    start: str | int | pd.Period | None = None,
    end: str | int | pd.Period | None = None,
    annual: bool = False,
    month: int | None = None,
    fill_gaps: bool = False,
    prefer_first: bool = False,
    real_moves: Mapping[str, object] | None = None,
    time_zone: str | None = None,
) -> pd.DataFrame:
    """Read files as they were downloaded or saved, and merge them into one history.

    Columns are recognised by publishers' codes and by names that leave no doubt, rates become
    decimals, and daily data become month-end values. Whatever the files leave open is asked in one
    error, which shows the call to make.

    Parameters
    ----------
    source
        A CSV, TSV, text, xlsx, xls or Parquet file, a DataFrame, or a list of them.
    columns
        Headers and the columns they are, as in ``{"Rate": "policy_rate"}``. Here and in `drop` and
        `units`, ``"bank.csv:Rate"`` means the header in that file alone, and a code or any unique
        part of a header will do.
    drop
        Headers or columns to leave out.
    where
        The rows to read of a table that lists several countries or series, as in
        ``{"LOCATION": "GBR"}``. A list gives several values.
    units
        ``"percent"``, ``"decimal"`` or ``"basis_points"`` for all rates, or a unit by column, with
        ``"*"`` for all other rates. An index is a ``"level"``, or its ``"percent_change"`` or
        ``"decimal_change"`` from row to row. An exchange rate is a ``"level"`` as it stands, or its
        ``"inverse"``.
    day_first
        Whether 01/02/2024 is the first of February.
    decimal
        The decimal mark, ``"."`` or ``","``.
    encoding
        The code page of text files that are not Unicode, Windows-1252 or Shift JIS.
    sheet
        The worksheet or worksheets to read, in place of all that have recognised series.
    start, end
        The first and last month or year to keep, as in ``"1982-09"``.
    annual, month
        Make an annual table, from the values in `month` (December by default).
    fill_gaps
        Interpolate missing values inside a series, which otherwise stay blank.
    prefer_first
        Where sources of one column disagree, use the earlier in the list instead of stopping.
    real_moves
        The date, or dates, of each column's moves that look like slips and are real, as in
        ``{"cpi": "1990-01"}``. The history keeps them in a column of that name.
    time_zone
        That of the market, such as ``"Europe/Berlin"``, for dates that are stamped in UTC.

    Returns
    -------
    pandas.DataFrame
        The history, on a monthly or annual PeriodIndex. Series may start and end at different
        dates, and have gaps. Columns of text record a `yield_basis` other than the usual, and
        `series_notes` such as averages. ``attrs["decisions"]`` lists what was decided, and
        every gap; the same lines go to the logger ``esg_pymc`` at level INFO.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Date": ["2020-01-31", "2020-02-28"], "10 Yr": [1.51, 1.13]})
    >>> esg.read_history(table)["yield_10y"].round(4).tolist()
    [0.0151, 0.0113]
    """
    given = {
        "columns": columns,
        "drop": listed(drop) or None,
        "where": where,
        "units": units,
        "day_first": day_first,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "start": start,
        "end": end,
        "annual": annual or None,
        "month": month,
        "fill_gaps": fill_gaps or None,
        "prefer_first": prefer_first or None,
        "real_moves": real_moves,
        "time_zone": time_zone,
    }
    sources = list(source) if isinstance(source, list | tuple) else [source]
    shown = [repr(str(x)) if isinstance(x, str | os.PathLike) else "..." for x in sources]
    files = shown[0] if len(shown) == 1 else f"[{', '.join(shown)}]"
    return history_of(sources, given, Dialect(as_arguments, f"esg.read_history({files}, ", ")"))


def history_of(sources: Sequence[object], given: Keywords, dialect: Dialect) -> pd.DataFrame:
    """`read_history`, with any questions put in the `dialect` that the user is typing."""
    given = {name: value for name, value in given.items() if value is not None}
    history = without_questions(partial(_read, sources), given, dialect)
    for decision in history.attrs["decisions"]:
        _log.info(decision)
    return history


def _read(sources: Sequence[object], given: Keywords) -> pd.DataFrame:
    options = Options.of(**{name: value for name, value in given.items() if name != REAL_MOVES})
    decisions: list[str] = []
    if not (pieces := pieces_of(open_grids(sources, options), options, decisions)):
        raise InputError(
            "No series is left that has a value for a finished month. Give a longer history, "
            "or drop fewer columns."
        )
    history = _finish(merge(pieces, options, decisions), options, decisions)
    history = with_real_moves(history, given.get(REAL_MOVES, {}))
    check_for_slips(history)
    history.attrs["decisions"] = decisions
    return history


def open_grids(sources: Sequence[object], options: Options) -> list[list[Grid]]:
    """The grids of each source."""
    if not sources:
        raise InputError("There is nothing to read. Give at least one file.")
    paths = [existing_file(s, "data file") for s in sources if isinstance(s, str | os.PathLike)]
    names, dated = Counter(path.name for path in paths), options.market is None
    opened = []
    for number, each in enumerate(sources, start=1):
        if isinstance(each, pd.DataFrame | pd.Series):
            name = f"DataFrame {number}" if len(sources) > 1 else "the DataFrame"
            frame = each if isinstance(each, pd.DataFrame) else each.to_frame()
            opened.append([frame_grid(with_remembered_columns(frame), name)])
        elif isinstance(each, str | os.PathLike):
            path = paths.pop(0)
            name = path.name if names[path.name] == 1 else str(path)
            opened.append(file_grids(path, name, options.sheet, options.encoding, dated=dated))
        else:
            raise InputError(
                f"Cannot read a history from {type(each).__name__}. "
                "Give a path, a DataFrame or a list of them."
            )
    check_sheets(options.sheet, grids := [grid for each in opened for grid in each])
    return [[replace(grid, among_others=len(grids) > 1) for grid in each] for each in opened]


def pieces_of(sources: list[list[Grid]], options: Options, decisions: list[str]) -> list[Piece]:
    matched: Matched = set()
    tables = [find_tables(grids, options, matched, decisions) for grids in sources]
    check_all_matched(options, matched)
    options = with_whole_headers(options, [table for each in tables for table in each])
    recognised = [_recognised(each, options, decisions) for each in tables]
    options = with_whole_names(options, [pair for each in recognised for pair in each])
    pieces = []
    for grids, each in zip(sources, recognised, strict=True):
        own = []
        for table, found in each:
            with naming_sheets(grids, table.grid):
                chosen = select(table, found, options, decisions)
                series = read_pieces(table, chosen, options, decisions)
                own += with_stated_conventions(series, decisions)
        check_sheets_agree(own, grids)
        pieces += own
    return pieces


def _recognised(
    tables: list[Table], options: Options, decisions: list[str]
) -> list[tuple[Table, Found]]:
    """The tables of one source: of a workbook, those with recognised series if there are any."""
    recognised = [(table, recognise(table, options, decisions)) for table in tables]
    used = [(table, found) for table, found in recognised if found or options.market]
    for table, found in recognised if used else recognised[1:]:
        if not (found or options.market):
            decisions.append(f"{table.grid.name}: left out, as no column is recognised.")
    return used or recognised[:1]


def _finish(table: pd.DataFrame, options: Options, decisions: list[str]) -> pd.DataFrame:
    if options.annual:
        table = table.drop(columns=MONTHLY_ONLY, errors="ignore")
    history = in_standard_form(close_gaps(table, options.fill_gaps, decisions), IN_HISTORIES)
    if options.annual:
        for rate, column in rate_sources(history).items():
            history[rate] = history[column]
            decisions.append(f"{rate} is {column}.")
    cpi = history.get("cpi")
    if cpi is not None and repeats_by_quarter(cpi).empty and looks_seasonal(cpi):
        decisions.append("cpi has a seasonal pattern. M6 continues it, and M1 to M5 take it out.")
    return history
