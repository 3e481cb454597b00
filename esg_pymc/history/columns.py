"""The columns of a history that the package knows."""

import re

import pandas as pd

from ..series.registry import IN_HISTORIES, STANDARD
from ..series.tenors import tenor_name, tenor_of

INDICES = STANDARD.named("index")
MONTHLY_ONLY = ["regime", "policy_tolerance"]
YIELD_BASIS, SERIES_NOTES, REAL_MOVES = "yield_basis", "series_notes", "real_moves"
# They describe the other columns. Unlike a DataFrame's attrs, a column survives a CSV file.
ANNOTATIONS = [YIELD_BASIS, SERIES_NOTES, REAL_MOVES]
TEXT_COLUMNS = ["regime", *ANNOTATIONS]

# In the order of a table; the yields, which may have any tenor, come after `wage_index`.
DESCRIPTIONS = {
    "policy_rate": "Central bank's policy rate",
    "cpi": "Consumer price index",
    "wage_index": "Index of wages",
    "equity_index": "Equity price index, without dividends",
    "equity_total_return_index": "Equity index with dividends reinvested",
    "dividend_yield": "A year's dividends over the equity index",
    "long_rate": "Long-term government bond yield",
    "short_rate": "Short-term interest rate",
    "real_yield": "Yield on index-linked bonds",
    "regime": "Monetary regime: up, steady or down",
    "policy_tolerance": "Largest move of the policy rate that does not count as a change",
    YIELD_BASIS: "How the yields are quoted: par or zero, and their compounding",
    SERIES_NOTES: "The columns that are averages, unadjusted or discount rates in this row",
    REAL_MOVES: "The columns whose move into this row is real, though it looks like a slip",
}

# An effective rate drifts between policy decisions, which come in steps of 25 basis points.
EFFECTIVE_RATE_TOLERANCE = 0.00125


def yield_tenors(history: pd.DataFrame) -> dict[str, float]:
    """The history's yield columns and their tenors in years, shortest first."""
    tenors = {column: tenor for column in history.columns if (tenor := tenor_of(column))}
    return dict(sorted(tenors.items(), key=lambda item: item[1]))


def is_rate(column: object) -> bool:
    """Whether a column holds a rate a year, as a decimal."""
    return is_known(column) and IN_HISTORIES.is_decimal(column)


def is_index(column: object) -> bool:
    return is_known(column) and IN_HISTORIES.kind(column) in ("index", "accumulation")


def is_positive(column: object) -> bool:
    return getattr(IN_HISTORIES.get(column), "positive", False)


def is_further(column: object) -> bool:
    """Whether it is a known column beyond those of the shipped models, such as `exchange_rate`."""
    return STANDARD.get(column) is None and IN_HISTORIES.get(column) is not None


def is_known(column: object) -> bool:
    return column in DESCRIPTIONS or tenor_of(column) is not None or is_further(column)


def standard_name(column: str) -> str:
    """That of a known column which is written in another case, or as in ``yield_30yr``."""
    if is_known(column):
        return column
    name = re.sub(r"[\s-]+", "_", column.strip().lower())
    term = re.fullmatch(
        r"((?:real_)?yield)_?(\d+(?:\.\d+)?)_?(y|yrs?|years?|m|mos?|mths?|months?)", name
    )
    if term and float(term[2]):
        return tenor_name(term[1], float(term[2]) / (12 if term[3].startswith("m") else 1))
    return name if name in DESCRIPTIONS else column


def column_or_blank(history: pd.DataFrame, name: str) -> pd.Series:
    return history[name] if name in history else pd.Series(float("nan"), history.index)


def usual_place(column: str) -> tuple[float, float]:
    """A key by which to sort a history's columns."""
    names = list(DESCRIPTIONS)
    if column in ANNOTATIONS:
        return len(names) + 2, names.index(column)
    if tenor := tenor_of(column):
        return names.index("wage_index"), tenor
    if column in names:
        return names.index(column), 0
    return len(names) + (not is_known(column)), tenor_of(column, "real_yield") or 0
