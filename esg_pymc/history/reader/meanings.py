"""Which column of the history each column of a table is."""

import re
from dataclasses import replace
from pathlib import PurePath

from ..._errors import InputError, warn
from ..columns import is_further, is_rate
from .choosing import labels_by_heading, question
from .numbers import is_number, magnitude
from .options import Options, option, some
from .rivals import Found, without_outranked, without_rivals
from .table import Column, Table, fold
from .vocabulary import (
    Meaning,
    by_code,
    by_name,
    by_own_name,
    is_bare_tenor,
    known_table,
    mentions,
    role_of,
    sole_country,
    words,
)

_CLOSES = ("close", "close last", "closing price", "px last", "adj close", "last", "price")
_NOT_CLOSES = {"open", "high", "low", "volume", "vol", "change"}
_VAGUE = re.compile(r"(obs )?values?( .*value)?|rate|yield|index|level|percent|wert|0|column \d+|")
# A price that stays below this may as well be a yield or an exchange rate.
_LEAST_SURE_PRICE = 30


def recognise(table: Table, options: Options, decisions: list[str]) -> Found:
    """The columns that the user has named, or that the headers, titles or file name identify."""
    filled = [column for column in table.columns if not column.is_empty]
    meanings = _from_headers(table, filled)
    given = {fold(header): name for header, name in options.columns.items()}
    for column in filled:
        # The longest key is the one that also names the file.
        if keys := sorted(table.names_of(column) & given.keys(), key=len):
            meanings[column] = _as_given(given[keys[-1]], meanings.get(column))

    closes = [c for name in _CLOSES for c in filled if name in map(words, c.names)]
    for spare in closes[1:]:  # a ticker above both Close and Adj Close
        first, second = meanings.get(closes[0]), meanings.get(spare)
        same = first and second and first.column == second.column and not second.given
        if same and spare is not closes[0]:
            del meanings[spare]
    meanings = {column: x for column, x in meanings.items() if x.column != "date"}
    meanings |= _from_surroundings(table, filled, closes, meanings, decisions)
    found = [(column, meanings[column]) for column in filled if column in meanings]
    return found + [(column, replace(x, column=x.also)) for column, x in found if x.also]


def select(table: Table, found: Found, options: Options, decisions: list[str]) -> Found:
    """What to read: `found`, plus the user's own series in a table of theirs, less `drop`."""
    filled = [column for column in table.columns if not column.is_empty]
    places = {x: y for x, y in labels_by_heading(filled).items() if _are_places(x, y)}
    if table.by_rows and places:
        raise question(table, places, "has series of several places")
    taken = {column for column, _ in found}
    others = [column for column in filled if column not in taken and column.is_numeric]
    own = [(c, Meaning(name, by="own name")) for c in others if (name := _own_series_name(c))]
    if not found:
        _check_own_table(table, own, others)
    if not found or _uses_own_names([meaning for _, meaning in found]):
        found = sorted(found + own, key=lambda pair: pair[0].position)
        if own:
            names = ", ".join(meaning.column for _, meaning in own)
            decisions.append(f"{table.grid.name}: kept as they are, being unknown: {names}.")

    read = {column for column, _ in found}
    if left_out := [c.header for c in table.columns if c not in read and c.labels]:
        decisions.append(f"{table.grid.name}: left out, being unknown or empty: {some(left_out)}.")
    dropped = set(map(fold, options.drop))
    found = [
        (column, meaning)
        for column, meaning in without_outranked(table, found, options, decisions)
        if not dropped & (table.names_of(column) | table.names(*meaning.names))
    ]
    return without_rivals(table, found, decisions)


def _as_given(name: str, recognised: Meaning | None) -> Meaning:
    """The user's word, with what the source says of the unit if that still applies."""
    if recognised and recognised.column == name:
        return replace(recognised, given=True)
    both_rates = recognised and is_rate(name) and is_rate(recognised.column)
    return Meaning(name, recognised.unit if recognised and both_rates else None, given=True)


def _from_headers(table: Table, filled: list[Column]) -> dict[Column, Meaning]:
    labels = {column: [fold(name) for name in column.names] for column in filled}
    listed = known_table(fold(x.text) for column in filled for x in column.labels)
    country = sole_country(name for column in filled for name in column.names)
    meanings = {}
    for column in filled:
        key = next((label for label in labels[column] if label in listed), None)
        if meaning := listed[key] if key else _from_labels(table, column, country):
            meanings[column] = meaning

    # A table of the user's own keeps its headers, unless they are exactly the package's names.
    usual = [x for x in meanings.values() if not is_further(x.column)]
    unknown = any(column.is_numeric and column not in meanings for column in filled)
    plain = unknown and not usual and not any(map(_is_published, filled))
    return {
        column: x
        for column, x in meanings.items()
        if not is_further(x.column)
        or column.header == x.column
        or not ((_uses_own_names(usual) and not listed) or (plain and x.by != "code"))
    }


def _uses_own_names(meanings: list[Meaning]) -> bool:
    return 2 * sum(meaning.own_name for meaning in meanings) > len(meanings)


def _from_labels(table: Table, column: Column, country: str) -> Meaning | None:
    names = column.names
    if _NOT_CLOSES & set(map(words, names)):
        return None
    parts = [x for label in reversed(column.labels) if label.is_name for x in label.parts]
    if meaning := next(filter(None, map(by_code, parts)), None):
        return meaning
    whole = " ".join(names)
    for name in dict.fromkeys([whole, *reversed(names), *parts]):
        if not (meaning := by_own_name(name) or by_name(name, country)):
            continue
        # The unit that one row gives to a tenor is not a word that qualifies the other row's.
        rest = words(whole.replace(name, " "))
        if meaning.column.startswith("yield_") and not meaning.own_name:
            return _on_its_curve(table, meaning, f"{rest} {words(column.group)}", name)
        if not mentions("qualifiers", rest):
            return meaning
    return None


def _on_its_curve(table: Table, meaning: Meaning, rest: str, name: str) -> Meaning | None:
    """A yield, as the rest of the header and, for a bare tenor, the table's titles qualify it."""
    titles = " | ".join(map(words, _titles(table))) if is_bare_tenor(name) else ""
    is_real = mentions("real", rest) or mentions("real_curves", titles)
    rest = re.sub(r"\b(real|tips|index linked|(non )?inflation (indexed|linked))\b", "", rest)
    if mentions("qualifiers", rest) or mentions("change", rest) or mentions("other_curves", titles):
        return None
    zero = by_name("1y zero") if mentions("zero", f"{rest} | {titles}") else None
    drawback = zero.drawback if zero else meaning.drawback
    return replace(meaning, column="real_" * is_real + meaning.column, drawback=drawback)


def _titles(table: Table) -> list[str]:
    short_lines = [line for line in table.preamble if len(line) < 80]
    return [*short_lines, table.grid.sheet, PurePath(table.grid.file).stem]


def _from_surroundings(
    table: Table,
    filled: list[Column],
    closes: list[Column],
    meanings: dict[Column, Meaning],
    decisions: list[str],
) -> dict[Column, Meaning]:
    """The series under a vague header, such as "Value", or under a bare price."""
    numeric = [column for column in filled if column.is_numeric]
    vague = len(numeric) == 1 and _VAGUE.fullmatch(words(numeric[0].header))
    if not (closes or vague) or (column := (closes or numeric)[0]) in meanings:
        return {}
    # Naming some other column must not lose the price, but naming another price replaces it.
    quotes = {*_CLOSES, *_NOT_CLOSES}
    if any(words(c.header) in quotes for c in meanings) or not all(
        x.given or x.column == "dividends" for x in meanings.values()
    ):
        return {}
    clue = _from_context(table)
    largest = max((magnitude(cell) for cell in column.cells if is_number(cell)), default=0)
    is_other = mentions("not_equity", words(PurePath(table.grid.file).stem))
    if not clue and closes and largest >= _LEAST_SURE_PRICE and not is_other:
        clue = Meaning("equity_index"), "being a closing price"
    if not clue or clue[0].column in {x.column for x in meanings.values()}:
        return {}
    decisions.append(f"{table.grid.name}: {column.header!r} is identified by {clue[1]}.")
    return {column: clue[0]}


def _from_context(table: Table) -> tuple[Meaning, str] | None:
    """The series that the titles, the sheet's name or the file's say that a table holds."""
    clues = [
        (re.sub(r"(?i)^\W*(series( id)?|title|ticker|cdid)\W+", "", line), f"the line {line!r}")
        for line in table.preamble
    ]
    constant = [x for x in table.columns if not x.is_numeric and len(set(x.cells)) == 1]
    clues += [(str(x.cells[0]), f"the column {x.header!r}") for x in constant if _gives_codes(x)]
    # Browsers and people add dates, copy numbers and words on the layout to a file's name.
    stem = re.sub(
        r"(?i)^\d\d?[_ -]+(?!(y|yr|m|mo|years?|months?)(\b|_))"
        r"|([ _-]+(\d{4}|\d{8}|\(\d+\)|\d\d(?=-|$)|(years?[ _-])?by[ _-]\w+))+$",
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


def _are_places(heading: str, labels: list[str]) -> bool:
    return len(labels) > 1 and role_of(heading) == "place"


def _is_published(column: Column) -> bool:
    """Whether a column is labelled as a publisher's is, with a title, a unit or a code."""
    is_code = re.fullmatch(r"(?=.*\d.*[A-Z.]|.*[A-Z]{4}\d|.*\..*\.)[A-Z0-9._]+", column.header)
    return bool(is_code) or any(label.role for label in column.labels)


def _own_series_name(column: Column) -> str | None:
    """A header as a column name, unless it is a row counter or a part of the date."""
    name = "_".join(re.findall(r"[^\W_]+", column.header))
    idle = r"unnamed \d+|year|month|day|date|jan(uary)?|dec(ember)?"
    if _VAGUE.fullmatch(words(name)) or re.fullmatch(idle, words(name)):
        return None
    # A header such as "Real / CPI" was refused as the CPI, and must not come back as it.
    known = by_own_name(name)
    return name if name.isidentifier() and (not known or is_further(known.column)) else None


def _check_own_table(table: Table, own: Found, others: list[Column]) -> None:
    """With nothing recognised, only a table of several named series is of use, to a graph model."""
    columns = others or table.columns
    if not others:
        raise InputError(f"{table.grid.name} has no values in the rows and columns asked for.")
    first = next((c for c in columns if words(c.header) in _CLOSES), columns[0])
    shown = (
        f"{c.header} ({', '.join(c.names[:-1])})"
        if table.by_rows and c.names[:-1] and len(columns) == 1
        else c.header
        for c in columns
    )
    message = (
        f"No column of {table.grid.name} is recognised: {some(shown)}. "
        + f"{first.header!r} could be a rate as well as an index. "
        * (words(first.header) in _CLOSES)
        + f"Say what each is, as in {option('columns', {table.reference(first): 'NAME'})}, where "
        "NAME is cpi, equity_index, policy_rate, long_rate, a yield such as yield_10y, or another "
        "column of a history."
    )
    is_quote = any(words(column.header) in _CLOSES for column in columns)
    if len(own) < 2 or is_quote or any(_is_published(column) for column, _ in own):
        raise InputError(message)
    warn(f"{message} They are kept as they are, which suits only the graphical model.")
