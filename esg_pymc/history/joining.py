"""Giving a recent history the earlier past of the same economy."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from .columns import INDICES, tenor_of, yield_column

# In standard deviations of a series' moves from one period to the next. Revisions, and averages in
# place of closing values, stay inside the first two. Beyond the last, a move is taken for a break.
_LARGEST_INDEX_GAP, _LARGEST_RATE_GAP = 0.5, 1
_LARGEST_MOVE = 8


class NotJoinable(Exception):
    """Its text completes the sentence "They are not joined, because"."""


def join_histories(
    earlier: pd.DataFrame, later: pd.DataFrame, needed: Collection[str]
) -> pd.DataFrame:
    """`later`, with each column carried back through `earlier`. Both are checked histories.

    No value of `later` changes. An earlier index is rescaled to meet it. The `needed` columns must
    agree where the two overlap, or else run on without a jump.
    """
    # A CSV file keeps no month with a year, so years are matched by their labels.
    labels = pd.PeriodIndex.from_ordinals(earlier.index.asi8, freq=later.index.freq)
    names = {_standard_name(name): name for name in later}
    earlier = earlier.set_axis(labels).rename(columns=lambda x: names.get(_standard_name(x), x))
    needed = [name for standard, name in names.items() if standard in needed and name != "regime"]
    if later.index[0] > earlier.index[-1] + 1:
        raise NotJoinable(f"nothing covers {earlier.index[-1] + 1}")
    if later.index[-1] < earlier.index[0]:
        raise NotJoinable(f"it ends before {earlier.index[0]}")
    periods = pd.period_range(min(earlier.index[0], later.index[0]), later.index[-1], name="date")
    past, joined = earlier.reindex(periods), later.reindex(periods)
    for name in needed:
        if name not in earlier:
            raise NotJoinable(f"only one of them has {name}")
        _check_same_series(name, past[name], joined[name], _moves(earlier[name]).std())
    for name in later.columns.intersection(earlier.columns):
        if (first := later[name].first_valid_index()) is not None:
            before = past.loc[periods < first, name]
            if name in INDICES and len(ratios := (joined[name] / past[name]).dropna()):
                before = before * ratios.iloc[0]
            joined.loc[periods < first, name] = before
    if "policy_rate" in later and "policy_tolerance" in earlier.columns.difference(later.columns):
        joined["policy_tolerance"] = past["policy_tolerance"].ffill().bfill()
    return joined


def _check_same_series(name: str, past: pd.Series, later: pd.Series, usual_move: float) -> None:
    shared = past.notna() & later.notna()
    gaps = (_moves(later) - _moves(past) if name in INDICES else later - past).dropna()
    largest = _LARGEST_INDEX_GAP if name in INDICES else _LARGEST_RATE_GAP
    if len(gaps) and gaps.abs().median() > largest * usual_move:
        raise NotJoinable(f"they disagree on {name}")
    if not shared.any() and (first := later.first_valid_index()) is not None:
        jump = _moves(later.fillna(past)).loc[first]
        if abs(jump - _moves(past).mean()) > _LARGEST_MOVE * usual_move:
            raise NotJoinable(f"{name} jumps in {first}, and no shared date shows a change of base")


def _moves(values: pd.Series) -> pd.Series:
    return (np.log(values) if values.name in INDICES else values).diff()


def _standard_name(column: str) -> str:
    return yield_column(tenor) if (tenor := tenor_of(column)) else column
