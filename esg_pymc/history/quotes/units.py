"""From the units in which quotes are written to decimals and years."""

import re

import numpy as np

from ..._support.errors import InputError, warn
from ..tables.dates import Place
from ..tables.grids import Cell
from ..tables.numbers import read_numbers
from .forms import NORMAL_VOLATILITY, Field

TERM = re.compile(r"([\d.,]+) ?(d|w|m|y)(?:ays?|eeks?|ks?|onths?|os?|ears?|rs?)?", re.IGNORECASE)
_PER_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "y": 1}
_LONGEST_TERM = 150
_SCALES = {r"(?<![a-z])(bps?|basis[ _]points?)(?![a-z])": 1e4, r"%|percent|pct": 100.0}
_UNITS = re.compile(rf"(in[ _])?({'|'.join(_SCALES)}|(?<![a-z])(years?|months?|days?|decimals?)\b)")
_NOT_NORMAL = re.compile(r"log[- _]?normal|black(?![a-z])|shifted")
# The range of most normal volatilities of swap rates.
_USUAL = (0.0035, 0.016)


def without_unit(heading: str) -> str:
    return _UNITS.sub("", heading)


def in_years(field: Field, cells: list[Cell], heading: str, point: str, place: Place) -> np.ndarray:
    """From numbers, or from labels such as 6M."""
    stated = re.search(r"(?<![a-z])(day|month)s?\b", heading.casefold())
    plain = stated[1][0] if stated else "y"
    found = [TERM.fullmatch(str(cell)) for cell in cells]
    numbers = [each[1] if each else cell for each, cell in zip(found, cells, strict=True)]
    values = read_numbers(numbers, point, place, ranges=False)[0]
    values /= [_PER_YEAR[each[2].lower() if each else plain] for each in found]
    if len(wrong := np.flatnonzero((values <= 0) | (values > _LONGEST_TERM))):
        raise InputError(
            f"{place(wrong[0])} has the {field.name} {cells[wrong[0]]}. Give years, above 0 and up "
            f"to {_LONGEST_TERM}, or a term such as 6M."
        )
    return values


def in_decimals(
    field: Field, values: np.ndarray, heading: str, source: str, level_of_rates: float | None
) -> np.ndarray:
    """By the unit that the `heading` states. That of a matrix may be inferred."""
    heading, (least, most) = heading.casefold(), field.usual
    if field == NORMAL_VOLATILITY:
        check_normal(heading, source)
    size = float(np.median(np.abs(values[values != 0]))) if values.any() else least
    scale = next((x for words, x in _SCALES.items() if re.search(words, heading)), None)
    if scale is None and level_of_rates is not None and size > most:
        scale = _scale_of_matrix(field, size, level_of_rates, source)
    if least <= size / (scale or 1) <= most:
        return values / (scale or 1)
    cause = f"Write decimals, or put their unit in the heading, as in {field.name} (%) or (bp)."
    if scale:
        cause = "Check the unit that the table states."
    if field == NORMAL_VOLATILITY and size / (scale or 1) > most:
        cause += " If they are lognormal volatilities, convert them to normal ones first."
    raise InputError(
        f"{source}: {field.name} is typically {size / (scale or 1):.4g}, where decimals lie "
        f"from {least:g} to {most:g}. {cause}"
    )


def check_normal(words: str, source: str) -> None:
    if found := _NOT_NORMAL.search(words.casefold()):
        raise InputError(
            f"{source} says {found[0]!r}, and swaptions need normal volatilities. A lognormal one "
            "times its forward rate is roughly normal, but convert them through their prices."
        )


def _scale_of_matrix(field: Field, size: float, level_of_rates: float, source: str) -> float | None:
    if field != NORMAL_VOLATILITY:
        return 100.0
    scale, unit = (1e4, "basis points") if size > 5 else (100.0, "percent")
    normal = size / scale
    # The same numbers could be lognormal volatilities, in percent or as decimals.
    lognormal = 100 * normal * max(level_of_rates, 1e-4)
    least, most = _USUAL
    if not least <= normal <= most or least <= lognormal <= most:
        return None
    warn(f"{source} states no unit, so it is read as normal volatilities in {unit}.")
    return scale
