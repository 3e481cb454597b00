"""Tables that do not have a column for each series: long ones, and years by months."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ..tables import limits
from ..tables.dates import looks_like_date, month_or_quarter
from .choosing import which_rows
from .table import Column, Label, Table, fold, text_of, with_distinct_headers
from .vocabulary import by_code, by_name, by_own_name, words

_VALUE = re.compile(r"(obs |observation )?value( (observation )?value)?|wert|valeur|valore?")


def reshaped(table: Table, decisions: list[str]) -> Table:
    """With one column for each series."""
    table = _by_month(table, decisions)
    numeric = [x for x in table.columns if x.is_numeric and not _describes(x)]
    values = [x for x in numeric if _VALUE.fullmatch(words(x.header))] or numeric
    others = [x for x in table.filled if x.labels and (_describes(x) or not x.is_numeric)]
    if not others or not values:
        return table
    is_long = len(values) == 1 and bool(_VALUE.fullmatch(words(values[0].header)))
    series = _series_of_rows(table, others, is_long=is_long)
    if series.max() == 0:
        return _described(table, values[0], others) if is_long else table
    fixed = [x for x in others if _is_fixed_within(x, series)]
    varied = {x.header: list(dict.fromkeys(map(text_of, x.cells))) for x in fixed}
    # One column of values can be spread into several, unless they are too many.
    can_spread = len(values) == 1 and len(set(table.dates.cells)) * series.max() < limits.CELLS
    cause = "has several rows for each date"
    if question := which_rows(table, varied, cause, only="place" if can_spread else None):
        raise question
    return _spread(table, values[0], fixed, series)


def _describes(column: Column) -> bool:
    """Whether its header says that it is about the rows, as "Decimals" and "Maturity" do."""
    return len(column.labels) == 1 and bool(column.role)


def _codes(column: Column) -> np.ndarray:
    return pd.factorize(np.array(column.cells, dtype=object))[0]


def _joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return pd.factorize(first * (second.max() + 1) + second)[0]


def _series_of_rows(table: Table, others: list[Column], *, is_long: bool) -> np.ndarray:
    """The series of each row, told by as few columns as leave each date once in a series."""
    dates, series = _codes(table.dates), np.zeros(len(table.rows), dtype=int)
    # Series may have no date in common, as when one is daily and another quarterly.
    for column in filter(_names_series, others if is_long else ()):
        series = _joined(series, _codes(column))
    keys = sorted(map(_codes, others), key=np.max)
    while True:
        split = [_joined(series, key) for key in keys]
        counts = [_joined(dates, each).max() for each in split]
        if max(counts) == _joined(dates, series).max():
            return series
        series = split[int(np.argmax(counts))]


def _names_series(column: Column) -> bool:
    texts = list(map(text_of, dict.fromkeys(column.cells)))
    if column.role == "aside" or all(map(looks_like_date, texts)):
        return False
    says_so = column.role or words(column.header) in ("series", "variable", "indicator", "measure")
    return bool(says_so) or any(by_own_name(x) or by_code(x) or by_name(x) for x in texts[:200])


def _is_fixed_within(column: Column, series: np.ndarray) -> bool:
    return bool(_joined(series, _codes(column)).max() == series.max())


def _labels(value: Column, fixed: list[Column], row: int) -> list[Label]:
    cells = [(text_of(column.cells[row]), column.header) for column in fixed]
    return [Label(text, heading) for text, heading in cells if text] + value.labels


def _described(table: Table, value: Column, others: list[Column]) -> Table:
    """A long table of one series: the cells that every row repeats are its labels."""
    fixed = [x for x in others if len(set(x.cells)) == 1]
    labelled = replace(value, labels=_labels(value, fixed, 0), distinct_header=value.header)
    rest = [x for x in table.columns if x is not value and x not in fixed and not _describes(x)]
    return replace(table, columns=[labelled, *rest], by_rows=True)


def _spread(table: Table, value: Column, fixed: list[Column], series: np.ndarray) -> Table:
    dates = _codes(table.dates)
    # A date that a series still has twice keeps both rows, for a later stage to refuse.
    slots = _joined(dates, pd.Series(dates).groupby(_joined(dates, series)).cumcount().to_numpy())
    firsts, starts = (np.unique(each, return_index=True)[1] for each in (slots, series))
    if len(firsts) * len(starts) > limits.CELLS:  # only where dates repeat within a series
        limits.check_shape(table.grid.name, len(firsts), len(starts))
    rows = np.array(table.rows)
    cells = np.full((len(starts), len(firsts)), "", dtype=object)
    places = np.tile(rows[firsts], (len(starts), 1))
    cells[series, slots], places[series, slots] = np.array(value.cells, dtype=object), rows

    labels, headers = [_labels(value, fixed, row) for row in starts], _headers(fixed, starts)
    columns = [
        Column(n, labels[n], cells[n].tolist(), rows=places[n].tolist(), distinct_header=header)
        for n, header in enumerate(headers)
    ]
    days = replace(table.dates, cells=[table.dates.cells[row] for row in firsts])
    return replace(table, rows=rows[firsts].tolist(), dates=days, columns=columns, by_rows=True)


def _headers(fixed: list[Column], starts: np.ndarray) -> list[str]:
    """For the series that start in these rows: the name that varies most, or all that varies."""
    varying = [x for x in fixed if len(set(x.cells)) > 1]
    naming = [x for x in varying if Label("", x.header).is_name] or varying
    best = max(naming, key=lambda column: len(set(column.cells)))
    counts = Counter(names := [text_of(best.cells[row]) for row in starts])
    return [
        name
        if name and counts[name] == 1
        else ", ".join(filter(None, (text_of(x.cells[row]) for x in varying)))
        for name, row in zip(names, starts, strict=True)
    ]


def _by_month(table: Table, decisions: list[str]) -> Table:
    """Years down and months or quarters across, as one column of values."""
    years = [text_of(cell) for cell in table.dates.cells]
    headers = {x: fold(x.labels[-1].text) for x in table.columns if x.labels}
    numbered = {int(text) for text in headers.values() if text.isdecimal()} == set(range(1, 13))
    parts = {x: part for x, text in headers.items() if (part := month_or_quarter(text, numbered))}
    months = {x: part for x, part in parts.items() if "Q" not in part}
    parts = months or parts  # where there are both, the quarters are averages
    if len(set(parts.values())) < 3 or not all(re.fullmatch(r"\d{4}", year) for year in years):
        return table
    decisions.append(f"{table.grid.name}: has a column for each part of the year.")

    def repeated[T](cells: list[T]) -> list[T]:
        return [cell for cell in cells for _ in parts]

    first = next(iter(parts))
    cells = [x.cells[row] for row in range(len(years)) for x in parts]
    values = Column(first.position, [*first.labels[:-1], Label("Value")], cells)
    kept = [x for x in table.columns if x not in parts and not x.is_numeric and not x.is_empty]
    columns = with_distinct_headers([values, *(replace(x, cells=repeated(x.cells)) for x in kept)])
    dates = replace(table.dates, cells=[f"{y}-{part}" for y in years for part in parts.values()])
    return replace(table, rows=repeated(table.rows), dates=dates, columns=columns)
