"""The seasons of inflation, as the latest years show them.

Patterns change over the decades, so each month is judged by the same month of earlier years, under
weights that fall. Scenarios repeat the pattern that the history ends with.
"""

import numpy as np
import pandas as pd

from ...engine.equation import Draw, Equation, KnownInput, Values
from ...engine.parameter import Arrays

_YEARLY_DECAY = 0.87
# A pattern starts from this many years without seasons.
_FIRST_WEIGHT = 1.0
# A longer change says little about any one of its months.
_MAX_SPAN = 3


class Seasons(Equation):
    """`season` is the pattern's sum over the months that the change in prices spans."""

    memory_steps = 180

    @property
    def known_inputs(self) -> dict[str, KnownInput]:
        return {"season": seasons_ahead}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> None:
        pass

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        spans = history["cpi_months"].to_numpy(int)
        ahead, rows = _patterns(history["cpi_change"].to_numpy(), spans), np.arange(len(spans))
        # A whole year's seasons add up to 0.
        sums = ahead.cumsum(axis=1)[rows - spans, (spans - 1) % 12]
        return {"season": np.where(spans > 0, sums, 0.0)}


def seasons_ahead(history: pd.DataFrame, dates: pd.PeriodIndex) -> np.ndarray:
    """The pattern with which the history ends, at these dates."""
    pattern = _patterns(history["cpi_change"].to_numpy(), history["cpi_months"].to_numpy(int))[-1]
    return pattern[(dates.asi8 - history.index[-1].ordinal - 1) % 12]


def _patterns(changes: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The seasons of the next twelve months (row, month), from the changes known at each row."""

    count = len(spans)
    rates = np.full(12 * (count // 12 + 2), np.nan)
    for back in range(_MAX_SPAN):
        ends = np.flatnonzero((back < spans) & (spans <= _MAX_SPAN))
        rates[ends - back + 12] = changes[ends] / spans[ends]
    surprises = (rates - pd.Series(rates).rolling(12, min_periods=9).mean().values).reshape(-1, 12)
    totals, weights = np.nan_to_num(surprises), np.isfinite(surprises).astype(float)
    for year in range(1, len(surprises)):
        totals[year] += _YEARLY_DECAY * totals[year - 1]
        weights[year] += _YEARLY_DECAY * weights[year - 1]
    means = (totals / (weights + _FIRST_WEIGHT)).ravel()
    rows = np.arange(count)[:, None]
    # The months since the last observation are not yet known, so they keep the year before's.
    known = np.maximum.accumulate(np.where(spans > 0, rows[:, 0], 0))[:, None]
    patterns = means[known + 1 + (rows - known + np.arange(12)) % 12]
    return patterns - patterns.mean(axis=1, keepdims=True)
