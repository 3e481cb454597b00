"""The seasons of inflation, as the latest years show them.

Patterns change over the decades, so each month is judged by the same month of earlier years, under
weights that fall. Scenarios repeat the pattern that the history ends with.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.equation import Draw, Equation, Values
from ...core.parameter import Arrays

# Among starting values: how many months the user's date is after the history's.
SKIPPED = "months_skipped"
_AHEAD = [f"season_in_{months}" for months in range(1, 13)]
_YEARLY_DECAY = 0.87
# A pattern starts from this many years without seasons.
_FIRST_WEIGHT = 1.0
# A longer change says little about any one of its months.
_MAX_SPAN = 3


class Seasons(Equation):
    """`season` is the pattern's sum over the months that the change in prices spans."""

    derives = ("season", *_AHEAD)
    memory_steps = 180

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        now, *later = (state[name] for name in _AHEAD)
        return dict(zip(self.derives, [now, *later, now], strict=True))

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        spans = history["cpi_months"].to_numpy(int)
        ahead, rows = _patterns(history["cpi_change"].to_numpy(), spans), np.arange(len(spans))
        # A whole year's seasons add up to 0.
        season = np.where(spans > 0, ahead.cumsum(axis=1)[rows - spans, (spans - 1) % 12], 0.0)
        return {"season": season} | dict(zip(_AHEAD, ahead.T, strict=True))

    def start_state(self, p: Values, start: Mapping[str, Any], past: Mapping[str, Any]) -> Arrays:
        pattern = np.roll([past[name] for name in _AHEAD], -start.get(SKIPPED, 0))
        return dict(zip(_AHEAD, pattern, strict=True))


def _patterns(changes: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The seasons of the next twelve months (row, month), from the changes known at each row."""
    # Slow to import, and the catalog loads this module whichever model is fitted.
    from scipy.signal import lfilter

    count = len(spans)
    rates = np.full(12 * (count // 12 + 2), np.nan)
    for back in range(_MAX_SPAN):
        ends = np.flatnonzero((back < spans) & (spans <= _MAX_SPAN))
        rates[ends - back + 12] = changes[ends] / spans[ends]
    surprises = (rates - pd.Series(rates).rolling(12, min_periods=9).mean().values).reshape(-1, 12)
    totals, weights = (
        lfilter([1], [1, -_YEARLY_DECAY], x, axis=0)
        for x in (np.nan_to_num(surprises), np.isfinite(surprises))
    )
    means = (totals / (weights + _FIRST_WEIGHT)).ravel()
    rows = np.arange(count)[:, None]
    # The months since the last observation are not yet known, so they keep the year before's.
    known = np.maximum.accumulate(np.where(spans > 0, rows[:, 0], 0))[:, None]
    patterns = means[known + 1 + (rows - known + np.arange(12)) % 12]
    return patterns - patterns.mean(axis=1, keepdims=True)
