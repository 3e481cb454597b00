"""The columns of a history that the package knows, and the names of yield columns."""

import math
import re

import pandas as pd

from .._errors import InputError

INDICES = ("cpi", "wage_index", "equity_index")
RATES = ("policy_rate", "dividend_yield", "long_rate", "short_rate", "real_yield")
MONTHLY_ONLY = ["regime", "policy_tolerance"]

# In the order of a table; the yields, which may have any tenor, come after `wage_index`.
DESCRIPTIONS = {
    "policy_rate": "Central bank's policy rate",
    "cpi": "Consumer price index",
    "wage_index": "Index of wages",
    "equity_index": "Equity price index, without dividends",
    "dividend_yield": "A year's dividends over the equity index",
    "long_rate": "Long-term government bond yield",
    "short_rate": "Short-term interest rate",
    "real_yield": "Yield on index-linked bonds",
    "regime": "Monetary regime: up, steady or down",
    "policy_tolerance": "Largest move of the policy rate that does not count as a change",
}

# An effective rate drifts between policy decisions, which come in steps of 25 basis points.
EFFECTIVE_RATE_TOLERANCE = 0.00125

_YIELD = re.compile(r"yield_(\d+(?:\.\d+)?)([my])")


def tenor_of(column: object) -> float | None:
    """The tenor in years of a column such as `yield_3m`, or None for any other column."""
    match = _YIELD.fullmatch(str(column))
    if not match or not float(match[1]):
        return None
    return float(match[1]) / (12 if match[2] == "m" else 1)


def yield_tenors(history: pd.DataFrame) -> dict[str, float]:
    """The history's yield columns and their tenors in years, shortest first."""
    tenors = {column: tenor for column in history.columns if (tenor := tenor_of(column))}
    return dict(sorted(tenors.items(), key=lambda item: item[1]))


def yield_column(tenor: float) -> str:
    return tenor_name("yield", tenor)


def tenor_name(prefix: str, tenor: float) -> str:
    """The name for a tenor in years: `yield_3m`, `zero_rate_18m`, `bond_fund_10y`."""
    if not 0 < tenor < math.inf:
        raise InputError(f"A tenor must be a positive number of years, not {tenor!r}.")
    months = round(float(tenor) * 12, 4)
    return f"{prefix}_{months / 12:g}y" if months % 12 == 0 else f"{prefix}_{months:g}m"


def is_rate(column: object) -> bool:
    """Whether a column holds a rate a year, as a decimal."""
    return column in RATES or tenor_of(column) is not None


def is_known(column: object) -> bool:
    return column in DESCRIPTIONS or tenor_of(column) is not None


def describe(column: str) -> str:
    """What a column holds, in a few words; empty for a column of the user's own."""
    if tenor_of(column):
        unit = "month" if column.endswith("m") else "year"
        return f"{column.removeprefix('yield_')[:-1]}-{unit} government bond yield"
    return DESCRIPTIONS.get(column, "")
