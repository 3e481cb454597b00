"""Numbers as people write them: decimal commas, thousands, percent signs and missing values."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ..._support.errors import InputError
from .dates import Place
from .grids import Cell

_MISSING = re.compile(
    r"[-–—.…:?*_ ]*|#?n[./]?[ad]\.?( n/a)?|nan|nat|null|none|nc|missing|<na>|#nv|\\n|no data"
    r"|: ?@?[a-z]{1,3}",  # Eurostat's, with a flag for its reason
    re.IGNORECASE,
)
# Spacing, currency signs, and marks for a footnote or a provisional or revised figure.
_DECORATION = re.compile(
    r"[$€£¥%]|\s*(?:[*†]+|\([pre]\)|\[\w+\]|(?<=\d)(?: ?[pr]| [bdefmpsu]+))$", re.IGNORECASE
)
_GROUPED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_FORMATS = {
    point: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:\{group}\d{{3}})+|\d+)(?:\{point}\d*)?|\{point}\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for point, group in (".,", ",.")
}
_PLAIN = {point: re.compile(rf"-?[0-9]{{1,99}}(\{point}[0-9]+)?") for point in ".,"}
# What a cell must have to prove another decimal mark than this.
_OTHER_THAN = {".": re.compile(r",|\..*\."), ",": re.compile(r"\.|,.*,")}
_RANGE = re.compile(r"(-?[\d.,]+) *(?:-|to) *(-?[\d.,]+)")


def is_missing(cell: Cell) -> bool:
    return cell == "" or (isinstance(cell, str) and _marks_missing(cell))


@lru_cache(maxsize=4096)
def _marks_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(unicodedata.normalize("NFKC", cell)))


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number, or a range of two, with either decimal mark."""
    return isinstance(cell, float) or all(_marks_that_fit(part) for part in _parts(cell))


def magnitude(cell: Cell) -> float:
    """The size of a number, with a point for its decimal mark if that fits."""
    if isinstance(cell, float):
        return abs(cell)
    return max(abs(_value(part, _marks_that_fit(part)[0])) for part in _parts(cell))


def decimal_marks(cells: Iterable[Cell]) -> dict[str, str]:
    """The decimal marks that the cells prove, each with a cell that does. 1,234 proves neither."""
    proofs: dict[str, str] = {}
    unseen = re.compile("[.,]")
    for cell in cells:
        if isinstance(cell, str) and unseen.search(cell):
            for part in _parts(cell):
                if len(marks := _marks_that_fit(part)) == 1:
                    proofs.setdefault(marks[0], cell)
                    unseen = _OTHER_THAN[marks[0]]
    return proofs


def read_numbers(
    cells: list[Cell], point: str, place: Place, *, ranges: bool
) -> tuple[np.ndarray, bool]:
    """The values, of which a range gives its middle, and whether they have percent signs."""
    values, signed = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    for row, cell in enumerate(cells):
        if isinstance(cell, float):
            values[row] = cell
        elif _PLAIN[point].fullmatch(cell):  # as nearly all are, so it pays to go no further
            values[row] = float(cell.replace(",", "."))
            continue
        elif not is_missing(cell):
            parts = _parts(cell)
            fits = all(point in _marks_that_fit(part) for part in parts)
            if not fits or (len(parts) > 1 and not ranges):
                raise _not_a_number(place(row), cell, point)
            values[row] = sum(_value(part, point) for part in parts) / len(parts)
            signed[row] = "%" in cell
        if math.isinf(values[row]):
            raise _not_a_number(place(row), cell, point)

    unsigned = ~signed & (np.abs(values) > 0)
    if signed.any() and unsigned.any():
        row = int(signed.argmax() if signed.sum() < unsigned.sum() else unsigned.argmax())
        raise InputError(
            f"{place(row)}: only some values have a percent sign, and {cells[row]!r} differs "
            "from most. Write them all in one way."
        )
    return values, bool(signed.any())


@lru_cache(maxsize=4096)  # daily quotes repeat, and each cell is looked at more than once
def _parts(text: str) -> tuple[str, ...]:
    """The bare number in a cell, or the two ends of a range."""
    if len(text) > 99:  # no number, and slow to search
        return ("",)
    if not text.isascii():
        # Superscripts mark footnotes, and normalising would turn them into digits.
        text = re.sub("[⁰¹²³⁴-⁹]+$", "", text)
        text = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", text))
    text = _GROUPED.sub("", _DECORATION.sub("", text)).strip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's negative number
        text = f"-{text[1:-1].strip()}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    ends = _RANGE.fullmatch(text)
    return ends.groups() if ends else (text,)


@lru_cache(maxsize=4096)
def _marks_that_fit(text: str) -> tuple[str, ...]:
    return tuple(point for point, form in _FORMATS.items() if form.fullmatch(text))


def _value(text: str, point: str) -> float:
    return float(text.replace(".", "").replace(",", ".") if point == "," else text.replace(",", ""))


def _not_a_number(place: str, cell: Cell, point: str) -> InputError:
    with_mark = f" with the decimal mark {point!r}" if set(decimal_marks([cell])) - {point} else ""
    return InputError(
        f"{place}: {cell!r} is not a number{with_mark}. Correct it, or leave the cell empty if "
        "the value is missing."
    )
