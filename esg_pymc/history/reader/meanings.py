"""Which column of the history each column of a table is."""

from dataclasses import replace

from ..._errors import InputError
from ...series.tenors import tenor_of
from ..columns import is_rate
from .choosing import labels_by_heading, question
from .labels import from_labels
from .options import Options, some
from .own_series import check_own_table, own_series_name, uses_own_names
from .rivals import Found, without_outranked, without_rivals
from .surroundings import CLOSES, from_surroundings
from .table import Column, Table, fold
from .vocabulary import (
    Meaning,
    is_bare_tenor,
    mentions,
    role_of,
    words,
)


def recognise(table: Table, options: Options, decisions: list[str]) -> Found:
    """The columns that the user has named, or that the headers, titles or file name identify."""
    filled, meanings = table.filled, from_labels(table)
    given = {fold(header): name for header, name in options.columns.items()}
    for column in filled:
        # The longest key is the one that also names the file.
        if keys := sorted(table.names_of(column) & given.keys(), key=len):
            meanings[column] = _as_given(given[keys[-1]], meanings.get(column))

    closes = [c for name in CLOSES for c in filled if name in map(words, c.names)]
    for spare in closes[1:]:  # a ticker above both Close and Adj Close
        first, second = meanings.get(closes[0]), meanings.get(spare)
        same = first and second and first.column == second.column and not second.given
        if same and spare is not closes[0]:
            del meanings[spare]
    meanings = {column: x for column, x in meanings.items() if x.column != "date"}
    meanings |= from_surroundings(table, closes, meanings, decisions)
    found = [(column, meanings[column]) for column in filled if column in meanings]
    return found + [(column, replace(x, column=x.also)) for column, x in found if x.also]


def select(table: Table, found: Found, options: Options, decisions: list[str]) -> Found:
    """What to read: `found`, plus the user's own series in a table of theirs, less `drop`."""
    filled = table.filled
    headings = labels_by_heading(filled) if table.by_rows else {}
    if places := {x: y for x, y in headings.items() if len(y) > 1 and role_of(x) == "place"}:
        raise question(table, places, "has series of several places")
    taken = {column for column, _ in found}
    others = [column for column in filled if column not in taken and column.is_numeric]
    own = [(c, Meaning(name, by="own name")) for c in others if (name := own_series_name(c))]
    _refuse_forwards(table, [column for column, meaning in found if tenor_of(meaning.column)])
    if not found:
        _refuse_forwards(
            table, [column for column in others if any(map(is_bare_tenor, column.names))]
        )
        check_own_table(table, own, others)
    if not found or uses_own_names([meaning for _, meaning in found]):
        found = sorted(found + own, key=lambda pair: pair[0].position)
        if own:
            names = ", ".join(meaning.column for _, meaning in own)
            decisions.append(f"{table.grid.name}: kept as they are, being unknown: {names}.")

    read = {column for column, _ in found}
    listed = filled if table.by_rows else table.columns  # not the footnotes of a turned table
    if left_out := [c.header for c in listed if c not in read and c.labels]:
        decisions.append(f"{table.grid.name}: left out, being unknown or empty: {some(left_out)}.")
    dropped = set(map(fold, options.drop))
    found = [
        (column, meaning)
        for column, meaning in without_outranked(table, found, options, decisions)
        if not dropped & (table.names_of(column) | table.names(*meaning.names))
    ]
    return without_rivals(table, found, decisions)


def _refuse_forwards(table: Table, yields: list[Column]) -> None:
    """Whatever the user calls them, they are not a curve that a model can read."""
    for column in yields:
        if mentions("forward", words(column.description)):
            raise InputError(
                f"{column.header!r} in {table.grid.name} is a forward rate. Give the curve's par "
                "yields or its zero rates."
            )


def _as_given(name: str, recognised: Meaning | None) -> Meaning:
    """The user's word, with what the source says of the unit if that still applies."""
    if recognised and recognised.column == name:
        return replace(recognised, given=True)
    both_rates = recognised and is_rate(name) and is_rate(recognised.column)
    if recognised and both_rates:
        return Meaning(name, recognised.unit, given=True, basis=recognised.basis)
    return Meaning(name, given=True)
