"""The names of series that have a tenor, such as `yield_3m`."""

import math
import re

from .._support.errors import InputError


def tenor_of(name: object, prefix: str = "yield") -> float | None:
    """The tenor in years of a name such as `yield_3m`, or None for any other name."""
    match = re.fullmatch(rf"{prefix}_(\d+(?:\.\d+)?)([my])", str(name))
    if not match or not float(match[1]):
        return None
    return float(match[1]) / (12 if match[2] == "m" else 1)


def tenor_name(prefix: str, tenor: float) -> str:
    """The name for a tenor in years: `yield_3m`, `zero_rate_18m`, `bond_fund_10y`."""
    if not 0 < tenor < math.inf:
        raise InputError(f"A tenor must be a positive number of years, not {tenor!r}.")
    months = round(float(tenor) * 12, 4)
    return f"{prefix}_{months / 12:g}y" if months % 12 == 0 else f"{prefix}_{months:g}m"


def yield_column(tenor: float) -> str:
    return tenor_name("yield", tenor)
