"""Extending a monthly US history from FRED and Shiller's workbook."""

import html
import math
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urljoin

import numpy as np
import pandas as pd

from .._support.arguments import whole_number
from .._support.errors import InputError
from .._support.files import PathLike, existing_file
from ..series.tenors import tenor_of
from .basis import PLAIN, stated_basis
from .checks import checked_history, steps_per_year
from .columns import ANNOTATIONS, SERIES_NOTES
from .downloading import download, is_address
from .notes import UNADJUSTED, columns_noted
from .periods import gaps_in, list_periods
from .reader.spelling import attributed_to_build
from .reading import read_history

FRED_URL = "https://fred.stlouisfed.org/graph/fredgraph.csv"
# The workbook's own address changes with each edition, so it is taken from this page.
SHILLER_URL = "https://shillerdata.com/"

_FRED_CODES = {
    "policy_rate": ["DFEDTARL", "DFEDTARU"],
    "cpi": ["CPIAUCSL"],
    "equity_index": ["SP500"],
    "dividend_yield": ["SP500"],  # under Shiller's dividends
    **{f"yield_{months}m": [f"DGS{months}MO"] for months in (1, 3, 6)},
    **{f"yield_{years}y": [f"DGS{years}"] for years in (1, 2, 3, 5, 7, 10, 20, 30)},
}
_WORKBOOK_LINK = re.compile(rb"""href=["']([^"']*ie_data\.xlsx?[^"']*)""")
# How far a download may be from the table in the month they share. A month's average yield can be
# well away from its last; an equity index from another market or on another base is further still.
_RATE_MISMATCH = 0.01
_EQUITY_MISMATCH = 0.01


def update_history(
    history: pd.DataFrame,
    shiller: PathLike = SHILLER_URL,
    *,
    fred_url: str = FRED_URL,
    timeout: float = 30,
    retries: int = 3,
    fill_gaps: bool = False,
) -> pd.DataFrame:
    """`history` with the later months for which FRED has published every series.

    `shiller` is the path or address of Shiller's `ie_data.xls`, which has the dividends, or of a
    page that links to it. Values already in the history stay as they are. ``attrs["decisions"]``
    says what was done.
    """
    history = checked_history(history)
    retries = whole_number("retries", retries, 0, 10)
    if not 0 < timeout < math.inf:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}.")
    codes = _codes(history)
    complete = history[list(codes)].dropna().index
    if complete.empty:
        raise InputError("The history has no month with all its series. Use `esg data build`.")
    join = complete[-1]

    with tempfile.TemporaryDirectory() as scratch:

        def fetch(url: str, name: str) -> Path:
            return download(url, Path(scratch, name), timeout=timeout, retries=retries)

        workbook = _workbook(str(shiller), fetch) if "dividend_yield" in codes else None
        # A year's run-up gives the reader enough values to check their units.
        files = {
            code: fetch(f"{fred_url}?id={code}&cosd={join - 12}-01", f"{code}.csv")
            for code in dict.fromkeys(code for group in codes.values() for code in group)
        }
        try:
            news = _read_downloads(files, join, fill_gaps)
            if workbook:
                news["dividend_yield"] = _dividends(workbook, join) / news["equity_index"]
        except InputError as error:  # the reader's own advice is for `esg data build`
            raise InputError(attributed_to_build(str(error))) from error
    return _extend(history, news, list(codes), join)


def _workbook(source: str, fetch: Callable[[str, str], Path]) -> Path:
    if not is_address(source):
        return existing_file(source, "Shiller workbook")
    try:
        file = fetch(source, "ie_data.xls")
        if link := _WORKBOOK_LINK.search(file.read_bytes()):
            return fetch(urljoin(source, html.unescape(link[1].decode("latin-1"))), "ie_data.xls")
        if file.read_bytes().lstrip().startswith(b"<"):
            raise InputError(f"The page {source} has no link to ie_data.xls.")
    except InputError as error:
        raise InputError(
            f"{error} For the dividends, you can also download ie_data.xls from Robert Shiller's "
            "site, and give its path with --shiller."
        ) from error
    return file


def _dividends(workbook: Path, join: pd.Period) -> pd.Series:
    """A year's, in points of the index."""
    table = read_history(workbook, start=join)
    if not {"dividend_yield", "equity_index"} <= set(table):
        raise InputError(
            f"{workbook.name} has no dividends from {join} on. Give a newer edition of Shiller's "
            "ie_data.xls with --shiller."
        )
    return table["dividend_yield"] * table["equity_index"]


def _read_downloads(files: dict[str, Path], join: pd.Period, fill_gaps: bool) -> pd.DataFrame:
    """The downloads from `join` on."""
    sources: dict[str, Path | pd.DataFrame] = dict(files)
    decisions: list[str] = []
    for code in files:
        if code.startswith("CPI") and not fill_gaps:
            sources[code], decisions = _with_unpublished_cpi(files[code], join)
    news = read_history(list(sources.values()), start=join, fill_gaps=fill_gaps)
    for column in news.columns.drop(ANNOTATIONS, errors="ignore"):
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
    if (basis := stated_basis(history)) and not basis.means(PLAIN):
        raise InputError(
            f"The history has {basis.in_words}, and FRED's are {PLAIN.in_words}. Download the "
            "history's own series, and add them with `esg data build`."
        )
    if "policy_rate" in codes and history.get("policy_tolerance", pd.Series()).any():
        codes["policy_rate"] = ["FEDFUNDS"]
    if "cpi" in columns_noted(history, UNADJUSTED):
        codes["cpi"] = ["CPIAUCNS"]
    return codes


def _extend(
    history: pd.DataFrame, news: pd.DataFrame, columns: list[str], join: pd.Period
) -> pd.DataFrame:
    decisions = list(news.attrs["decisions"])
    notes = [SERIES_NOTES] if SERIES_NOTES in history and SERIES_NOTES in news else []
    news = news.reindex(columns=[*columns, *notes])
    for column in columns:
        _check_same_series(column, history.at[join, column], news[column].get(join, math.nan), join)
    if "cpi" in columns and (ratios := (history["cpi"] / news["cpi"]).dropna()).iloc[-1] != 1:
        news["cpi"] *= ratios.iloc[-1]
        decisions.append(
            f"cpi is rescaled by {ratios.iloc[-1]:.6f}, to meet the table in {ratios.index[-1]}."
        )

    # Dividends come months late, and must not hold the other series back.
    last = news.dropna(subset=[x for x in columns if x != "dividend_yield"] or columns).index[-1]
    updated = history.combine_first(news.loc[join + 1 : last])[history.columns]
    if "policy_tolerance" in updated:
        updated["policy_tolerance"] = updated["policy_tolerance"].ffill()
    if last == join:
        decisions.append(f"No month after {join} has all its series yet.")
    else:
        decisions.append(f"Added {join + 1} to {last}, the last month with all of FRED's series.")
        if others := [x for x in history if x not in (*columns, "policy_tolerance", *ANNOTATIONS)]:
            decisions.append(f"Left blank in the new months: {', '.join(others)}.")
    paid = updated["dividend_yield"].last_valid_index() if "dividend_yield" in columns else last
    if paid < last:
        decisions.append(f"Shiller's dividends end in {paid}, so dividend_yield is blank after it.")
    updated = checked_history(updated)
    updated.attrs["decisions"] = decisions
    return updated


def _check_same_series(column: str, old: float, new: float, join: pd.Period) -> None:
    if math.isnan(new):
        raise InputError(
            f"The downloads have no {column} for {join}, where the history ends, so they "
            "cannot be joined to it. Use `esg data build` with files that go back that far."
        )
    is_rate = column == "policy_rate" or tenor_of(column)
    if (is_rate and abs(new - old) > _RATE_MISMATCH) or (
        column == "equity_index" and abs(new / old - 1) > _EQUITY_MISMATCH
    ):
        raise InputError(
            f"{column} for {join} is {old:g} in the history and {new:g} in the download, so "
            "they are not the same series. Only US data can be updated."
        )
