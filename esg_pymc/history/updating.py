"""Extending a monthly US history from FRED and Shiller's workbook."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .._arguments import whole_number
from .._errors import InputError
from .._files import PathLike, existing_file
from ..series.tenors import tenor_of
from .checks import checked_history, steps_per_year
from .downloading import download, is_address
from .periods import gaps_in, list_periods
from .reader.options import attributed_to_build
from .reading import read_history

FRED_URL = "https://fred.stlouisfed.org/graph/fredgraph.csv"

_FRED_CODES = {
    "policy_rate": ["DFEDTARL", "DFEDTARU"],
    "cpi": ["CPIAUCSL"],
    "equity_index": ["SP500"],
    "dividend_yield": ["SP500"],  # under Shiller's dividends
    **{f"yield_{months}m": [f"DGS{months}MO"] for months in (1, 3, 6)},
    **{f"yield_{years}y": [f"DGS{years}"] for years in (1, 2, 3, 5, 7, 10, 20, 30)},
}
# How far a download may be from the table in the month they share. A month's average yield can be
# well away from its last; an equity index from another market or on another base is further still.
_RATE_MISMATCH = 0.01
_EQUITY_MISMATCH = 0.01


def update_history(
    history: pd.DataFrame,
    shiller: PathLike | None,
    *,
    fred_url: str = FRED_URL,
    timeout: float = 30,
    retries: int = 3,
    fill_gaps: bool = False,
) -> pd.DataFrame:
    """`history` with the later months for which every series has been published.

    `shiller` is the path or address of Shiller's `ie_data.xls`, which has the dividends. Values
    already in the history stay as they are. ``attrs["decisions"]`` says what was done.
    """
    history = checked_history(history)
    retries = whole_number("retries", retries, 0, 10)
    if not 0 < timeout < math.inf:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}.")
    codes = _codes(history)
    if "dividend_yield" in codes and shiller is None:
        raise InputError(
            "FRED has no dividends. Download ie_data.xls from Robert Shiller's site, and give "
            "its path or address with --shiller."
        )
    complete = history[list(codes)].dropna().index
    if complete.empty:
        raise InputError("The history has no month with all its series. Use `esg data build`.")
    join = complete[-1]

    with tempfile.TemporaryDirectory() as scratch:

        def fetch(url: str, name: str) -> Path:
            return download(url, Path(scratch, name), timeout=timeout, retries=retries)

        workbook = []
        if "dividend_yield" in codes and is_address(shiller):
            workbook = [fetch(str(shiller), "ie_data.xls")]
        elif "dividend_yield" in codes:
            workbook = [existing_file(str(shiller), "Shiller workbook")]
        # A year's run-up gives the reader enough values to check their units.
        files = {
            code: fetch(f"{fred_url}?id={code}&cosd={join - 12}-01", f"{code}.csv")
            for code in dict.fromkeys(code for group in codes.values() for code in group)
        }
        news = _read_downloads(files, workbook, join, fill_gaps)
    return _extend(history, news, list(codes), join)


def _read_downloads(
    files: dict[str, Path], workbook: list[Path], join: pd.Period, fill_gaps: bool
) -> pd.DataFrame:
    """The downloads from `join` on. The reader's own advice is for `esg data build`."""
    sources: dict[str, Path | pd.DataFrame] = dict(files)
    decisions: list[str] = []
    try:
        if "CPIAUCSL" in files and not fill_gaps:
            sources["CPIAUCSL"], decisions = _with_unpublished_cpi(files["CPIAUCSL"], join)
        news = read_history([*sources.values(), *workbook], start=join, fill_gaps=fill_gaps)
    except InputError as error:
        raise InputError(attributed_to_build(str(error))) from error
    for column in news:
        if len(gaps := gaps_in(news[column])):
            raise InputError(
                f"The downloads have no {column} for {list_periods(gaps)}. Interpolate it with "
                "--fill-gaps."
            )
    news.attrs["decisions"] = [*map(attributed_to_build, news.attrs["decisions"]), *decisions]
    return news


def _with_unpublished_cpi(file: Path, join: pd.Period) -> tuple[Path | pd.DataFrame, list[str]]:
    """The CPI, interpolated in single months such as 2025-10, for which none was published."""
    gaps = gaps_in(read_history(file, start=join - 1)["cpi"])
    if gaps.empty or 1 in np.diff(gaps.asi8):
        return file, []
    return read_history(file, start=join - 1, fill_gaps=True), [
        f"No CPI was published for {month}. It is interpolated at a constant rate of growth, "
        "so that month and the next have the same inflation."
        for month in gaps
    ]


def _codes(history: pd.DataFrame) -> dict[str, list[str]]:
    """FRED's codes for each column of the history that it has."""
    codes = {column: _FRED_CODES[column] for column in history.columns if column in _FRED_CODES}
    if steps_per_year(history) != 12 or not codes:
        raise InputError("Only a monthly US history can be updated. Use `esg data build`.")
    if (
        "policy_rate" in codes
        and "policy_tolerance" in history
        and history["policy_tolerance"].any()
    ):
        codes["policy_rate"] = ["FEDFUNDS"]
    return codes


def _extend(
    history: pd.DataFrame, news: pd.DataFrame, columns: list[str], join: pd.Period
) -> pd.DataFrame:
    decisions = list(news.attrs["decisions"])
    news = news.reindex(columns=columns)
    for column in columns:
        old, new = history.at[join, column], news[column].get(join, math.nan)
        if math.isnan(new):
            raise InputError(
                f"The downloads have no {column} for {join}, where the history ends, so they "
                "cannot be joined to it. Use `esg data build` with files that go back that far."
            )
        if column == "cpi" and old != new:
            news[column] *= old / new
            decisions.append(f"cpi is rescaled by {old / new:.6f}, to meet the table in {join}.")
        is_rate = column == "policy_rate" or tenor_of(column)
        if (is_rate and abs(new - old) > _RATE_MISMATCH) or (
            column == "equity_index" and abs(new / old - 1) > _EQUITY_MISMATCH
        ):
            raise InputError(
                f"{column} for {join} is {old:g} in the history and {new:g} in the download, so "
                "they are not the same series. Only US data can be updated."
            )

    last = news.dropna().index[-1]
    updated = history.combine_first(news.loc[join + 1 : last])[history.columns]
    if "policy_tolerance" in updated:
        updated["policy_tolerance"] = updated["policy_tolerance"].ffill()
    if last == join:
        decisions.append(f"No month after {join} has all its series yet.")
    else:
        decisions.append(f"Added {join + 1} to {last}, the last month that has all its series.")
        if others := [c for c in history.columns if c not in (*columns, "policy_tolerance")]:
            decisions.append(f"Left blank in the new months: {', '.join(others)}.")
    updated = checked_history(updated)
    updated.attrs["decisions"] = decisions
    return updated
