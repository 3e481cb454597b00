"""Picking rows with `where`, and asking for it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from ..._support.errors import InputError
from ..tables.dates import read_dates
from .options import Options
from .questions import Question
from .spelling import nearest, some
from .table import Column, Label, Table, fold, text_of, with_distinct_headers
from .vocabulary import role_of

_NO_KEYS = ("vintage", "aside")
_MOST_OFFERED = 4

type Matched = set[tuple[str, str]]  # keys of `where`, each with a value that some row has


def picked(table: Table, options: Options, matched: Matched, decisions: list[str]) -> Table:
    """With only the rows asked for. In a turned table those are its columns."""
    for key, values in options.wanted_rows.items():
        cells = _describing_cells(table)
        # Eurostat joins several headings in one cell, as in "freq,geo\TIME_PERIOD".
        names = {x: table.names(*Label(x).parts, *re.split(r"[:,\\]", x)) for x in cells}
        if (heading := next((x for x in cells if fold(key) in names[x]), None)) is None:
            continue
        texts, place = cells[heading], f"{heading!r} of {table.grid.name}"
        meant = {value: _meant(value, dict.fromkeys(texts), place) for value in values}
        if not (wanted := set().union(*meant.values())):
            raise InputError(f"No row has {values[0]!r} in {place}. {nearest(values[0], texts)}")
        matched |= {(key, value) for value in values if meant[value]}
        keep = [number for number, text in enumerate(texts) if text in wanted]
        if role_of(heading) == "vintage" and not table.by_rows:
            keep = _as_known_on(table, texts, min(wanted))
        table = _with_columns(table, keep) if table.by_rows else _with_rows(table, keep)
        decisions.append(f"{table.grid.name}: only where {heading!r} is {some(sorted(wanted))}.")
    for column in (x for x in table.columns if x.role == "vintage"):
        texts = list(map(text_of, column.cells))
        latest = texts[read_dates(texts, table.place, None).days.argmax()]
        if len(_as_known_on(table, texts, latest)) < len(texts):
            raise Question(
                f"{table.grid.name} has several vintages of its values. Which is wanted?",
                {"The latest of each": {"where": {table.key(column.header): latest}}},
            )
    return table


def check_all_matched(options: Options, matched: Matched) -> None:
    for key, values in options.wanted_rows.items():
        if unmatched := [value for value in values if (key, value) not in matched]:
            raise InputError(
                f"No row has {some(unmatched)} under a heading {key!r}. Check both, or leave out "
                "`where` to be shown the headings that tell the rows apart."
            )


def _meant(value: str, offered: Collection[str], place: str) -> list[str]:
    whole = [text for text in offered if fold(value) in map(fold, Label(text).parts)]
    found = whole or [text for text in offered if has_part(text, value)]
    if not whole and len(found) > 1:
        raise InputError(f"In {place}, {value!r} could be {some(found)}. Give more of it.")
    return found


def has_part(text: str, part: str) -> bool:
    """Whether `part` stands in `text` as whole words, so that UK is no part of Ukraine."""
    return re.search(rf"(?<![^\W_]){re.escape(fold(part))}(?![^\W_])", fold(text)) is not None


def which_rows(
    table: Table, values: Mapping[str, list[str]], cause: str, only: str | None = None
) -> Question | None:
    """By the place if that varies, or else by what varies least. None if nothing does."""
    varied = {x: y for x, y in values.items() if len(y) > 1 and only in (None, role_of(x))}
    if not varied:
        return None
    heading = min(
        varied, key=lambda x: (role_of(x) != "place", role_of(x) == "aside", len(varied[x]))
    )
    offered = varied[heading][:_MOST_OFFERED]
    return Question(
        f"{table.grid.name} {cause}. {heading!r} holds {some(varied[heading])}. Which is wanted?",
        {f"For {text!r}": {"where": {table.key(heading): text}} for text in offered},
    )


def labels_by_heading(columns: list[Column]) -> dict[str, list[str]]:
    """Under each heading, the different labels that the columns have."""
    headings = dict.fromkeys(x.heading for column in columns for x in column.labels if x.heading)
    return {x: list(dict.fromkeys(filter(None, (c.under(x) for c in columns)))) for x in headings}


def _as_known_on(table: Table, vintages: list[str], day: str) -> list[int]:
    """The row of each value's last vintage up to that day."""
    days = read_dates(vintages, table.place, None).days.to_numpy()
    keys = [x.cells for x in table.columns if not x.is_numeric and x.role not in _NO_KEYS]
    series = list(zip(table.dates.cells, *keys, strict=True))
    until = days[vintages.index(day)]
    return sorted({series[row]: row for row in days.argsort() if days[row] <= until}.values())


def _describing_cells(table: Table) -> dict[str, list[str]]:
    if table.by_rows:
        return {x: [c.under(x) for c in table.columns] for x in labels_by_heading(table.columns)}
    return {column.header: list(map(text_of, column.cells)) for column in table.columns}


def _with_columns(table: Table, keep: list[int]) -> Table:
    columns = [replace(table.columns[number], distinct_header="") for number in keep]
    return replace(table, columns=with_distinct_headers(columns))


def _with_rows(table: Table, keep: list[int]) -> Table:
    dates, *columns = (
        replace(column, cells=[column.cells[row] for row in keep])
        for column in (table.dates, *table.columns)
    )
    return replace(table, rows=[table.rows[row] for row in keep], dates=dates, columns=columns)
