"""The headers that options refer to. One that refers to nothing is a slip, and is refused."""

from dataclasses import replace

from ..._errors import InputError, unknown_name
from ..columns import SERIES_NOTES, is_known
from .choosing import has_part
from .headings import from_labels
from .options import ALL_RATES, INGREDIENTS, Options
from .rivals import Found
from .spelling import some
from .table import Table, fold

_MOST_LISTED = 40


def with_whole_headers(options: Options, tables: list[Table]) -> Options:
    """The options, with each code or part of a header replaced by the header."""
    exact = {name for t in tables for c in (t.dates, *t.columns) for name in t.names_of(c)}
    named = {ALL_RATES, *INGREDIENTS, *options.columns.values()}

    def whole(key: str, *, may_be_series: bool = True) -> str:
        series = str(key).split(":")[-1]
        is_series = is_known(series) or series in named
        return key if fold(key) in exact or (may_be_series and is_series) else _header(key, tables)

    return replace(
        options,
        columns={
            header: name
            for key, name in options.columns.items()
            for header in _recognised_as(whole(key, may_be_series=False), exact, tables)
        },
        drop=list(map(whole, options.drop)),
        units={whole(key): x for key, x in options.units.items()},
    )


def check_names_used(tables: list[tuple[Table, Found]], options: Options) -> None:
    headers: dict[str, None] = {}  # an ordered set, for the message
    names = {"policy_tolerance", SERIES_NOTES}
    for table, _ in tables:
        names |= table.names(ALL_RATES)
        for column in [table.dates, *table.columns]:
            headers[column.header] = None
            names |= table.names_of(column)
    for key in options.columns:
        if fold(key) not in names:
            raise _unknown("header", key, headers)
    for table, found in tables:
        for _, meaning in found:
            headers[meaning.column] = None
            names |= table.names(*meaning.names)
    for key in [*options.drop, *options.units]:
        if fold(key) not in names:
            raise _unknown("header or column", key, headers)


def _header(key: str, tables: list[Table]) -> str:
    """The one header of which `key` is a part: in whole words, or failing that in any letters."""
    for holds in (has_part, lambda text, part: fold(part) in fold(text)):
        found = {}
        for table in tables:
            prefixes = sorted(table.names(""), key=len, reverse=True)
            prefix = next(x for x in prefixes if fold(key).startswith(x))
            part = fold(key).removeprefix(prefix)
            for column in table.columns:
                if part and not column.is_empty and any(holds(x, part) for x in column.names):
                    found[table.reference(column)] = column.header
        if len(found) > 1:
            raise InputError(f"{key!r} could be {some(found.values())}. Give more of the header.")
        if found:
            return next(iter(found))
    return key


def _recognised_as(key: str, headers: set[str], tables: list[Table]) -> list[str]:
    """If `key` is no header, the columns that would be read under that name, such as long_rate."""
    if fold(key) in headers:
        return [key]
    return [
        table.reference(column)
        for table in tables
        for column, meaning in from_labels(table).items()
        if meaning.column == key and not meaning.doubt
    ] or [key]


def _unknown(kind: str, key: str, headers: dict[str, None]) -> InputError:
    if len(headers) <= _MOST_LISTED:
        return unknown_name(kind, key, headers)
    return InputError(f"Unknown {kind} {key!r}. Choose from: {some(headers)}.")
