"""Picking rows with `where`, and asking for it."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..._errors import InputError
from ..tables.dates import read_dates
from .options import Options
from .questions import Question
from .spelling import some
from .table import Column, Label, Table, fold, text_of, with_distinct_headers
from .vocabulary import role_of

_NO_KEYS = ("vintage", "aside")
_MOST_OFFERED = 4


class Choices:
    """The option `where`, which notes what it has matched so that a slip can be refused."""

    def __init__(self, options: Options) -> None:
        self.wanted = options.wanted_rows
        self.headings: dict[str, None] = {}  # an ordered set, for the message
        self.offered: dict[str, dict[str, None]] = {}
        self.matched: set[tuple[str, str]] = set()

    def pick(self, table: Table, decisions: list[str]) -> Table:
        """The table with only the rows asked for. In a turned table those are its columns."""
        for key in self.wanted:
            cells = _describing_cells(table)
            self.headings |= dict.fromkeys(cells)
            named = [x for x in cells if fold(key) in table.names(*_names_of_heading(x))]
            if not named:
                continue
            heading, texts = named[0], cells[named[0]]
            picked = self._values(key, dict.fromkeys(texts), f"{heading!r} of {table.grid.name}")
            keep = [number for number, text in enumerate(texts) if text in picked]
            if role_of(heading) == "vintage" and not table.by_rows:
                keep = _as_known_on(table, texts, picked[0])
            table = _with_columns(table, keep) if table.by_rows else _with_rows(table, keep)
            decisions.append(f"{table.grid.name}: only where {heading!r} is {some(picked)}.")
        for column in (x for x in table.columns if x.role == "vintage"):
            texts = list(map(text_of, column.cells))
            latest = texts[read_dates(texts, table.place, None).days.argmax()]
            if len(_as_known_on(table, texts, latest)) < len(texts):
                raise Question(
                    f"{table.grid.name} has several vintages of its values. Which is to be read?",
                    {"The latest of each": {"where": {table.key(column.header): latest}}},
                )
        return table

    def check_used(self) -> None:
        for key, values in self.wanted.items():
            if key not in self.offered:
                raise InputError(
                    f"No table has a column {key!r} to pick rows by. "
                    f"Choose from: {some(self.headings)}."
                )
            for value in values:
                if (key, value) not in self.matched:
                    raise _unknown(value, repr(key), self.offered[key])

    def _values(self, key: str, offered: dict[str, None], place: str) -> list[str]:
        self.offered.setdefault(key, {}).update(offered)
        picked = []
        for value in self.wanted[key]:
            whole = [x for x in offered if fold(value) in map(fold, Label(x).parts)]
            found = whole or [x for x in offered if has_part(x, value)]
            if not whole and len(found) > 1:
                raise InputError(f"In {place}, {value!r} could be {some(found)}. Give more of it.")
            picked += found
            self.matched |= {(key, value)} if found else set()
        if not picked:
            raise _unknown(self.wanted[key][0], place, offered)
        return picked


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


def _names_of_heading(heading: str) -> list[str]:
    """Eurostat joins several in one cell, as in "freq,geo\\TIME_PERIOD"."""
    return [*Label(heading).parts, *re.split(r"[:,\\]", heading)]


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


def _unknown(value: str, place: str, offered: Iterable[str]) -> InputError:
    known = list(filter(None, offered))
    close = difflib.get_close_matches(value, known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"No row has {value!r} in {place}.{hint} It holds {some(known)}.")
