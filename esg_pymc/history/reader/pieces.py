"""From a table's cells to monthly or annual series in the history's units."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..columns import TEXT_COLUMNS
from ..notes import AVERAGE
from ..tables.dates import Dates, in_order, read_dates
from ..tables.grids import Grid
from ..tables.numbers import decimal_marks, is_missing, read_numbers
from .changes import chained
from .observed import Observed, without_placeholders
from .options import ALL_RATES, CHANGE_UNITS, Options
from .questions import Question
from .rivals import Found
from .sampling import (
    Spacing,
    at_quarter_starts,
    check_distinct,
    held,
    local_days,
    sample,
    spacing_of,
    stands_for_months,
    this_month,
)
from .spelling import option
from .table import Column, Table, fold, text_of
from .units import direction, scaled, settle_units
from .vocabulary import Meaning

# As in Shiller's "June price is June 5th close".
_PART_MONTH = re.compile(r"\b\d\d?(st|nd|rd|th) (close|value)|month.to.date", re.IGNORECASE)


@dataclass(frozen=True)
class Piece:
    """One file's contribution to a column. NaN marks a period that it lists without a value."""

    grid: Grid
    header: str
    reference: str  # its name in an option, among those of all files
    meaning: Meaning
    values: pd.Series
    steps: bool = False  # made from a list of changes, so its last value goes on
    made_as: str = ""  # how it was made, if it is more than one column of one file

    @property
    def origin(self) -> str:
        return self.made_as or f"{self.header!r} in {self.grid.file}"


def read_pieces(table: Table, found: Found, options: Options, decisions: list[str]) -> list[Piece]:
    """The series of the columns in `found`."""
    if not found:
        return []
    for row in table.skipped:
        decisions.append(f"{table.grid.place(row)}: skipped, as it has no date.")

    dates = _dates(table, options)
    decisions += [f"{table.grid.name}: {remark}" for remark in dates.remarks]
    # In a table that lists years and quarters as well as months, each series has its own.
    wanted = options.covers(dates.days.to_period("M"))
    by_precision: dict[str, Found] = {}
    for pair in found:
        by_precision.setdefault(_finest_precision(pair[0], dates, wanted), []).append(pair)
    return [
        piece
        for precision, group in by_precision.items()
        for piece in _TableReader(table, group, dates, precision, options, decisions).pieces()
    ]


def _dates(table: Table, options: Options) -> Dates:
    texts = local_days(list(map(text_of, table.dates.cells)), options.time_zone, table.place(0))
    # One file's answer must not overrule the evidence of another.
    dates = read_dates(texts, table.place, None if table.grid.among_others else options.day_first)
    if dates.doubt and options.day_first is None and table.key("dates") not in options.asked:
        orders = {"The day is first": {"day_first": True}, "The month is": {"day_first": False}}
        raise Question(dates.doubt, orders, {"asked": [table.key("dates")]})
    return read_dates(texts, table.place, options.day_first) if dates.doubt else dates


def _finest_precision(column: Column, dates: Dates, wanted: np.ndarray) -> str:
    filled = np.array([not is_missing(cell) for cell in column.cells])
    anywhere = set(dates.precision[filled])
    used = set(dates.precision[filled & wanted]) or anywhere
    if used & {"d", "m"}:
        return "".join(sorted(anywhere & {"d", "m"}))
    return "q" if "q" in used else "y"


class _TableReader:
    """Columns of a table that share their dates."""

    def __init__(
        self,
        table: Table,
        found: Found,
        dates: Dates,
        precision: str,
        options: Options,
        decisions: list[str],
    ) -> None:
        self.table, self.found, self.options, self.decisions = table, found, options, decisions
        self.precision = precision
        self.rows = self._rows_of(dates)
        days = dates.days[self.rows]
        self.spacing = Spacing.YEARS if precision == "y" else spacing_of(days, table.dates.header)
        if days.has_duplicates:
            self.rows = self._without_old_rates(days)
        self.days = dates.days[self.rows]
        check_distinct(self.days, self.spacing, lambda row: table.place(self.rows[row]))

    def pieces(self) -> list[Piece]:
        points = zip(self.found, self.decimal_points(), strict=True)
        observed = [self.observe(*pair, point) for pair, point in points]
        observed = [x for x in without_placeholders(observed, self.decide) if len(x.known)]
        pieces = map(self.piece, observed, settle_units(observed))
        return [piece for piece in pieces if piece.values.notna().any()]

    def decide(self, text: str) -> None:
        self.decisions.append(f"{self.table.grid.name}: {text}")

    def decimal_points(self) -> list[str]:
        """Each column's mark, from its own cells or else the table's."""
        if self.options.decimal and not self.table.grid.among_others:
            return [self.options.decimal] * len(self.found)
        proven = [self._proven_point(column) for column, _ in self.found]
        in_table = set(proven) - {None}
        shared = in_table.pop() if len(in_table) == 1 else None
        points = [
            point or shared or self._unproven_point(*pair)
            for point, pair in zip(proven, self.found, strict=True)
        ]
        if "," in points:
            self.decide("numbers have a decimal comma.")
        return points

    def observe(self, column: Column, meaning: Meaning, point: str) -> Observed:
        """A column's values by day, as written."""

        def place(row: int) -> str:
            year_only = self.spacing is Spacing.YEARS
            date = f"{self.days[row]:%Y}" if year_only else f"{self.days[row]:%Y-%m-%d}"
            return f"{self.table.place(self.rows[row], column)}, {column.header!r} for {date}"

        cells = [column.cells[row] for row in self.rows]
        if meaning.column in TEXT_COLUMNS:
            values = pd.Series([None if is_missing(c) else text_of(c) for c in cells], self.days)
            percent_signs = False
        else:
            numbers = read_numbers(cells, point, place, ranges=meaning.column == "policy_rate")
            values, percent_signs = pd.Series(numbers.values, self.days), numbers.percent_signs
            if numbers.has_ranges:
                self.decide(f"each range in {column.header!r} is read as its midpoint.")
        if self.days.has_duplicates:
            clashes = values.groupby(level=0).transform("nunique").to_numpy() > 1
            if clashes.any():
                raise InputError(
                    f"{place(int(clashes.argmax()))}: this date appears again with another value. "
                    "Remove the duplicate, or give each series a column of its own."
                )
        values = values.groupby(level=0).first()
        wanted = self.options.covers(values.index.to_period("M"))
        unit, is_rate = self._given_unit(column, meaning), self.options.holds_rate(meaning.column)
        return Observed(self.table, column, meaning, values, wanted, percent_signs, unit, is_rate)

    def piece(self, series: Observed, settled: tuple[str, str]) -> Piece:
        """A series in decimals or levels, by month or year, with a line on how it got there."""
        (unit, evidence), column, meaning = settled, series.column, series.meaning
        remarks = []
        if meaning.column == "exchange_rate":
            remarks.append(direction(series, unit))
        elif unit != "level" and not (unit == "decimal" and meaning.own_name):
            remarks.append(f"unit {unit}, as {evidence}")
        values, spacing = scaled(series, unit), self.spacing
        if spacing in (Spacing.DAYS, Spacing.EVENTS) and len(self.table.columns) > 1:
            # Among daily quotes a column may still be monthly, or a list of changes.
            spacing = spacing_of(values.dropna().index, self.table.dates.header)
            values = values if spacing is Spacing.DAYS else values.dropna()
        if spacing is Spacing.DAYS:  # whatever its headings say, its months' ends are taken
            meaning = replace(meaning, traits=meaning.traits - {AVERAGE})
        elif spacing is Spacing.PERIODS and not meaning.own_name:
            values = at_quarter_starts(values, self.precision == "m")

        steps = spacing is Spacing.EVENTS and "policy_rate" in meaning.names
        by_day = bool(self.options.market) and not steps and unit not in CHANGE_UNITS
        by_day &= "d" in self.precision and not stands_for_months(values.index, spacing)
        if by_day:
            values = values.set_axis(values.index.to_period("D"))
        elif steps:
            values = held(values.dropna() if meaning.lapses else values, series.origin)
            remarks.append("a list of changes, so each rate holds until the next")
        else:
            values = sample(values, spacing, self.options, remarks.append)
        if unit in CHANGE_UNITS:
            if spacing not in (Spacing.PERIODS, Spacing.YEARS):
                raise InputError(
                    f"{series.origin} has changes by day. Download the index itself, or give "
                    f"{option('drop', series.reference)}."
                )
            values = chained(values, unit, series, self.options, remarks.append)

        last = values.last_valid_index()
        if meaning.traits:
            remarks.insert(0, meaning.drawbacks)
        if column.footnote:
            remarks.append(f"its footnote says {column.footnote!r}")
        is_current = last == this_month() and not meaning.own_name
        if not by_day and (_PART_MONTH.search(column.footnote) or is_current):
            remarks.append(f"{last} is left out as unfinished")
            values = values.mask(values.index == last)
        if remarks or not meaning.own_name or len(column.names) > 2:
            self.decide("; ".join([f"{column.header!r} is {meaning.column}", *remarks]) + ".")
        return Piece(self.table.grid, column.header, series.reference, meaning, values, steps)

    def _rows_of(self, dates: Dates) -> np.ndarray:
        used = np.isin(dates.precision, list(self.precision))
        skipped = [
            row
            for row in np.flatnonzero(~used).tolist()
            if not all(is_missing(column.cells[row]) for column, _ in self.found)
        ]
        if skipped:
            self.decisions.append(
                f"{self.table.place(skipped[0])}: skipped, with every row for a longer period than "
                f"the others ({len(skipped)} in all)."
            )
        return np.flatnonzero(used)

    def _without_old_rates(self, days: pd.DatetimeIndex) -> np.ndarray:
        """The rows to use, if each change of a policy rate has one for the old rate too."""
        if not in_order(days) or any(
            "policy_rate" not in meaning.names for _, meaning in self.found
        ):
            return self.rows
        step = 1 if days.is_monotonic_increasing else -1
        rows, days = self.rows[::step], days[::step]
        rates = [[column.cells[row] for column, _ in self.found] for row in rows]
        superseded = days.duplicated(keep="last")
        old = np.flatnonzero(superseded & ~days.duplicated())
        if any(rates[row] != rates[row - 1] for row in old if row) or not old.any():
            return self.rows
        self.decide("a date with a change has the old rate and the new; the new is used.")
        return rows[~superseded][::step]

    def _proven_point(self, column: Column) -> str | None:
        proofs = decimal_marks(column.cells)
        if len(proofs) > 1:
            first, second = sorted(map(column.cells.index, proofs.values()))
            raise InputError(
                f"{self.table.place(second)}: {column.header!r} has {column.cells[second]!r} here "
                f"and {column.cells[first]!r} above, with different decimal marks. Use one."
            )
        return next(iter(proofs), None)

    def _unproven_point(self, column: Column, meaning: Meaning) -> str:
        """The decimal mark of a column in which every mark has three digits after it."""
        marked = [x for x in column.cells if isinstance(x, str) and re.search(r"\d[.,]\d", x)]
        has_comma = any("," in cell for cell in marked)
        if not marked or self.options.holds_rate(meaning.column):  # no rate is in the thousands
            return "," if has_comma else "."
        if not (has_comma or self.table.grid.delimiter == ";"):
            return "."
        if self.options.decimal or self.table.key("decimal") in self.options.asked:
            return self.options.decimal or "."
        raise Question(
            f"In {self.table.grid.name}, {marked[0]!r} could have decimals or thousands.",
            {"A decimal point": {"decimal": "."}, "A decimal comma": {"decimal": ","}},
            {"asked": [self.table.key("decimal")]},
        )

    def _given_unit(self, column: Column, meaning: Meaning) -> str | None:
        units = {fold(name): unit for name, unit in self.options.units.items()}
        # An amount of dividends does not have the unit of the yield that is made from it.
        targets = ["dividends"] if meaning.column == "dividends" else meaning.names
        keys = (self.table.names_of(column) | self.table.names(*targets)) & units.keys()
        if not keys and self.options.holds_rate(meaning.column):
            keys = self.table.names(ALL_RATES) & units.keys()
        return units[max(keys, key=len)] if keys else None  # the longest also names the file
