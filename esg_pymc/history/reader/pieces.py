"""From a table's cells to monthly or annual series in the history's units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..columns import INDICES
from .dates import Dates, read_dates
from .layout import Column, Table, fold, text_of
from .meanings import Found
from .numbers import decimal_marks, is_missing, read_numbers
from .options import CHANGE_UNITS, RATE_UNITS, Options, option
from .sampling import Spacing, check_distinct, sample, spacing_of, this_month
from .units import Observed, as_decimals, chained, holds_rate, index_unit, rate_units
from .vocabulary import Meaning

# As in Shiller's "June price is June 5th close".
_PART_MONTH = re.compile(r"\b\d\d?(st|nd|rd|th) (close|value)|month.to.date", re.IGNORECASE)


@dataclass(frozen=True)
class Piece:
    """One file's contribution to a column. NaN marks a period that it lists without a value."""

    file: str
    header: str
    meaning: Meaning
    values: pd.Series
    steps: bool = False  # made from a list of changes, so its last value goes on

    @property
    def origin(self) -> str:
        return f"{self.header!r} in {self.file}"


def read_pieces(table: Table, found: Found, options: Options, decisions: list[str]) -> list[Piece]:
    """The series of the columns in `found`."""

    def decide(text: str) -> None:
        decisions.append(f"{table.grid.name}: {text}")

    for row in table.skipped:
        decisions.append(f"{table.grid.place(row)}: skipped, as it has no date.")
    texts = [text_of(cell) for cell in table.dates.cells]
    dates = read_dates(texts, table.place, options.day_first, decide)
    rows = _finest_rows(dates, table, decisions)
    dates = Dates(dates.days[rows], dates.precision[rows])
    spacing = spacing_of(dates, table.dates.header)
    check_distinct(dates, spacing, lambda row: table.place(rows[row]))

    points = _decimal_points(table, found, options)
    if "," in points and options.decimal is None:
        decide("numbers have a decimal comma.")
    remarks: list[list[str]] = [[] for _ in found]
    observed = [
        _observe(table, column, meaning, point, rows, dates, options, said)
        for (column, meaning), point, said in zip(found, points, remarks, strict=True)
    ]
    rates = [each for each in observed if holds_rate(each.meaning.column) and len(each.known)]
    units = dict(zip(map(id, rates), rate_units(rates), strict=True))

    pieces = []
    for (column, meaning), series, said in zip(found, observed, remarks, strict=True):
        if not len(series.known):
            continue
        steps = spacing is Spacing.EVENTS and "policy_rate" in meaning.names
        values = _convert(series, units.get(id(series)), spacing, steps, options, said)
        values = _without_unfinished(values, column, meaning, said)
        if not meaning.own_name or said:
            details = "".join(f"; {remark}" for remark in [meaning.drawback, *said] if remark)
            decide(f"{column.header!r} is {meaning.column}{details}.")
        if values.notna().any():
            pieces.append(Piece(table.grid.file, column.header, meaning, values, steps))
    return pieces


def _finest_rows(dates: Dates, table: Table, decisions: list[str]) -> np.ndarray:
    """The rows to use, in a table that lists years and quarters as well as months."""
    finest = np.isin(dates.precision, ["d", "m"])
    if not finest.any():
        finest = dates.precision == ("q" if "q" in dates.precision else "y")
    if not finest.all():
        decisions.append(
            f"{table.place(int(finest.argmin()))}: skipped, with every row for a longer period "
            f"than the others ({np.sum(~finest)} in all)."
        )
    return np.flatnonzero(finest)


def _decimal_points(table: Table, found: Found, options: Options) -> list[str | None]:
    """Each column's decimal mark, from its own cells or else the table's; None if unknown."""
    if options.decimal:
        return [options.decimal] * len(found)
    proofs = [decimal_marks(column.cells) for column, _ in found]
    in_table = {mark for proof in proofs for mark in proof}
    points: list[str | None] = []
    for (column, meaning), proof in zip(found, proofs, strict=True):
        used = {mark for mark in ".," for cell in column.cells if mark in text_of(cell)}
        if len(proof) > 1:
            first, second = sorted(map(column.cells.index, proof.values()))
            raise InputError(
                f"{table.place(second)}: {column.header!r} has {column.cells[second]!r} here and "
                f"{column.cells[first]!r} above, with different decimal marks. Use one."
            )
        if proof or len(in_table) == 1:
            points.append(next(iter(proof or in_table)))
        elif holds_rate(meaning.column) and used:  # no rate is in the thousands
            points.append("," if "," in used else ".")
        else:
            points.append("." if "," not in used and table.grid.delimiter != ";" else None)
    return points


def _observe(
    table: Table,
    column: Column,
    meaning: Meaning,
    point: str | None,
    rows: np.ndarray,
    dates: Dates,
    options: Options,
    said: list[str],
) -> Observed:
    """A column's values by day, as written."""

    def place(row: int) -> str:
        return f"{table.place(rows[row])}, {column.header!r} on {dates.days[row]:%Y-%m-%d}"

    cells, signs = [column.cells[row] for row in rows], False
    if meaning.column == "regime":
        values = pd.Series([None if is_missing(c) else text_of(c) for c in cells], dates.days)
    else:
        numbers = read_numbers(cells, point, place, allow_ranges=meaning.column == "policy_rate")
        values, signs = pd.Series(numbers.values, dates.days), numbers.percent_signs
        if numbers.ranges:
            said.append("the midpoint of each range")
    if dates.days.has_duplicates:
        clashes = values.groupby(level=0).transform("nunique").to_numpy() > 1
        if clashes.any():
            raise InputError(
                f"{place(int(clashes.argmax()))}: this date appears again with another value. "
                "Remove the duplicate, or give each series a column of its own."
            )
    on_units = [line for line in table.preamble if re.match(r"(?i)\W*units?\b", line)]
    return Observed(
        origin=f"{column.header!r} in {table.grid.name}",
        meaning=meaning,
        values=values.groupby(level=0).first(),
        heading=" ".join(column.labels + on_units * (len(table.columns) == 1)).lower(),
        percent_signs=signs,
        given_unit=_given_unit(table, column, meaning, options),
    )


def _given_unit(table: Table, column: Column, meaning: Meaning, options: Options) -> str | None:
    if not isinstance(options.units, Mapping):
        return options.units if holds_rate(meaning.column) else None
    units = {fold(name): unit for name, unit in options.units.items()}
    names = table.names_of(column) | table.names(meaning.column)
    if meaning.column != "dividends":  # an amount has not the unit of its yield
        names |= table.names(*meaning.names)
    keys = sorted(names & units.keys(), key=len)  # the longest also names the file
    return units[keys[-1]] if keys else None


def _convert(
    series: Observed,
    rate_unit: tuple[str, str] | None,
    spacing: Spacing,
    steps: bool,
    options: Options,
    said: list[str],
) -> pd.Series:
    """Decimals or levels, by month or year."""
    unit = "level"
    if rate_unit:
        unit, evidence = rate_unit
        series = replace(series, values=as_decimals(series, unit))
        if unit != "decimal" or not series.meaning.own_name:
            said.append(
                f"in {unit.replace('_', ' ').replace('decimal', 'decimals')}, as {evidence}"
            )
    elif series.meaning.column in INDICES:
        unit = index_unit(series)
    elif series.meaning.column == "dividends" and series.percent_signs:
        raise InputError(
            f"{series.origin} has percent signs, so it is not an amount of dividends. "
            f"If it is the yield, give {option('columns', {'HEADER': 'dividend_yield'})}."
        )
    elif series.given_unit in ("percent", "basis_points") or series.percent_signs:
        unit = series.given_unit or "percent"
        series = replace(series, values=series.values / RATE_UNITS[unit])
        said.append(f"converted from {unit.replace('_', ' ')} to decimals")
    elif series.given_unit in CHANGE_UNITS:
        unit = series.given_unit

    if unit in CHANGE_UNITS and spacing not in (Spacing.PERIODS, Spacing.YEARS):
        raise InputError(f"{series.origin} has changes by day. Download the index itself.")
    values = sample(
        series.values, spacing, steps=steps, month=options.month or 12, decide=said.append
    )
    if unit in CHANGE_UNITS:
        values = chained(values, unit, series.origin)
        said.append(f"changes, chained into an index that is 100 in {values.index[0]}")
    return values


def _without_unfinished(
    values: pd.Series, column: Column, meaning: Meaning, said: list[str]
) -> pd.Series:
    """Blank a last month that a footnote or today's date shows to be unfinished."""
    last = values.last_valid_index()
    if column.footnote:
        said.append(f"its footnote says {column.footnote!r}")
    if _PART_MONTH.search(column.footnote) or (last == this_month() and not meaning.own_name):
        said.append(f"{last} is left out as unfinished")
        return values.mask(values.index == last)
    return values
