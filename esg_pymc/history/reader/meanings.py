"""Which column of the history each column of a table is. Where that is in doubt, the user says."""

import re
from dataclasses import replace

from ..._support.errors import InputError, warn
from ...series.tenors import tenor_of
from ..columns import is_further, is_rate
from .choosing import labels_by_heading, which_rows
from .doubts import LEAST_INDEX, about_doubts, hinted, what_are
from .headings import (
    CLOSES,
    from_labels,
    from_titles,
    is_beside_close,
    uses_own_names,
    with_conventions,
)
from .options import ALL_RATES, Options
from .rivals import without_outranked, without_rivals
from .spelling import some
from .table import Column, Found, Table, fold
from .vocabulary import Meaning, by_own_name, is_bare_tenor, is_just, mention, words

_TREASURYS_REAL_CURVE = ["5 yr", "7 yr", "10 yr", "20 yr", "30 yr"]


def recognise(table: Table, options: Options, decisions: list[str]) -> Found:
    """The columns that the user names or the file identifies, and those that it leaves in doubt."""
    meanings = from_labels(table)
    tenors = [column for column, meaning in meanings.items() if meaning.by == "tenor"]
    headers = [fold(column.header) for column in tenors]
    if headers == _TREASURYS_REAL_CURVE[: max(len(headers), 3)] and "nominal" not in table.titles:
        doubt = "These are the tenors of the US Treasury's real curve"
        for column in (x for x in tenors if tenor_of(meanings[x].column)):
            real = f"real_{meanings[column].column}"
            meanings[column] = replace(meanings[column], doubt=doubt, instead=real)

    given = {fold(header): name for header, name in options.columns.items()}
    for column in table.filled:
        name = "_".join(fold(column.header).split())
        if options.market and column not in meanings and options.market.get(name):
            meanings[column] = Meaning(name, "own name")
        # The longest key is the one that also names the file.
        if given and (keys := table.names_of(column) & given.keys()):
            meanings[column] = _as_given(given[max(keys, key=len)], meanings.get(column))
    meanings = _with_unnamed(table, meanings, decisions)

    found = [
        (column, with_conventions(table, column, meanings[column], bool(options.market)))
        for column in table.filled
        if column in meanings and meanings[column].column != "date"
    ]
    return found + [(column, replace(x, column=x.also)) for column, x in found if x.also]


def select(table: Table, found: Found, options: Options, decisions: list[str]) -> Found:
    """What to read: the sure ones of `found`, and the user's own series, less `drop`."""
    headings = labels_by_heading(table.filled) if table.by_rows else {}
    if question := which_rows(table, headings, "has series of several places", only="place"):
        raise question
    dropped = set(map(fold, options.drop))

    def is_wanted(column: Column, *names: str) -> bool:
        return not (dropped and dropped & (table.names_of(column) | table.names(*names)))

    sure = [(column, meaning) for column, meaning in found if not meaning.doubt]
    taken, known = {column for column, _ in sure}, {meaning.column for _, meaning in sure}
    unknown = [x for x in table.filled if x.is_numeric and x not in taken and is_wanted(x)]
    for column in [x for x, y in sure if tenor_of(y.column)] if sure else unknown:
        titles = table.titles if options.market or any(map(is_bare_tenor, column.names)) else ""
        if mention("forward", words(column.description)) or mention("forward_curve", titles):
            raise InputError(
                f"{column.header!r} in {table.grid.name} is a forward rate. Give the curve's par "
                "yields or its zero rates."
            )
    # Beside a publisher's known codes, its other codes are other series.
    is_coded = any(meaning.by == "code" for _, meaning in sure)
    doubts = [
        (column, meaning)
        for column, meaning in found
        if meaning.doubt and meaning.column not in known and is_wanted(column, *meaning.names)
        if not (is_coded and column.is_published)
    ]
    if doubts:
        raise about_doubts(table, doubts, may_drop=bool(sure))
    if not found or (uses_own_names([meaning for _, meaning in sure]) and not options.market):
        if own := _own_series(table, unknown, not sure, options):
            names = ", ".join(meaning.column for _, meaning in own)
            decisions.append(f"{table.grid.name}: kept as they are, being unknown: {names}.")
        sure = sorted(sure + own, key=lambda pair: pair[0].position)
    elif options.market and (unread := [x for x in unknown if not _is_quote_part(x)]):
        text = f"In {table.grid.name}, no series is known as {some(x.header for x in unread)}."
        raise what_are(table, unread, text, {}, may_drop=True)

    read = {column for column, _ in sure}
    listed = table.filled if table.by_rows else table.columns  # not a turned table's footnotes
    if left_out := [c.header for c in listed if c not in read and c.labels]:
        decisions.append(f"{table.grid.name}: left out, being unknown or empty: {some(left_out)}.")
    best = without_outranked(table, sure, options, decisions)
    wanted = [(c, _with_unit(table, c, x, options)) for c, x in best if is_wanted(c, *x.names)]
    return without_rivals(table, wanted, options, decisions)


def _with_unit(table: Table, column: Column, meaning: Meaning, options: Options) -> Meaning:
    units = {fold(name): unit for name, unit in options.units.items()}
    # An amount of dividends does not have the unit of the yield that is made from it.
    targets = ["dividends"] if meaning.column == "dividends" else meaning.names
    keys = (table.names_of(column) | table.names(*targets)) & units.keys()
    if not keys and options.holds_rate(meaning.column):
        keys = table.names(ALL_RATES) & units.keys()
    return replace(meaning, given_unit=units[max(keys, key=len)]) if keys else meaning


def _as_given(name: str, recognised: Meaning | None) -> Meaning:
    """The user's word, with what the source says of unit and conventions if that still applies."""
    if recognised and recognised.column == name:
        return replace(recognised, given=True, doubt="")
    if recognised and is_rate(name) and is_rate(recognised.column):
        return replace(recognised, column=name, by="name", given=True, doubt="", also="")
    return Meaning(name, given=True)


def _is_quote_part(column: Column) -> bool:
    return is_beside_close(column) or any(words(name) in CLOSES for name in column.names)


def _with_unnamed(
    table: Table, meanings: dict[Column, Meaning], decisions: list[str]
) -> dict[Column, Meaning]:
    """With the series under a bare price, or under a vague header such as "Value"."""
    numeric = [column for column in table.filled if column.is_numeric]
    closes = [c for name in CLOSES for c in numeric if name in map(words, c.names)]
    first = meanings.get(closes[0]) if closes else None
    for spare in closes[1:]:  # one ticker above both Close and Adj Close
        if first and not first.given and spare is not closes[0] and meanings.get(spare) == first:
            del meanings[spare]
    vague = [x for x in numeric if words(x.header) in ("all items", "all groups")]
    vague += [x for x in numeric if len(numeric) == 1 and is_just("vague", x.header)]
    column = next(iter(closes or vague), None)
    if column is None or column in meanings or any(map(_is_quote_part, meanings)):
        return meanings
    others = [x for x in meanings.values() if not x.given and x.column != "dividends"]
    if not others and (clue := from_titles(table, column)):
        decisions.append(f"{table.grid.name}: {column.header!r} is identified by {clue[1]}.")
        is_new = clue[0].column not in {meaning.column for meaning in meanings.values()}
        return meanings | {column: clue[0]} if is_new else meanings
    if not closes or uses_own_names(list(meanings.values())):
        return meanings
    return meanings | {column: Meaning("equity_index", "price", doubt="The header names no series")}


def _own_series(table: Table, unknown: list[Column], alone: bool, options: Options) -> Found:
    """With nothing recognised, only a table of several named series is of use, to a graph model."""
    own = [(x, Meaning(name, "own name")) for x in unknown if (name := _own_name(x))]
    if not alone:
        return own
    if not unknown:
        raise InputError(f"{table.grid.name} has no values in the rows and columns asked for.")
    shown = unknown[0].names if table.by_rows and not unknown[1:] else [x.header for x in unknown]
    text = f"No column of {table.grid.name} is recognised: {some(shown)}."
    # A publisher's rates would be kept in percent.
    rates = [x for x, _ in own if x.is_published and x.largest < LEAST_INDEX]
    if len(own) < 2 or 2 * len(rates) > len(own) or options.market:
        raise what_are(table, unknown[:1], text, hinted(table, unknown[0]), may_drop=False)
    warn(
        f"{text} They are kept as they are, for the graphical model or your own equations. For "
        "any other model, say what each is with `columns` (--column)."
    )
    return own


def _own_name(column: Column) -> str | None:
    """A header as a column name, unless it is a row counter or a part of the date."""
    name = "_".join(re.findall(r"[^\W_]+", column.header))
    # A header such as "Real / CPI" was refused as the CPI, and must not come back as it.
    is_taken = (known := by_own_name(name)) and not is_further(known.column)
    is_idle = is_just("vague", name) or is_just("counter", name)
    return name if name.isidentifier() and not (is_taken or is_idle) else None
