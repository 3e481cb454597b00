"""From a file or DataFrame to grids of cells. A file's content tells its kind, not its name."""

import csv
import datetime
import io
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from ..._support.errors import InputError, unknown_name
from ..._support.files import decoded
from . import limits
from .dates import looks_like_date

type Cell = str | float  # a float where the file stores a number, and "" where it has nothing

SPACES = " "  # the delimiter of a file whose columns are lined up with blanks

_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "a netCDF or HDF file, such as a fit",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
# As a spreadsheet saves a line that it took for one cell.
_QUOTED_LINE = re.compile(r'"((?:[^"]|"")*)"[;,\t]*')
_NUMBER_OR_PERCENT = re.compile(r"[-−+]?\d[\d.,]*([eE][-+]?\d+)? ?%?")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>')


@dataclass(frozen=True)
class Grid:
    """The cells of one text file, worksheet or DataFrame."""

    file: str
    rows: list[list[Cell]]
    sheet: str = ""
    delimiter: str | None = None  # None unless the file is text
    row_word: str = "row"
    among_others: bool = False  # so that an option for it alone must name its file

    @property
    def name(self) -> str:
        return f"{self.file} (sheet {self.sheet})" if self.sheet else self.file

    def place(self, row: int) -> str:
        """Where the user will find `rows[row]`."""
        return f"{self.name}, {self.row_word} {row + 1}"


def file_grids(
    path: Path, name: str, sheets: Collection[str], encoding: str | None, *, dated: bool = True
) -> list[Grid]:
    """One grid for a text or Parquet file. A workbook gives any of `sheets` it has, or else all."""
    limits.check_bytes(name, path.stat().st_size)
    raw = path.read_bytes()
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook_grids(raw, name, sheets)
    if raw.startswith(b"PAR1"):
        return [frame_grid(_parquet_frame(raw, name), name)]
    for signature, kind in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise InputError(f"{name} is {kind}. Give a CSV, text, Excel or Parquet file.")
    return [_text_grid(plain_text(raw, name, encoding), name, dated=dated)]


def check_sheets(wanted: Collection[str], grids: list[Grid]) -> None:
    present = [grid.sheet for grid in grids if grid.sheet]
    if present and (absent := [sheet for sheet in wanted if sheet not in present]):
        raise unknown_name("sheet", absent[0], present)


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    """A DataFrame as it would look in a file, with its index first unless that only counts rows."""
    limits.check_shape(name, *frame.shape)
    index = frame.index
    columns = [(label, frame.iloc[:, position]) for position, label in enumerate(frame.columns)]
    if index.dtype.kind not in "iu" or index.name or (len(index) and index.min() >= 1000):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        columns = [(level.name or "", level) for level in levels] + columns
    depth = frame.columns.nlevels
    cells = []
    for label, values in columns:
        labels = label if isinstance(label, tuple) else ("",) * (depth - 1) + (label,)
        # Through text, so that a single-precision 0.05 does not become 0.0500000007.
        values = values.astype(str).astype(float) if values.dtype == np.float32 else values
        cells.append([*map(str, labels), *map(_cell, values)])
    return Grid(name, [list(row) for row in zip(*cells, strict=True)])


def _cell(value: object) -> Cell:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, pd.Period) and value.freqstr not in ("M", "Y-DEC"):
        value = value.asfreq("D", "end")
    if isinstance(value, datetime.date):
        return value.isoformat() if getattr(value, "tzinfo", None) else value.isoformat()[:10]
    return str(value).translate(_INVISIBLE).strip()


def plain_text(raw: bytes, name: str, encoding: str | None = None) -> str:
    """A text file's characters, with one kind of line ending and no invisible marks."""
    return re.sub(r"\r{0,2}\n|\r", "\n", decoded(raw, name, encoding).translate(_INVISIBLE))


def _text_grid(text: str, name: str, *, dated: bool = True) -> Grid:
    if not text.strip():
        raise InputError(f"{name} is empty. Download or save it again.")
    if re.match(r'\s*(<[!?a-zA-Z]|\{\s*"|\[\s*[{\[])', text):
        raise InputError(f"{name} is a web page, XML or JSON, not a table. Download it as CSV.")
    if "\0" in text:
        raise InputError(f"{name} is not text. Give a CSV, text, Excel or Parquet file.")
    limits.check_shape(name, text.count("\n"), 1)
    lines = _unquoted(text.split("\n"))
    delimiter = _delimiter(lines)
    if not (dated or _is_mostly_dated(lines[:50], delimiter)):
        delimiter = _delimiter(lines, _NUMBER_OR_PERCENT.fullmatch)
    widest = max(len(line.split(delimiter.strip(SPACES) or None)) for line in lines)
    limits.check_shape(name, len(lines), widest)
    try:
        rows: list[list[Cell]] = [list(row) for row in _split(lines, delimiter)]
    except csv.Error as error:
        raise InputError(f"{name} is not valid CSV: {error}. Check its quotation marks.") from error
    return Grid(name, rows, delimiter=delimiter, row_word="line")


def _unquoted(lines: list[str]) -> list[str]:
    """The lines without the quotation marks that enclose each whole, if most have them."""
    sample = [line for line in lines[:: max(1, len(lines) // 100)] if line]
    if 2 * sum(bool(_QUOTED_LINE.fullmatch(line)) for line in sample) <= len(sample):
        return lines
    matches = zip(lines, map(_QUOTED_LINE.fullmatch, lines), strict=True)
    return [match[1].replace('""', '"') if match else line for line, match in matches]


def _delimiter(lines: list[str], is_key: Callable[[str], object] = looks_like_date) -> str:
    """The mark that sets dates apart. Commas and blanks come last, as they also occur in cells."""
    lines = list(filter(re.compile(r"\d").search, lines))  # not a spreadsheet's many empty rows
    sample = [line[:2000] for line in lines[:: max(1, len(lines) // 100)]]
    counts = {mark: _count_lines_with(is_key, sample, mark) for mark in f"\t;|,{SPACES}"}
    return next(mark for mark, count in counts.items() if 2 * count >= max(counts.values()))


def _count_lines_with(is_key: Callable[[str], object], lines: list[str], delimiter: str) -> int:
    rows = (row for line in lines for row in _split([line], delimiter))
    return sum(len(row) > 1 and any(map(is_key, row)) for row in rows)


def _is_mostly_dated(lines: list[str], delimiter: str) -> bool:
    return 2 * _count_lines_with(looks_like_date, lines, delimiter) >= sum(map(bool, lines))


def _split(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    """The cells of each line. A quoted cell that spans lines leaves empty rows after it."""
    if delimiter == SPACES:
        # Single blanks inside "10 Yr" or "7 Nov 2024" are kept if wider gaps part the columns.
        words = [line.strip() for line in lines]
        wide = all("  " in line for line in words if re.match(r"\d\S*\s+[-\d.]+(\s|$)", line))
        yield from (re.split(r"\s{2,}" if wide else r"\s+", line) for line in words)
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    done = 0
    for row in reader:
        if reader.line_num - done > 1 and sum(cell.count(delimiter) for cell in row) > 10:
            raise csv.Error(f"the quotation mark on line {done + 1} is not closed")
        # Spreadsheets protect text as ="1982-09" or '1982-09.
        yield [cell.strip().removeprefix('="').strip("\"' ") for cell in row]
        yield from ([] for _ in range(reader.line_num - done - 1))
        done = reader.line_num


def _workbook_grids(raw: bytes, name: str, sheets: Collection[str]) -> list[Grid]:
    try:
        if raw.startswith(b"PK"):
            _check_archive(raw, name)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        visible = [
            each.name
            for each in workbook.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
        ]
        grids = []
        for title in [title for title in workbook.sheet_names if title in sheets] or visible:
            cells = workbook.get_sheet_by_name(title)
            limits.check_shape(name, cells.total_height + 1, cells.total_width + 1)
            rows = cells.to_python(skip_empty_area=False)
            grid = Grid(name, [[_cell(value) for value in row] for row in rows], title)
            grids.append(_split_if_one_column(grid))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). If it is damaged or has a "
            "password, save it again as xlsx or CSV."
        ) from error
    return grids


def _split_if_one_column(grid: Grid) -> Grid:
    """A sheet on which each line of a text file has been left in one cell."""
    if any(len(row) != 1 or not isinstance(row[0], str) for row in grid.rows):
        return grid
    lines = [str(row[0]).replace("\n", " ") for row in grid.rows]
    delimiter = _delimiter(lines)
    if delimiter == SPACES or not _is_mostly_dated(lines[-100:], delimiter):
        return grid
    return replace(_text_grid("\n".join(lines), grid.file), sheet=grid.sheet, row_word="row")


def _check_archive(raw: bytes, name: str) -> None:
    """Refuse an xlsx file that is small on disk and huge in memory."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{name} is a zip archive. Unpack it, or save it as xlsx or CSV.")
        limits.check_bytes(name, sum(part.file_size for part in archive.infolist()), unpacked=True)
        for part in archive.infolist():
            # A sheet is loaded as a full rectangle, so one stray cell far away counts in full.
            letters, last_row = set(), 0
            with archive.open(part) as stream:
                for cell in _FILLED_CELL.finditer(stream.read(part.file_size)):
                    letters.add(cell[1].decode())
                    last_row = max(last_row, int(cell[2]))
            width = max((xl_cell_to_rowcol(f"{each}1")[1] + 1 for each in letters), default=0)
            limits.check_shape(name, last_row, width)


def _parquet_frame(raw: bytes, name: str) -> pd.DataFrame:
    import pyarrow.parquet  # slow to import, and seldom needed

    try:
        layout = pyarrow.parquet.read_metadata(io.BytesIO(raw))
        limits.check_shape(name, layout.num_rows, layout.num_columns)
        groups = map(layout.row_group, range(layout.num_row_groups))
        limits.check_bytes(name, sum(group.total_byte_size for group in groups), unpacked=True)
        return pd.read_parquet(io.BytesIO(raw))
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Write it again.") from error
