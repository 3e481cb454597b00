"""What a column's headings say that it is, and whether anything in the file casts doubt on that."""

import re
from dataclasses import replace
from pathlib import PurePath

from ...series.tenors import tenor_of
from ..columns import is_further, is_index
from ..tables.dates import looks_like_date
from .table import Column, Table, fold
from .vocabulary import (
    Meaning,
    basis_in,
    by_code,
    by_name,
    by_own_name,
    is_bare_tenor,
    is_filler,
    is_just,
    known_table,
    mention,
    sole_country,
    words,
)

CLOSES = ("close", "close last", "closing price", "px last", "adj close", "last", "price")
_CODE = re.compile(r"(?=.*[^\W\d])(\S*[\d_.]\S*|\w\w?)")
_STATED_CODE = re.compile(r"\b(?:series\W*id|ticker|security|cdid)\W+([\w.=]+)", re.IGNORECASE)
# As in "spot market" and "zero lower bound".
_LOOSE_BASIS = re.compile(r"\b(zero|spot)\b(?! (coupon|rates?|curves?|yields?|\|)|$)")
# Browsers and people add dates, copy numbers and words on the layout to a file's name.
_AROUND_FILE_NAME = re.compile(
    r"(?i)^\d\d?[_ -]+(?!(y|yr|m|mo|years?|months?)(\b|_))"
    r"|([ _-]+(\d{4}|\d{8}|\(\d+\)|\d\d(?=-|$)|[dwm](?=$)|(years?[ _-])?by[ _-]\w+))+$"
)


def from_labels(table: Table) -> dict[Column, Meaning]:
    """By each column's own labels."""
    filled = table.filled
    listed = known_table(fold(x.text) for column in (table.dates, *filled) for x in column.labels)
    country = sole_country(name for column in filled for name in column.names)
    meanings = {}
    for column in filled:
        key = next((name for name in map(fold, column.names) if name in listed), None)
        if meaning := listed[key] if key else _labelled(table, column, country):
            meanings[column] = meaning

    # Beside a day's high and low, dividends are that day's, and not a year's.
    if {"high", "low"} <= {words(column.header) for column in filled}:
        meanings = {column: x for column, x in meanings.items() if x.column != "dividends"}
    # A central bank lists foreign rates, under their countries' names, beside its own.
    if table.by_rows and not any(x.role == "place" for c in filled for x in c.labels):
        own = {column: x for column, x in meanings.items() if not sole_country(column.names)}
        meanings = own or meanings

    # A table of the user's own keeps its headers, unless they are exactly the package's names.
    usual = [x for x in meanings.values() if not is_further(x.column)]
    unknown = any(column.is_numeric and column not in meanings for column in filled)
    plain = unknown and not usual and not any(column.is_published for column in filled)
    return {
        column: x
        for column, x in meanings.items()
        if not is_further(x.column)
        or column.header == x.column
        or not ((uses_own_names(usual) and not listed) or (plain and x.by != "code"))
    }


def is_beside_close(column: Column) -> bool:
    return any(is_just("not_a_close", name) for name in column.names)


def uses_own_names(meanings: list[Meaning]) -> bool:
    return 2 * sum(meaning.own_name for meaning in meanings) > len(meanings)


def from_titles(table: Table, column: Column) -> tuple[Meaning, str] | None:
    """What a title, the sheet's name or the file's says that a table of one series holds."""
    codes = _STATED_CODE.findall("\n".join(table.preamble))
    codes += [str(x.cells[0]) for x in table.columns if x.role == "code" and len(set(x.cells)) == 1]
    lines = [re.sub(r"(?i)^\W*(series|title)\W+|( \d)+$", "", x[:200]) for x in table.preamble]
    clues = {text: repr(text) for text in [*codes, *lines]}
    stem = _AROUND_FILE_NAME.sub("", PurePath(table.grid.file).stem)
    clues |= {table.grid.sheet: "the sheet's name", stem: "the file's name"}
    for text, source in clues.items():
        if meaning := by_code(text):
            return meaning, source
    for text, source in clues.items():
        country = sole_country([text])
        if (name := by_name(text, country)) and (x := _weighed(table, column, name, text, country)):
            return replace(x, doubt=f"The code {codes[0]!r} is not known") if codes else x, source
    return None


def with_conventions(table: Table, column: Column, meaning: Meaning, is_market: bool) -> Meaning:
    """With what the labels and titles say of how the series is sampled and quoted."""
    own = " | ".join(words(f"{x.heading} {x.spelled_out}") for x in column.labels)
    titles = _LOOSE_BASIS.sub("", table.titles)
    text = own if meaning.own_name and not is_market else f"{own} | {titles}"
    is_statistic = meaning.column in ("cpi", "wage_index", "property_index")
    kinds = ["unadjusted"] if is_statistic else ["average", "discount"]
    traits = meaning.traits | {kind for kind in kinds if mention(kind, text)}
    unit = "yearly_change" if is_index(meaning.column) and mention("yearly_code", own) else None
    basis = meaning.basis
    if not basis and tenor_of(meaning.column.removeprefix("real_")):
        basis = basis_in(text if is_market or any(map(is_bare_tenor, column.names)) else own)
        traits |= {"zero"} if basis and basis.curve == "zero" else set()
    return replace(meaning, traits=traits, unit=unit or meaning.unit, basis=basis)


def _labelled(table: Table, column: Column, country: str) -> Meaning | None:
    names = column.names
    if is_beside_close(column):
        return None
    parts = [x for label in reversed(column.labels) if label.is_name for x in label.parts]
    if meaning := next(filter(None, map(by_code, parts)), None):
        # One ticker may head both a price and a total return.
        said = mention("equity_total_return_index", words(" ".join(names)).replace("adj", ""))
        if said and meaning.column == "equity_index":
            return replace(meaning, doubt=f"Its heading says {said!r}")
        return None if _is_part(meaning, column) else meaning
    for name in dict.fromkeys([" ".join(names), *reversed(names), *parts]):
        if meaning := by_own_name(name) or by_name(name, country):
            if column.rows and meaning.own_name and name != meaning.column:
                meaning = replace(meaning, by="name")  # a publisher's long table, not the user's
            return _weighed(table, column, meaning, name, country)
    return None


def _weighed(
    table: Table, column: Column, meaning: Meaning, name: str, country: str
) -> Meaning | None:
    """The `meaning` that `name` gives, in the light of the column's other labels and the titles.

    None if they plainly make it another series.
    """
    is_tenor, named = meaning.by == "tenor", [label for label in column.labels if label.is_name]
    labels = [x for label in named for x in label.parts[1:] or [label.spelled_out]]
    others = [] if name == " ".join(column.names) else [x for x in labels if x != name]
    others += column.group if is_tenor else []
    unsure = [text for text in others if not _adds_nothing(text, meaning, country)]
    codes = [text for text in unsure if _CODE.fullmatch(text) and not is_bare_tenor(text)]
    worded = [text for text in unsure if text not in codes]
    if worded and (whole := by_name(" ".join([*worded, name]), country)):
        meaning, worded = whole, []
    if _is_part(meaning, column) or mention("another_series", words(" ".join(worded))):
        return None
    if meaning.own_name and (name == meaning.column or "_" in name):
        return meaning
    if is_tenor and mention("forward_curve", table.titles):
        return None
    if is_tenor and mention("real_curve", table.titles) and tenor_of(meaning.column):
        meaning = replace(meaning, column=f"real_{meaning.column}")
    if unknown := worded or (codes if meaning.by == "tenor" else []):
        return replace(meaning, doubt=f"{unknown[0]!r} is not understood")
    kind = "not_tenor" if is_tenor else f"not_{meaning.column}"
    if said := mention(kind, f"{table.titles} | {words(column.header)}"):
        return replace(meaning, doubt=f"A heading or the file's name says {said!r}")
    return meaning


def _adds_nothing(text: str, meaning: Meaning, country: str) -> bool:
    if not re.search(r"[^\W\d]", text) or looks_like_date(text) or words(text) in CLOSES:
        return True
    same = (other := by_name(text, country)) and other.column == meaning.column
    is_plainer = not (meaning.by == "tenor" and other and other.by == "name")
    return bool(same and is_plainer) or is_filler(text)


def _is_part(meaning: Meaning, column: Column) -> bool:
    """Whether it is the prices of some goods alone, such as transport."""
    return meaning.column == "cpi" and not all(
        any(is_just("total", x) or by_code(x) or by_name(x) for x in label.parts)
        for label in column.labels
        if label.role == "breakdown"
    )
