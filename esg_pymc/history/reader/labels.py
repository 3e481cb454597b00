"""What a column's own labels say that it is."""

import re
from dataclasses import replace
from pathlib import PurePath

from ..columns import is_further
from .own_series import is_published, uses_own_names
from .surroundings import NOT_CLOSES
from .table import Column, Label, Table, fold
from .vocabulary import (
    ZERO,
    Meaning,
    basis_in,
    by_code,
    by_name,
    by_own_name,
    is_bare_tenor,
    is_total,
    known_table,
    mentions,
    sole_country,
    words,
)


def from_labels(table: Table) -> dict[Column, Meaning]:
    filled = table.filled
    labels = {column: [fold(name) for name in column.names] for column in filled}
    listed = known_table(fold(x.text) for column in filled for x in column.labels)
    country = sole_country(name for column in filled for name in column.names)
    meanings = {}
    for column in filled:
        key = next((label for label in labels[column] if label in listed), None)
        if meaning := listed[key] if key else _meaning_of(table, column, country):
            meanings[column] = meaning

    # Beside a day's high and low, dividends are that day's, and not a year's.
    if {"high", "low"} <= {words(column.header) for column in filled}:
        meanings = {column: x for column, x in meanings.items() if x.column != "dividends"}
    # A central bank lists foreign rates, under their countries' names, beside its own.
    if table.by_rows and not any(x.role == "place" for c in filled for x in c.labels):
        foreign = [column for column in meanings if sole_country(column.names)]
        if len(foreign) < len(meanings):
            meanings = {column: x for column, x in meanings.items() if column not in foreign}

    # A table of the user's own keeps its headers, unless they are exactly the package's names.
    usual = [x for x in meanings.values() if not is_further(x.column)]
    unknown = any(column.is_numeric and column not in meanings for column in filled)
    plain = unknown and not usual and not any(map(is_published, filled))
    return {
        column: x
        for column, x in meanings.items()
        if not is_further(x.column)
        or column.header == x.column
        or not ((uses_own_names(usual) and not listed) or (plain and x.by != "code"))
    }


def _meaning_of(table: Table, column: Column, country: str) -> Meaning | None:
    names = column.names
    if NOT_CLOSES & set(map(words, names)):
        return None
    breakdown = [label for label in column.labels if label.role == "breakdown"]
    parts = [x for label in reversed(column.labels) if label.is_name for x in label.parts]
    if meaning := next(filter(None, map(by_code, parts)), None):
        return None if _is_part(meaning, breakdown) else meaning
    whole = " ".join(names)
    for name in dict.fromkeys([whole, *reversed(names), *parts]):
        if not (meaning := by_own_name(name) or by_name(name, country)):
            continue
        if column.rows and name != meaning.column:  # a publisher's long table, not the user's own
            meaning = replace(meaning, by="name")
        rest = words(whole.replace(name, " "))
        if meaning.column.startswith("yield_") and not meaning.own_name:
            return _on_its_curve(table, meaning, f"{rest} {words(column.group)}", name)
        if not mentions("qualifiers", rest) and not _is_part(meaning, breakdown):
            return meaning
    return None


def _is_part(meaning: Meaning, breakdown: list[Label]) -> bool:
    """Whether it is the prices of some goods alone, such as transport."""
    return meaning.column == "cpi" and not all(
        any(is_total(x) or by_code(x) or by_name(x) for x in label.parts) for label in breakdown
    )


def _on_its_curve(table: Table, meaning: Meaning, rest: str, name: str) -> Meaning | None:
    """A yield, as the rest of the header and, for a bare tenor, the table's titles qualify it."""
    titles = " | ".join(map(words, _titles(table))) if is_bare_tenor(name) else ""
    is_real = mentions("real", rest) or mentions("real_curves", titles)
    rest = re.sub(r"\b(real|tips|index linked|(non )?inflation (indexed|linked))\b", "", rest)
    if mentions("qualifiers", rest) or mentions("change", rest) or mentions("other_curves", titles):
        return None
    drawback = ZERO if mentions("zero", f"{rest} | {titles}") else meaning.drawback
    basis = basis_in(f"{words(name)} {rest}") or basis_in(titles)
    column = f"real_{meaning.column}" if is_real else meaning.column
    return replace(meaning, column=column, drawback=drawback, basis=basis)


def _titles(table: Table) -> list[str]:
    short_lines = [line for line in table.preamble if len(line) < 80]
    return [*short_lines, table.grid.sheet, PurePath(table.grid.file).stem]
