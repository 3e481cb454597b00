"""Sizes beyond which a file is refused before it can exhaust memory."""

from ..._errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 100 * MEGABYTE
UNPACKED_BYTES = 250 * MEGABYTE
ROWS = 500_000
COLUMNS = 5_000
CELLS = 10_000_000

_REMEDY = "Save only the dates and series you need in a new file."


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    limit = UNPACKED_BYTES if unpacked else FILE_BYTES
    if size > limit:
        raise InputError(
            f"{name} {'unpacks to' if unpacked else 'is'} {size / MEGABYTE:,.0f} MB, and the limit "
            f"is {limit / MEGABYTE:,.0f} MB. {_REMEDY}"
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    _check(name, rows, ROWS, "rows")
    _check(name, columns, COLUMNS, "columns")
    check_cells(name, rows * columns)


def check_cells(name: str, count: int) -> None:
    _check(name, count, CELLS, "cells")


def _check(name: str, count: int, limit: int, kind: str) -> None:
    if count > limit:
        raise InputError(f"{name} has {count:,} {kind}, and the limit is {limit:,}. {_REMEDY}")
