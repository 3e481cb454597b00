"""Giving a recent history the earlier past of the same economy."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..series.registry import STANDARD, Registry
from ..series.tenors import tenor_of, yield_column
from .checks import steps_per_year
from .periods import month_name
from .slips import check_for_slips

# By steps a year, in standard deviations of a series' moves from one period to the next: the
# median gap that two sources of it may show, and the move of an index that suggests a new base.
_LARGEST_GAP, _LARGEST_INDEX_MOVE = {12: 1, 1: 0.5}, {12: 4, 1: 3}
_LARGEST_RATE_MOVE = 8
_ALLOWED_RATE_GAP = 0.005
_DIVIDENDS = "the level of dividends"


class NotJoinable(Exception):
    """Its text completes the sentence "They are not joined, because"."""


def join_histories(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    needed: Collection[str],
    registry: Registry = STANDARD,
) -> pd.DataFrame:
    """`later`, with each column carried back through `earlier`. Both are checked histories.

    No value of `later` changes. The `needed` columns must agree where the two overlap, or else
    run on without a jump.
    """
    if later.iloc[: len(earlier)].equals(earlier):  # as at each origin of a backtest
        return later
    names = {_standard_name(name): name for name in later}
    needed = [name for standard, name in names.items() if standard in needed and name != "regime"]
    earlier = earlier.rename(columns=lambda x: names.get(_standard_name(x), x))
    if absent := [name for name in needed if name not in earlier]:
        raise NotJoinable(f"only one of them has {absent[0]}")
    earlier = _with_years_of(later, earlier, needed)
    if later.index[0] > earlier.index[-1] + 1:
        raise NotJoinable(f"nothing covers {earlier.index[-1] + 1}")
    if later.index[-1] < earlier.index[0]:
        raise NotJoinable(f"it ends before {earlier.index[0]}")

    periods = pd.period_range(min(earlier.index[0], later.index[0]), later.index[-1], name="date")
    past, joined = earlier.reindex(periods), later.reindex(periods)
    own, old, new = (_comparable(table[needed], registry) for table in (earlier, past, joined))
    for name in own:
        _check_same_series(old[name], new[name], own[name].diff(), steps_per_year(later), registry)
    for name in later.columns.intersection(earlier.columns):
        if (first := later[name].first_valid_index()) is not None:
            before = past.loc[periods < first, name]
            # Matched by a factor where the histories meet, so that no false growth arises there.
            scaled = registry.kind(name) in ("index", "accumulation", "dividend_yield")
            if scaled and len(ratios := (joined[name] / past[name]).dropna()):
                before = before * ratios.iloc[0]
            joined.loc[periods < first, name] = before
    # A few recent months are too short to be judged by their own moves.
    check_for_slips(joined, registry, first_row=periods.get_loc(later.index[0]))
    return joined


def _with_years_of(later: pd.DataFrame, earlier: pd.DataFrame, needed: list[str]) -> pd.DataFrame:
    """A CSV file keeps no month with a year, so equal values outweigh different year ends."""
    if earlier.index.freq == later.index.freq:
        return earlier
    labels = pd.PeriodIndex.from_ordinals(earlier.index.asi8, freq=later.index.freq)
    ratios = (later[needed] / earlier[needed].set_axis(labels)).dropna()
    if ratios.empty or not np.allclose(ratios, 1, rtol=1e-4):
        ends = [month_name(table.index[0].month) for table in (later, earlier)]
        raise NotJoinable(f"its years end in {ends[0]}, and the other's in {ends[1]}")
    return earlier.set_axis(labels)


def _comparable(table: pd.DataFrame, registry: Registry) -> pd.DataFrame:
    """With indices as logarithms. Dividends are smooth, and so show a new base of share prices."""
    table = table.assign(
        **{
            name: np.log(table[name])
            for name in registry.named("index", "accumulation")
            if name in table
        }
    )
    if {"equity_index", "dividend_yield"} <= set(table):
        table[_DIVIDENDS] = table["equity_index"] + np.log(table["dividend_yield"])
    return table


def _check_same_series(
    old: pd.Series, new: pd.Series, moves: pd.Series, per_year: int, registry: Registry
) -> None:
    name = new.name
    is_index = name in (*registry.named("index", "accumulation"), _DIVIDENDS)
    if len(gaps := (new - old).dropna()):
        gap = (gaps.diff() if is_index else gaps).abs().median()
        allowed = max(
            _LARGEST_GAP[per_year] * moves.std(), _ALLOWED_RATE_GAP * registry.is_decimal(name)
        )
        if gap > allowed and name != _DIVIDENDS:
            raise NotJoinable(f"they disagree on {name}")
    elif (first := new.first_valid_index()) is not None:
        largest = _LARGEST_INDEX_MOVE[per_year] if is_index else _LARGEST_RATE_MOVE
        if abs(new.fillna(old).diff().loc[first] - moves.mean()) > largest * moves.std():
            raise NotJoinable(f"{name} jumps in {first}. Include {first - 1}, to match the two")


def _standard_name(column: str) -> str:
    return yield_column(tenor) if (tenor := tenor_of(column)) else column
