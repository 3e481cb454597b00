"""A table as the reader holds it: dated rows, and columns that know their labels."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse, islice
from pathlib import PurePath

from ..tables.dates import is_plain_number, looks_like_date
from ..tables.grids import Cell, Grid
from ..tables.numbers import is_missing, is_number, magnitude
from .vocabulary import Meaning, role_of, words

# A code that ends a title, in brackets or after a wide gap; or one that leads it, before a colon.
_CODE_AND_TITLE = re.compile(
    r"(?P<title>.*?)(?:\s*\((?P<code>[^()\s]{6,})\)|\s{2,}(?P<after>[A-Z0-9]{4,}))(?: - .*)?"
    r"|(?P<before>\S+(?=: )|[A-Z0-9_]+): ?(?P<rest>.+)",
    re.DOTALL,
)
_PUBLISHERS_CODE = re.compile(r"(?=.*\d.*[A-Z.]|.*[A-Z]{4}\d|.*\..*\.)[A-Z0-9._]+")


@dataclass(frozen=True)
class Label:
    """A cell that describes a column, with the heading of its row: "Units" beside "Per cent"."""

    text: str
    heading: str = ""

    @property
    def role(self) -> str:
        return role_of(self.heading)

    @property
    def is_name(self) -> bool:
        return self.role not in ("unit", "place", "vintage", "aside")

    @property
    def spelled_out(self) -> str:
        """The text, with the unit that a row headed "years:" gives to its numbers."""
        is_tenor = self.role in ("years", "months") and is_plain_number(self.text)
        return f"{self.text.replace(',', '.')} {self.role}" if is_tenor else self.text

    @property
    def parts(self) -> list[str]:
        """The text, and apart the code and the title if it joins them."""
        match = _CODE_AND_TITLE.fullmatch(self.text)
        return [self.text, *(filter(None, match.groups()) if match else ())]


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table, with its labels from top to bottom."""

    position: int
    labels: list[Label]
    cells: list[Cell]
    footnote: str = ""
    group: tuple[str, ...] = ()  # labels to its left that may span it too
    rows: list[int] | None = None  # where its cells are in the grid, if not in the table's rows
    distinct_header: str = ""

    @cached_property
    def header(self) -> str:
        """The name to show: its title, or else the lowest label that has words."""
        named = [x for x in reversed(self.labels) if x.is_name] or self.labels[::-1]
        ordered = sorted(named, key=lambda x: {"title": 0, "code": 2}.get(x.role, 1))
        texts = [" ".join(x.spelled_out.split()) for x in ordered]
        worded = [x for x in texts if re.search(r"[^\W\d]", x) and not looks_like_date(x)]
        return self.distinct_header or [*worded, *texts, self.number][0]

    @property
    def number(self) -> str:
        return f"column {self.position + 1}"

    @cached_property
    def names(self) -> list[str]:
        return [label.spelled_out for label in self.labels if label.is_name]

    @property
    def description(self) -> str:
        """Its names and units, in lower case."""
        return " ".join(x.spelled_out for x in self.labels if x.is_name or x.role == "unit").lower()

    @property
    def role(self) -> str:
        return role_of(self.header)

    @property
    def is_published(self) -> bool:
        """Whether it is labelled as a publisher's column is, with a title, a unit or a code."""
        return bool(_PUBLISHERS_CODE.fullmatch(self.header)) or any(x.role for x in self.labels)

    @cached_property
    def is_empty(self) -> bool:
        return all(map(is_missing, self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        cells = list(islice(filterfalse(is_missing, self.cells), 100))
        return 2 * sum(map(is_number, cells)) > len(cells)

    @property
    def largest(self) -> float:
        return max((magnitude(cell) for cell in self.cells if is_number(cell)), default=0)

    def under(self, heading: str) -> str:
        """Its label in the row with this heading."""
        return next((label.text for label in self.labels if label.heading == heading), "")


type Found = list[tuple[Column, Meaning]]


@dataclass(frozen=True)
class Table:
    """The dated rows of a grid."""

    grid: Grid
    rows: list[int]
    dates: Column
    columns: list[Column]
    preamble: list[str]  # the cells of the titles and notes above the header
    skipped: list[int]  # rows among or below the data that have numbers but no date
    by_rows: bool = False  # whether the file has each series in rows, which `where` picks

    @cached_property
    def filled(self) -> list[Column]:
        return [column for column in self.columns if not column.is_empty]

    @cached_property
    def titles(self) -> str:
        """The words of the short lines above the header, the sheet's name and the file's."""
        lines = [line for line in self.preamble[-40:] if len(line) < 80]
        return " | ".join(map(words, [*lines, self.grid.sheet, PurePath(self.grid.file).stem]))

    def place(self, row: int, column: Column | None = None) -> str:
        return self.grid.place((column.rows if column and column.rows else self.rows)[row])

    def names(self, *names: str) -> set[str]:
        """The ways in which an option can refer to something in this table."""
        file, sheet = self.grid.file, self.grid.sheet or self.grid.file
        prefixes = ["", f"{file}:", f"{sheet}:", f"{file}:{sheet}:"]
        return {fold(prefix + name) for prefix in prefixes for name in names}

    def names_of(self, column: Column) -> set[str]:
        texts = [label.text for label in column.labels]
        return self.names(column.header, column.number, " ".join(texts), *texts)

    def reference(self, column: Column) -> str:
        """A name for this column alone, to give in an option."""
        is_shared = self.name_counts[fold(column.header)] > 1
        return self.key(column.number if is_shared else column.header)

    def key(self, name: str) -> str:
        """The name in an option that is meant for this table alone."""
        where = [self.grid.file, self.grid.sheet] if self.grid.among_others else []
        return ":".join([*filter(None, where), name])

    @cached_property
    def name_counts(self) -> Counter[str]:
        return Counter(name for x in (self.dates, *self.columns) for name in self.names_of(x))


def fold(name: object) -> str:
    """A name without its case and spacing, for comparison."""
    return " ".join(str(name).casefold().split()).replace(": ", ":")


def text_of(cell: Cell) -> str:
    """No more than a label could need, since patterns are slow to search in a long text."""
    return cell[:500] if isinstance(cell, str) else repr(cell).removesuffix(".0")


def with_distinct_headers(columns: list[Column]) -> list[Column]:
    """Call columns that would share a header by the highest label that tells them apart."""
    filled = [column for column in columns if not column.is_empty]
    headers = Counter(column.header for column in filled)
    labels = Counter(text for column in filled for text in {x.text for x in column.labels})

    def named(column: Column) -> Column:
        if headers[column.header] < 2:
            return column
        own = next((x.text for x in column.labels if labels[x.text] == 1), "")
        return replace(column, distinct_header=own or " ".join(column.names))

    return list(map(named, columns))
