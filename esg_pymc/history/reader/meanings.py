"""Which column of the history each column of a table is."""

import re
from pathlib import PurePath

from ..._errors import InputError, warn
from .layout import Column, Table, fold
from .numbers import is_missing, is_number
from .options import Options, option
from .vocabulary import AVERAGE, UNADJUSTED, Meaning, by_code, by_name, by_own_name, words

type Found = list[tuple[Column, Meaning]]

_SHILLER = {
    "p": Meaning("equity_index", drawback=AVERAGE),
    "d": Meaning("dividends"),
    "cpi": Meaning("cpi", drawback=UNADJUSTED),
    "rate gs10": Meaning("yield_10y", "percent", AVERAGE),
}
_CLOSES = ("close", "close last", "closing price", "px last", "adj close", "last", "price")
_NOT_CLOSES = {"open", "high", "low", "volume", "vol", "change"}
# In a header of several rows, these words above a usual name make it another series.
_QUALIFIERS = re.compile(
    r"\b(real|(?<!non )inflation indexed|index linked|tips|total return|core|spread|swaps?|"
    r"corporate|forwards?|zero|spot|breakeven|mortgage|commercial|financial|nonfinancial)\b"
)
_VAGUE = re.compile(r"(obs )?values?|rate|yield|index|level|percent|wert|0|column \d+|")


def recognise(table: Table, options: Options, decisions: list[str]) -> Found:
    """The columns that the user has named, or that the headers, titles or file name identify."""
    given = {fold(header): name for header, name in options.columns.items()}
    filled = [column for column in table.columns if not all(map(is_missing, column.cells))]
    is_shiller = {"p", "d", "e", "cpi"} <= {words(column.header) for column in filled}
    found = []
    for column in filled:
        meaning = _SHILLER.get(words(column.header)) if is_shiller else None
        meaning = meaning or _from_labels(column.labels)
        # The longest key is the one that also names the file.
        if keys := sorted(table.names_of(column) & given.keys(), key=len):
            name = given[keys[-1]]
            if meaning is None or meaning.column != name:
                meaning = Meaning(name)
        if meaning and meaning.column != "date":
            found.append((column, meaning))

    closes = [c for name in _CLOSES for c in filled if name in map(words, c.labels)]
    if len(closes) > 1:  # a ticker above both Close and Adj Close
        spare = [c for c in closes[1:] if not table.names_of(c) & given.keys()]
        found = [(column, meaning) for column, meaning in found if column not in spare]
    if found:
        return found
    numeric = [column for column in filled if _is_numeric(column)]
    if closes or (len(numeric) == 1 and _VAGUE.fullmatch(words(numeric[0].header))):
        column = (closes or numeric)[0]
        if clue := _from_context(table, is_close=bool(closes)):
            meaning, source = clue
            decisions.append(f"{table.grid.name}: {column.header!r} is identified by {source}.")
            return [(column, meaning)]
    return []


def select(table: Table, found: Found, options: Options, decisions: list[str]) -> Found:
    """What to read: `found`, plus the user's own series in a table of theirs, less `drop`."""
    taken = {column.position for column, _ in found}
    others = [c for c in table.columns if c.position not in taken and _is_numeric(c)]
    own = [(c, Meaning(name, own_name=True)) for c in others if (name := _own_series_name(c))]
    if not found:
        _check_own_table(table, own, others)
    if not found or 2 * sum(meaning.own_name for _, meaning in found) > len(found):
        found = sorted(found + own, key=lambda pair: pair[0].position)
        if own:
            names = ", ".join(meaning.column for _, meaning in own)
            decisions.append(f"{table.grid.name}: kept as they are, being unknown: {names}.")

    dropped = set(map(fold, options.drop))
    read = {column.position for column, _ in found}
    left_out = [c.header for c in table.columns if c.position not in read and c.labels]
    if left_out:
        decisions.append(
            f"{table.grid.name}: left out, being unknown or empty: {', '.join(left_out)}."
        )
    return [
        (column, meaning)
        for column, meaning in found
        if not dropped & (table.names_of(column) | table.names(*meaning.names))
    ]


def _from_labels(labels: list[str]) -> Meaning | None:
    if _NOT_CLOSES & set(map(words, labels)):
        return None
    for label in reversed(labels):
        if meaning := by_code(label):
            return meaning
    if meaning := by_own_name(" ".join(labels)) or by_name(" ".join(labels)):
        return meaning
    for label in reversed(labels):
        rest = words(" ".join(other for other in labels if other != label))
        if not _QUALIFIERS.search(rest) and (meaning := by_own_name(label) or by_name(label)):
            return meaning
    return None


def _from_context(table: Table, *, is_close: bool) -> tuple[Meaning, str] | None:
    """The series that a table with a vague header, such as "Value", says it holds."""
    for line in table.preamble:
        text = re.sub(r"(?i)^\W*(series( id)?|title|ticker|cdid)\W+", "", line)
        if meaning := by_code(text) or by_name(text):
            return meaning, f"the line {line!r}"
    # Browsers and people add dates and copy numbers to a file's name.
    stem = re.sub(
        r"([ _-]+(\d{4}|\d{8}|\(\d+\)|\d\d(?=-|$)))+$", "", PurePath(table.grid.file).stem
    )
    for text, source in ((table.grid.sheet, "the sheet's name"), (stem, "the file's name")):
        if meaning := by_code(text) or by_name(text):
            return meaning, source
    if words(table.dates.header) == "date changed":
        return Meaning("policy_rate", "percent"), "the layout of the Bank of England's list"
    if is_close:
        return Meaning("equity_index"), "being a closing price"
    return None


def _is_numeric(column: Column) -> bool:
    cells = [cell for cell in column.cells if not is_missing(cell)][:100]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _own_series_name(column: Column) -> str | None:
    """A header as a column name, unless it is a row counter or a part of the date."""
    name = "_".join(re.findall(r"[^\W_]+", column.header))
    idle = r"unnamed \d+|year|month|day|date|jan(uary)?|dec(ember)?"
    if _VAGUE.fullmatch(words(name)) or re.fullmatch(idle, words(name)):
        return None
    # A header such as "Real / CPI" was refused as the CPI, and must not come back as it.
    return name if name.isidentifier() and not by_own_name(name) else None


def _check_own_table(table: Table, own: Found, others: list[Column]) -> None:
    """With nothing recognised, only a table of several named series is of use, to a graph model."""
    headers = [column.header for column in others or table.columns]
    if {"jan", "dec"} <= {words(header)[:3] for header in headers}:
        raise InputError(
            f"{table.grid.name} has a column for each month. Save it with one row for each month."
        )
    message = (
        f"No column of {table.grid.name} is recognised: {', '.join(map(repr, headers[:12]))}. "
        f"Say what each is, as in {option('columns', {headers[0]: 'yield_10y'})}."
    )
    if len(own) < 2:
        raise InputError(message)
    warn(f"{message} They are kept as they are, which suits only the graphical model.")
