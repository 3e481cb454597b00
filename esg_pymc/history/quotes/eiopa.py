"""EIOPA's monthly workbook of risk-free term structures, as it is published."""

import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from ..._support.errors import InputError, unknown_name
from ..tables.grids import Cell, file_grids

BASIC_SHEET, ADJUSTED_SHEET = "RFR_spot_no_VA", "RFR_spot_with_VA"
# Under each country's name, as in EUR_30_06_2026_SWP_LLP_20_EXT_40_UFR_3.30.
_CODE = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_.*LLP.*")


class PublishedCurve(NamedTuple):
    """Its `rates` are zero rates by tenor, compounded annually."""

    date: str
    rates: dict[float, float]


def is_eiopa_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            return BASIC_SHEET.encode() in index.read(2**20)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def read_eiopa(path: Path, country: object, sheet: object) -> PublishedCurve:
    """The `country` goes by its name or its code."""
    sheets = {name.casefold(): name for name in (BASIC_SHEET, ADJUSTED_SHEET)}
    if (name := sheets.get(str(sheet).casefold())) is None:
        raise unknown_name("sheet of spot rates", sheet, sheets.values())
    grids = [grid for grid in file_grids(path, path.name, [name], None) if grid.sheet == name]
    rows = grids[0].rows if grids else []
    top = next((i for i, row in enumerate(rows) if any(map(_code, row))), 0)
    if not top:
        raise InputError(f"{path.name} has no curves in a sheet {name}. Download it again.")
    codes = {i: code for i, cell in enumerate(rows[top]) if (code := _code(cell))}
    names = {str(rows[top - 1][i]): i for i in codes}
    known = {name.casefold(): i for name, i in names.items()}
    known |= {code[1].casefold(): i for i, code in codes.items()}
    if country is None:
        raise InputError(
            f"{path.name} has a curve for each country. Name one in the market, as in country = "
            f'"Euro". Choose from: {", ".join(names)}.'
        )
    if (column := known.get(str(country).strip().casefold())) is None:
        raise unknown_name("country", country, names)
    rates = {}
    for number, row in enumerate(rows[top + 1 :], start=top + 1):
        if isinstance(tenor := row[min(codes) - 1], float):
            if not isinstance(rate := row[column], float):
                raise InputError(f"{grids[0].place(number)} has no rate for {country}. Restore it.")
            rates[tenor] = rate
    _, day, month, year = codes[column].groups()
    return PublishedCurve(f"{year}-{month:0>2}-{day:0>2}", rates)


def _code(cell: Cell) -> re.Match[str] | None:
    return _CODE.fullmatch(cell) if isinstance(cell, str) else None
