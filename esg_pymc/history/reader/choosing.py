"""Picking rows with `where`, and asking for it."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..._errors import InputError
from .options import Options, option, some
from .table import Column, Label, Table, fold, text_of, with_distinct_headers
from .vocabulary import role_of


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
            named = [x for x in cells if fold(key) in table.names(*Label(x).parts, *x.split(":"))]
            if not named:
                continue
            heading, texts = named[0], cells[named[0]]
            picked = self._values(key, dict.fromkeys(texts), f"{heading!r} of {table.grid.name}")
            keep = [number for number, text in enumerate(texts) if text in picked]
            table = _with_columns(table, keep) if table.by_rows else _with_rows(table, keep)
            decisions.append(f"{table.grid.name}: only where {heading!r} is {some(picked)}.")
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


def question(table: Table, values: Mapping[str, list[str]], cause: str) -> InputError:
    """Ask which rows to read, by the place if that varies, or else by what varies least."""
    varied = {heading: x for heading, x in values.items() if len(x) > 1}
    heading = min(
        varied, key=lambda x: (role_of(x) != "place", role_of(x) == "aside", len(varied[x]))
    )
    return InputError(
        f"{table.grid.name} {cause}. {heading!r} holds {some(varied[heading])}. Choose the rows to "
        f"read, as in {option('where', {heading: varied[heading][0]})}."
    )


def labels_by_heading(columns: list[Column]) -> dict[str, list[str]]:
    """Under each heading, the different labels that the columns have."""
    headings = dict.fromkeys(x.heading for column in columns for x in column.labels if x.heading)
    return {x: list(dict.fromkeys(filter(None, (c.under(x) for c in columns)))) for x in headings}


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
