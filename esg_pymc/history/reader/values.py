"""From a table's cells to monthly or annual series in the history's units."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ..columns import TEXT_COLUMNS
from ..tables.dates import Dates, in_order, read_dates
from ..tables.numbers import decimal_marks, is_missing, read_numbers
from . import sampling
from .changes import chained
from .options import CHANGE_UNITS, Options
from .piece import Piece
from .placeholders import without_placeholders
from .questions import Question
from .sampling import Decide, Spacing
from .table import Column, Found, Table, text_of
from .units import in_history_units
from .vocabulary import mention


def read_pieces(table: Table, found: Found, options: Options, decisions: list[str]) -> list[Piece]:
    """The series of the columns in `found`."""

    def decide(text: str) -> None:
        decisions.append(f"{table.grid.name}: {text}")

    if not found:
        return []
    decisions += [f"{table.grid.place(row)}: skipped, as it has no date." for row in table.skipped]
    dates, pieces = _dates(table, options, decide), []
    # In a table that lists years and quarters as well as months, each series has its own.
    wanted = options.covers(dates.days)
    by_precision: dict[str, Found] = defaultdict(list)
    for column, meaning in found:
        filled = ~np.array(list(map(is_missing, column.cells)))
        anywhere = set(dates.precision[filled])
        finest = min(set(dates.precision[filled & wanted]) or anywhere, key="dmqy".index)
        precision = "".join(sorted(anywhere & {"d", "m"})) if finest in "dm" else finest
        by_precision[precision].append((column, meaning))
        if coarser := np.sum(filled & ~np.isin(dates.precision, list(precision))):
            decide(f"{coarser} values of {column.header!r} are skipped, being for longer periods.")
    for precision, group in by_precision.items():
        rows = np.flatnonzero(np.isin(dates.precision, list(precision)))
        days = pd.Series(rows, dates.days[rows])
        spacing = sampling.spacing_of(days.index, table.dates.header, precision)
        days = _without_old_rates(days, group, decide)
        sampling.check_distinct(days, spacing, table.place)
        written = without_placeholders(_as_written(table, group, days, options, decide), decide)
        for piece, unit, remarks in in_history_units([x for x in written if len(x.known)], options):
            pieces.append(_sampled(piece, unit, spacing, precision, options, remarks))
            if remarks or not piece.meaning.own_name or len(piece.column.names) > 2:
                decide("; ".join([f"{piece.column.header!r} is {piece.name}", *remarks]) + ".")
    return [piece for piece in pieces if len(piece.known)]


def _dates(table: Table, options: Options, decide: Decide) -> Dates:
    texts = list(map(text_of, table.dates.cells))
    texts = sampling.local_days(texts, options.time_zone, table.place(0))
    # One file's answer must not overrule the evidence of another.
    dates = read_dates(texts, table.place, None if table.grid.among_others else options.day_first)
    if dates.doubt and options.day_first is None and table.key("dates") not in options.asked:
        orders = {"The day is first": {"day_first": True}, "The month is": {"day_first": False}}
        raise Question(dates.doubt, orders, {"asked": [table.key("dates")]})
    for remark in dates.remarks:
        decide(remark)
    return read_dates(texts, table.place, options.day_first) if dates.doubt else dates


def _without_old_rates(days: pd.Series, found: Found, decide: Decide) -> pd.Series:
    """The row of each day, if each change of a policy rate has one for the old rate too."""
    if not in_order(days.index) or any("policy_rate" not in x.names for _, x in found):
        return days
    rising = days if days.index.is_monotonic_increasing else days[::-1]
    rates = [[column.cells[row] for column, _ in found] for row in rising]
    superseded = rising.index.duplicated(keep="last")
    old = np.flatnonzero(superseded & ~rising.index.duplicated())
    if any(rates[row] != rates[row - 1] for row in old if row) or not old.any():
        return days
    decide("a date with a change has the old rate and the new; the new is used.")
    return rising[~superseded]


def _as_written(
    table: Table, found: Found, days: pd.Series, options: Options, decide: Decide
) -> list[Piece]:
    """Each column's values by day. `days` gives the row of each."""
    pieces, rows, points = [], days.tolist(), _decimal_points(table, found, options)
    if "," in points:
        decide("numbers have a decimal comma.")
    for (column, meaning), point in zip(found, points, strict=True):

        def place(row: int, column: Column = column) -> str:
            date = text_of(table.dates.cells[rows[row]])
            return f"{table.place(rows[row], column)}, {column.header!r} for {date}"

        cells, percent_signs = [column.cells[row] for row in rows], False
        if meaning.column in TEXT_COLUMNS:
            values = pd.Series([None if is_missing(c) else str(c) for c in cells], days.index)
        else:
            is_target = meaning.column == "policy_rate"
            numbers, percent_signs = read_numbers(cells, point, place, ranges=is_target)
            values = pd.Series(numbers, days.index)
        if not days.index.is_unique and (counts := values.groupby(level=0).nunique()).max() > 1:
            raise InputError(
                f"{place(int(np.argmax(days.index == counts.idxmax())))}: this date appears again "
                "with another value. Remove the duplicate, or give each series its own column."
            )
        pieces.append(Piece(table, column, meaning, values.groupby(level=0).first(), percent_signs))
    return pieces


def _decimal_points(table: Table, found: Found, options: Options) -> list[str]:
    """Each column's mark, from its own cells or else the table's."""
    if options.decimal and not table.grid.among_others:
        return [options.decimal] * len(found)
    proofs, points = [decimal_marks(column.cells) for column, _ in found], list[str]()
    in_table = set().union(*proofs)
    for (column, meaning), own in zip(found, proofs, strict=True):
        if len(own) > 1:
            first, second = sorted(map(column.cells.index, own.values()))
            raise InputError(
                f"{table.place(second)}: {column.header!r} has {column.cells[second]!r} here "
                f"and {column.cells[first]!r} above, with different decimal marks. Use one."
            )
        if len(marks := own.keys() or in_table) == 1:
            points += marks
            continue
        # Every mark has three digits after it, and no rate is in the thousands.
        marked = [x for x in column.cells if isinstance(x, str) and re.search(r"\d[.,]\d", x)]
        point = "," if any("," in cell for cell in marked) else "."
        is_usual = point == "." and table.grid.delimiter != ";"
        is_open = marked and not (is_usual or options.holds_rate(meaning.column))
        if is_open and not options.decimal and table.key("decimal") not in options.asked:
            raise Question(
                f"In {table.grid.name}, {marked[0]!r} could have decimals or thousands.",
                {"A decimal point": {"decimal": "."}, "A decimal comma": {"decimal": ","}},
                {"asked": [table.key("decimal")]},
            )
        points.append(options.decimal if is_open and options.decimal else point)
    return points


def _sampled(
    piece: Piece, unit: str, spacing: Spacing, precision: str, options: Options, remarks: list[str]
) -> Piece:
    """By month or year, or for a market by day, with `remarks` on how it got there."""
    values, meaning, footnote = piece.values, piece.meaning, piece.column.footnote
    if spacing in (Spacing.DAYS, Spacing.EVENTS) and len(piece.table.columns) > 1:
        # Among daily quotes a column may still be monthly, or a list of changes.
        spacing = sampling.spacing_of(values.dropna().index, piece.table.dates.header, precision)
        values = values if spacing is Spacing.DAYS else values.dropna()
    if spacing is Spacing.DAYS:  # whatever its headings say, its months' ends are taken
        meaning = replace(meaning, traits=meaning.traits - {"average"})
    elif spacing is Spacing.PERIODS and not meaning.own_name:
        values = sampling.at_quarter_starts(values, precision == "m")
    remarks += [meaning.drawbacks] if meaning.traits else []
    remarks += [f"its footnote says {footnote!r}"] if footnote else []

    steps = spacing is Spacing.EVENTS and "policy_rate" in meaning.names
    has_days = "d" in precision and not sampling.stands_for_months(values.index, spacing)
    if options.market and has_days and not steps and unit not in CHANGE_UNITS:
        return replace(piece, meaning=meaning, values=values.to_period("D"))
    if steps:
        values = sampling.held(values.dropna() if meaning.lapses else values, piece.origin)
        remarks.append("a list of changes, so each rate holds until the next")
    else:
        values = sampling.sample(values, spacing, options, remarks.append)
    if unit in CHANGE_UNITS:
        values = chained(values, unit, piece, spacing, options, remarks.append)
    last = values.last_valid_index()
    is_current = last == sampling.this_month() and not meaning.own_name
    if is_current or mention("unfinished", footnote.lower()):
        remarks.append(f"{last} is left out as unfinished")
        values = values.mask(values.index == last)
    return replace(piece, meaning=meaning, values=values, steps=steps)
