"""The series under a vague header or a bare price, by what stands around it."""

import re
from pathlib import PurePath

from .table import Column, Table
from .vocabulary import (
    Meaning,
    by_code,
    by_name,
    mentions,
    role_of,
    sole_country,
    words,
)

CLOSES = ("close", "close last", "closing price", "px last", "adj close", "last", "price")
NOT_CLOSES = {"open", "high", "low", "volume", "vol", "change"}
VAGUE = re.compile(r"(obs )?values?( .*value)?|rate|yield|index|level|percent|wert|0|column \d+|")
# A price that stays below this may as well be a yield or an exchange rate.
LEAST_SURE_PRICE = 30


def from_surroundings(
    table: Table,
    closes: list[Column],
    meanings: dict[Column, Meaning],
    decisions: list[str],
) -> dict[Column, Meaning]:
    """The series under a vague header, such as "Value", or under a bare price."""
    numeric = [column for column in table.filled if column.is_numeric]
    vague = [x for x in numeric if words(x.header) in ("all items", "all groups")]
    vague += [x for x in numeric if len(numeric) == 1 and VAGUE.fullmatch(words(x.header))]
    if not (closes or vague) or (column := (closes or vague)[0]) in meanings:
        return {}
    # Naming some other column must not lose the price, but naming another price replaces it.
    quotes = {*CLOSES, *NOT_CLOSES}
    if any(words(c.header) in quotes for c in meanings) or not all(
        x.given or x.column == "dividends" for x in meanings.values()
    ):
        return {}
    clue = _from_context(table)
    is_other = mentions(
        "not_equity", words(f"{PurePath(table.grid.file).stem} {column.description}")
    )
    if not clue and closes and column.largest >= LEAST_SURE_PRICE and not is_other:
        clue = Meaning("equity_index"), "being a closing price"
    if not clue or clue[0].column in {x.column for x in meanings.values()}:
        return {}
    decisions.append(f"{table.grid.name}: {column.header!r} is identified by {clue[1]}.")
    return {column: clue[0]}


def _from_context(table: Table) -> tuple[Meaning, str] | None:
    """The series that the titles, the sheet's name or the file's say that a table holds."""
    clues = [
        (
            re.sub(r"(?i)^\W*(series( id)?|title|ticker|cdid)\W+|( \d)+$", "", line),
            f"the line {line!r}",
        )
        for line in table.preamble
    ]
    constant = [x for x in table.columns if not x.is_numeric and len(set(x.cells)) == 1]
    clues += [(str(x.cells[0]), f"the column {x.header!r}") for x in constant if _gives_codes(x)]
    # Browsers and people add dates, copy numbers and words on the layout to a file's name.
    stem = re.sub(
        r"(?i)^\d\d?[_ -]+(?!(y|yr|m|mo|years?|months?)(\b|_))"
        r"|([ _-]+(\d{4}|\d{8}|\(\d+\)|\d\d(?=-|$)|[dwm](?=$)|(years?[ _-])?by[ _-]\w+))+$",
        "",
        PurePath(table.grid.file).stem,
    )
    for text, source in [*clues, (table.grid.sheet, "the sheet's name"), (stem, "the file's name")]:
        if meaning := by_code(text) or by_name(text, sole_country([text])):
            return meaning, source
    if words(table.dates.header) == "date changed":
        return Meaning("policy_rate", "percent"), "the layout of the Bank of England's list"
    return None


def _gives_codes(column: Column) -> bool:
    return role_of(column.header) == "code"
