"""The headers that options refer to. One that refers to nothing is a slip, and is refused."""

from collections.abc import Iterable
from dataclasses import replace

from ..._support.errors import InputError
from ..columns import SERIES_NOTES
from .choosing import has_part
from .headings import from_labels
from .options import ALL_RATES, Options
from .spelling import nearest, some
from .table import Found, Table, fold


def with_whole_headers(options: Options, tables: list[Table]) -> Options:
    """With each key of `columns` a header. It may be the name that it would be read under."""
    columns: dict[str, str] = {}
    for key, name in options.columns.items():
        read_as = (
            table.reference(column)
            for table in tables
            for column, meaning in from_labels(table).items()
            if meaning.column == key and not meaning.doubt
        )
        is_header = any(fold(key) in table.name_counts for table in tables)
        keys = [key] if is_header else list(read_as) or [_header(key, tables, "header", ())]
        columns |= dict.fromkeys(keys, name)
    return replace(options, columns=columns)


def with_whole_names(options: Options, recognised: list[tuple[Table, Found]]) -> Options:
    """With each key of `drop` and `units` a header, or else a series that was found."""
    tables, names = [table for table, _ in recognised], {"policy_tolerance", SERIES_NOTES}
    for table, found in recognised:
        names |= table.names(ALL_RATES, *(x for _, meaning in found for x in meaning.names))
        names |= table.name_counts.keys()
    series = [meaning.column for _, found in recognised for _, meaning in found]

    def whole(key: str) -> str:
        return key if fold(key) in names else _header(key, tables, "header or column", series)

    units = {whole(key): unit for key, unit in options.units.items()}
    return replace(options, drop=list(map(whole, options.drop)), units=units)


def _header(key: str, tables: list[Table], kind: str, series: Iterable[str]) -> str:
    """The one header of which `key` is a part: in whole words, or failing that in any letters."""
    for holds in (has_part, lambda text, part: part in fold(text)):
        found = {}
        for table in tables:
            prefix = max((x for x in table.names("") if fold(key).startswith(x)), key=len)
            part = fold(key).removeprefix(prefix)
            for column in table.filled:
                if part and any(holds(name, part) for name in column.names):
                    found[table.reference(column)] = column.header
        if len(found) > 1:
            raise InputError(f"{key!r} could be {some(found.values())}. Give more of the header.")
        if found:
            return next(iter(found))
    headers = [column.header for table in tables for column in (table.dates, *table.columns)]
    raise InputError(f"Unknown {kind} {key!r}. {nearest(key, [*headers, *series])}")
