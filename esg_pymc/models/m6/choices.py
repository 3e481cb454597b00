"""What M6 models of a history: which tenors in what order, and whether equity and dividends."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._support.errors import InputError
from ...history.columns import column_or_blank, yield_tenors
from ...history.periods import count_changes
from ...history.reader.spelling import attributed_to_build, option
from ...history.shares import TOTAL_RETURN, dividend_yields, share_prices
from ..quotes import YieldQuotes
from .data import MIN_CHANGES
from .layout import chosen_order

USUAL_DIVIDEND_YIELD = 0.03


def curve_choices(
    history: pd.DataFrame, quotes: YieldQuotes, order: tuple[float, ...] | None
) -> tuple[dict[str, Any], list[str]]:
    """The `tenors` and `tenor_order`, of which those that are given stand, and notes."""
    notes, is_stated = [], bool(quotes.tenors)
    if not is_stated:
        found = yield_tenors(history)
        counts = {name: count_changes(history[name]) for name in found}
        quotes = replace(quotes, tenors=tuple(found[x] for x in found if counts[x] >= MIN_CHANGES))
        notes = _too_short(counts)
    if len(quotes.tenors) < 2:
        raise InputError(
            "M6 needs yields at 2 or more tenors, in columns such as yield_3m and yield_10y, and "
            f"the history has {len(quotes.tenors)} with over {MIN_CHANGES} values. Add or rename "
            f"the data.{_advice_on_rates(history)}"
        )
    quoted = {}
    for tenor, name in zip(quotes.tenors, quotes.columns(history), strict=True):
        if count_changes(values := column_or_blank(history, name)) < 2:
            raise InputError(
                f"M6 needs {name}, and the history has {values.count()} values of it. Add them, or "
                "leave that yield out of tenors (esg fit --tenors)."
            )
        quoted[tenor] = values.notna().to_numpy()
    if not is_stated:
        quotes.check_short_end()
    return {"tenors": quotes.tenors, "tenor_order": order or chosen_order(quoted)}, notes


def _advice_on_rates(history: pd.DataFrame) -> str:
    usual = {"short_rate": "yield_3m", "long_rate": "yield_10y"}
    if not (renamed := {x: y for x, y in usual.items() if x in history and y not in history}):
        return ""
    return attributed_to_build(
        f" To use {' and '.join(renamed)}, state the tenors when you read the data, as in "
        f"{option('columns', renamed)}."
    )


def absent_shares(history: pd.DataFrame, optional: Collection[str]) -> tuple[list[str], list[str]]:
    """Which of the `optional` arguments, equity and dividend, lack their data; and notes."""
    prices = share_prices(history, USUAL_DIVIDEND_YIELD)
    if "equity" in optional and (count := count_changes(prices)) < MIN_CHANGES:
        unused = [
            x for x in history if x.startswith("total_return_index_") or x == "dividend_yield"
        ]
        return ["equity"], _too_short({"equity_index": count}) + [
            f"The history has {unused[0]} but no equity index, so equity is not modelled. Give it "
            f"an equity_index, or name its total return index {TOTAL_RETURN}."
            for _ in unused[: not count]
        ]
    if "dividend" in optional:
        count = count_changes(prices * dividend_yields(history))
        if count < MIN_CHANGES:
            return ["dividend"], _too_short({"dividend_yield": count})
    return [], []


def stated_yield_note(history: pd.DataFrame) -> str:
    is_split = TOTAL_RETURN in history and "equity_index" not in history
    effect = (
        "That sets price returns, not total returns." if is_split else "Total returns rest on that."
    )
    return (
        f"Equity is taken to pay dividends of {USUAL_DIVIDEND_YIELD:.0%} a year. {effect} State "
        "your own yield with M6(dividend_yield=...) (esg fit --set dividend_yield=...)."
    )


def _too_short(counts: dict[str, int]) -> list[str]:
    return [
        f"{name} is left out, since it has only {count + 1} values and M6 needs {MIN_CHANGES + 1}."
        for name, count in counts.items()
        if 0 < count < MIN_CHANGES
    ]
