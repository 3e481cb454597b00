"""Sizes beyond which a file is refused before it can exhaust memory."""

from ..._support.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 100 * MEGABYTE
UNPACKED_BYTES = 250 * MEGABYTE
ROWS = 500_000
COLUMNS = 5_000
CELLS = 10_000_000

_REMEDY = "Save only the dates and series you need in a new file."


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    verb, limit = ("unpacks to", UNPACKED_BYTES) if unpacked else ("is", FILE_BYTES)
    if size > limit:
        sizes = f"{size / MEGABYTE:,.0f} MB, and the limit is {limit / MEGABYTE:,.0f} MB"
        raise InputError(f"{name} {verb} {sizes}. {_REMEDY}")


def check_shape(name: str, rows: int, columns: int) -> None:
    sizes = {"rows": (rows, ROWS), "columns": (columns, COLUMNS), "cells": (rows * columns, CELLS)}
    for kind, (count, limit) in sizes.items():
        if count > limit:
            raise InputError(f"{name} has {count:,} {kind}, and the limit is {limit:,}. {_REMEDY}")
