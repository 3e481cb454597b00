"""A ragged history made ready for M6, with the month from which its scenarios start."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError, StartNote
from ...engine.filtering.data import ModelData, Start
from ...history.checks import repeats_by_quarter
from ...history.columns import column_or_blank
from ...history.interpolation import interpolated_months
from ...history.pegs import pegged_months
from ...history.periods import gaps_in, list_periods, months_since_value
from ...history.regimes import has_regimes, regime_series
from ...history.shares import dividend_yields, share_prices
from ..quotes import YieldQuotes
from .layout import CurveLayout, pegged

# A series with fewer changes than this is not modelled.
MIN_CHANGES = 12
# Prices and dividends are published late, and perhaps by quarter. At step 0 they may be this old.
_MAX_AGE = 5


def model_data(
    history: pd.DataFrame,
    quotes: YieldQuotes,
    layout: CurveLayout,
    written: Collection[str],
    stated_yield: float,
    min_months: int,
) -> ModelData:
    """The series among those `written`. Those that every M6 needs must span `min_months`."""
    columns = dict(zip(quotes.tenors, quotes.columns(history), strict=True))
    anchors = [columns[layout.short], columns[layout.long]]
    cpi, notes = _without_repeats(column_or_blank(history, "cpi"))
    levels = pd.DataFrame({"cpi": cpi} | {x: column_or_blank(history, x) for x in columns.values()})
    if "equity_return" in written:
        levels["equity_index"] = share_prices(history, stated_yield)
    if "dividend_yield" in written:
        levels["dividend_yield"] = dividend_yields(history)
    for name, values in levels.items():
        _check_series(str(name), values, min_months if name in ("cpi", *anchors) else 0, history)
    levels = levels.loc[levels.first_valid_index() : levels.last_valid_index()]
    history, months = history.loc[levels.index[0] : levels.index[-1]], levels.index

    yields = levels[list(columns.values())].to_numpy()
    series = quotes.series(quotes.zero_rates(yields)) | _index_series(levels)
    if has_regimes(history):
        series |= regime_series(history)[0]
    made = pd.DataFrame(series, months, dtype=float)
    made = pd.concat([levels.drop(columns=made, errors="ignore"), made], axis=1)
    table = pd.concat([history.drop(columns=["regime", *made], errors="ignore"), made], axis=1)

    period, late = _starting_month(levels, anchors)
    start, guessed = _starting_values(table.loc[:period], levels.loc[:period], quotes, layout)
    notes += [*_gap_notes(levels), *late, *guessed]
    # The first change only starts the recursions, as in M1 to M5, so that evidence compares.
    return ModelData(table, months[0], Start(period, start), tuple(notes), 2, months[2:])


def with_pegs_marked(history: pd.DataFrame, quotes: YieldQuotes) -> tuple[pd.DataFrame, list[str]]:
    """Months in which a yield could not move say nothing of how much it moves."""
    marks, notes = {}, []
    for tenor, column in zip(quotes.tenors, quotes.columns(history), strict=True):
        if len(months := pegged_months(column_or_blank(history, column))):
            marks[pegged(tenor)] = history.index.isin(months).astype(float)
            notes.append(
                f"{column} does not move in {list_periods(months)}, as under a peg. M6 does not "
                "take those months as evidence on its volatility, and lets it move in the future."
            )
    return history.assign(**marks), notes


def without_interpolated_prices(history: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    cpi = column_or_blank(history, "cpi")
    if len(repeats_by_quarter(cpi)) or not len(filled := interpolated_months(cpi)):
        return history, []
    return history.assign(cpi=cpi.mask(cpi.index.isin(filled))), [
        f"cpi is interpolated between quarters from {filled[0]} to {filled[-1]}, so there it is "
        "read as one value a quarter."
    ]


def _without_repeats(cpi: pd.Series) -> tuple[pd.Series, list[str]]:
    """A quarter's one value, written in each of its months, counts once."""
    if not len(repeats := repeats_by_quarter(cpi)):
        return cpi, []
    unfinished = (cpi.index > repeats[-1]) & (cpi.last_valid_index() < repeats[-1] + 3)
    repeated = (cpi.index.isin(repeats) | unfinished) & (cpi.index.month % 3 > 0)
    return cpi.mask(repeated), [
        f"cpi moves only once a quarter from {repeats[0]} to {repeats[-1]}, so there it is read "
        "as one value in the last month of each quarter."
    ]


def _check_series(name: str, values: pd.Series, min_months: int, history: pd.DataFrame) -> None:
    known = values.dropna()
    if known.empty:
        filled = ", ".join(history.columns[history.notna().any()])
        raise InputError(
            f"M6 needs {name}, and the history has values only for {filled}. Add or rename it."
        )
    span = known.index[-1].ordinal - known.index[0].ordinal + 1
    if span < min_months or (min_months and len(known) < min_months // 4):
        raise InputError(
            f"M6 needs {name} over at least {min_months} months, by month or quarter, and the "
            f"history has {len(known)} values from {known.index[0]} to {known.index[-1]}. "
            "Give a longer history."
        )
    moves = np.diff(np.log(known) if name in ("cpi", "equity_index") else known)
    if len(moves) >= MIN_CHANGES and (moves / np.diff(known.index.asi8)).std() < 1e-7:
        raise InputError(
            f"{name} is constant, or moves at one constant rate, from {known.index[0]} to "
            f"{known.index[-1]}, so M6 cannot learn how it varies. Give observed values."
        )


def _index_series(levels: pd.DataFrame) -> dict[str, Any]:
    """Each index's log change since its previous value, with the months that this spans."""
    logs = {"cpi": np.log(levels["cpi"])}
    series = {"inflation": logs["cpi"].diff()}
    if "equity_index" in levels:
        logs["equity"] = np.log(levels["equity_index"])
        series["equity_return"] = logs["equity"].diff()
        if "dividend_yield" in levels:
            logs["dividend"] = logs["equity"] + np.log(levels["dividend_yield"])
    for name, values in logs.items():
        series[f"{name}_months"] = months_since_value(values.to_numpy())
        # The last change stays until the next, whose step goes on from it.
        series[f"{name}_change"] = (values - values.ffill().shift()).ffill().fillna(0)
    series["prices_known"] = levels["cpi"].ffill(limit=12).notna()
    return series


def _starting_month(levels: pd.DataFrame, anchors: list[str]) -> tuple[pd.Period, list[str]]:
    slow = levels.columns.intersection(["cpi", "dividend_yield"])
    known = pd.concat(
        [
            levels[levels.columns.intersection([*anchors, "equity_index"])],
            levels[slow].ffill(limit=_MAX_AGE),
        ],
        axis=1,
    ).notna()
    if not (complete := known.index[known.all(axis=1)]).size:
        spans = (
            f"{x} ({levels[x].first_valid_index()} to {levels[x].last_valid_index()})"
            for x in known
        )
        raise InputError(
            f"Scenarios start from one month, and no month has all of {', '.join(spans)}. Give "
            "series that overlap, or leave one out."
        )
    if (period := complete[-1]) == levels.index[-1]:
        return period, []
    lacking = list(known.columns[~known.loc[period + 1]])
    return period, [
        StartNote(
            f"Scenarios start in {period}, since the history has no recent {' or '.join(lacking)} "
            f"after that. Values up to {levels.index[-1]} are fitted all the same. For a later "
            "start, add the data or leave the series out."
        )
    ]


def _starting_values(
    table: pd.DataFrame, levels: pd.DataFrame, quotes: YieldQuotes, layout: CurveLayout
) -> tuple[dict[str, Any], list[str]]:
    """Those of the last row, and a note on any that it does not have."""
    columns, last, period = quotes.columns(levels), table.iloc[-1], table.index[-1]
    if len(empty := levels.columns[levels.isna().all()]):
        raise InputError(
            f"{empty[0]} has no value up to {period}, where scenarios start. Drop it, or add later "
            "values of the other series."
        )
    filled = layout.filled(dict(zip(quotes.tenors, levels[columns].to_numpy().T, strict=True)))
    yields = np.array([filled[tenor][-1] for tenor in quotes.tenors])
    start = {"cpi": last["cpi"], **dict(zip(quotes.names("yield"), yields, strict=True))}
    start |= {x: last[x] for x in ("equity_index", "dividend_yield") if x in levels}
    start |= quotes.series(quotes.zero_rates(yields[None])[0])
    rules = dict.fromkeys(columns, "keeps its last distance from the other yields")

    prices = levels["cpi"].dropna()
    year = prices.loc[prices.index[-1] - 12 :]
    year = year if len(year) > 1 else prices.iloc[-2:]
    rate = np.log(year.iloc[-1] / year.iloc[0]) / max(np.ptp(year.index.asi8), 1)
    start["cpi"] = prices.iloc[-1] * np.exp(rate * (period.ordinal - prices.index[-1].ordinal))
    start["inflation"] = last["inflation"] if np.isfinite(last["inflation"]) else rate
    rules["cpi"] = "grows from its last value as it did over the year before"
    if "equity_index" in levels:
        start["equity_return"] = last["equity_change"] / max(last["equity_months"], 1)
    if "dividend_yield" in levels and np.isnan(last["dividend_yield"]):
        paid = (levels["dividend_yield"] * levels["equity_index"].ffill()).dropna()
        start["dividend_yield"] = paid.iloc[-1] / last["equity_index"]
        rules["dividend_yield"] = "is the last dividends over the price"
    guessed = [f"{x} {rules[x]}" for x in levels if np.isnan(last[x])]
    note = f"Step 0 is {period}, which lacks some values. There {', and '.join(guessed)}."
    return {name: float(x) for name, x in start.items()}, [StartNote(note)] if guessed else []


def _gap_notes(levels: pd.DataFrame) -> list[str]:
    if not levels.isna().to_numpy().any():
        return []
    found = []
    for name, values in levels.items():
        if len(gaps := gaps_in(values)):
            quarterly = np.mean(np.diff(values.dropna().index.asi8) == 3) > 0.9
            found.append(f"{name} {'is quarterly' if quarterly else f'lacks {list_periods(gaps)}'}")
    note = f"{'; '.join(found)}. M6 fills nothing in: it scores the change across each gap."
    return [note] if found else []
