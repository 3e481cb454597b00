"""Measures of whole decades, each of which needs more than one look along a path.

Each takes the (scenario, step) values of `variable` and of any `other`, from step 0 to its horizon.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...dynamics.decades import has_great_inflation

# A horizon must hold two decades.
LEAST_YEARS = 20
# A crash is a year's fall of a fifth. A rate needs to be above this to have room to fall.
_CRASH, _ROOM = np.log(0.8), 0.02
_MOMENTUM_MONTHS = 6

type Rows = list[np.ndarray]


@dataclass(frozen=True)
class DecadeMeasure:
    """`per_scenario` gives so many `rows`, from the steps a year and the samples.

    `overall` gives the statistic from those. Without it, the statistic is the one row's mean.
    """

    per_scenario: Callable[..., Rows]
    rows: int = 1
    overall: Callable[..., float] | None = None
    needs_other: bool = True
    needs_months: bool = False

    def taken(self, rows: Iterator[np.ndarray]) -> np.ndarray:
        return np.array(list(islice(rows, self.rows)))


def _relative(index: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The log growth since step 0 of one index over another."""
    logs = np.log(index / other)
    return logs - logs[:, :1]


def _moments(growth: np.ndarray, *spans: int) -> Rows:
    """Of the changes over each span of steps, scaled so that a random walk's variances agree."""
    changes = [np.diff(growth[:, ::span]) / np.sqrt(span) for span in spans]
    return [(change**power).mean(axis=1) for change in changes for power in (1, 2)]


def _variance_ratio(
    mean: np.ndarray, square: np.ndarray, short_mean: np.ndarray, short_square: np.ndarray
) -> float:
    return (square.mean() - mean.mean() ** 2) / (short_square.mean() - short_mean.mean() ** 2)


def _contrast(values: np.ndarray, chosen: np.ndarray, others: np.ndarray) -> Rows:
    return [total.sum(axis=1) for kept in (chosen, others) for total in (values * kept, kept)]


def _difference_of_means(
    total: np.ndarray, count: np.ndarray, other_total: np.ndarray, other_count: np.ndarray
) -> float:
    return total.sum() / count.sum() - other_total.sum() / other_count.sum()


def _momentum(per_year: int, index: np.ndarray, cash: np.ndarray) -> Rows:
    excess = _relative(index, cash)
    rose = excess[:, _MOMENTUM_MONTHS:-1] > excess[:, : -_MOMENTUM_MONTHS - 1]
    return _contrast(per_year * np.diff(excess)[:, _MOMENTUM_MONTHS:], rose, ~rose)


def _after_crash(per_year: int, rate: np.ndarray, index: np.ndarray) -> Rows:
    rates, returns = rate[:, ::per_year], np.diff(np.log(index[:, ::per_year]))
    has_room = rates[:, :-2] > _ROOM
    return _contrast(rates[:, 2:] - rates[:, :-2], has_room & (returns[:, :-1] < _CRASH), has_room)


def _last_decade(per_year: int, logs: np.ndarray) -> np.ndarray:
    """The growth a year."""
    return (logs[:, -1] - logs[:, -1 - 10 * per_year]) / 10


def _whole_span(per_year: int, logs: np.ndarray) -> np.ndarray:
    return (logs[:, -1] - logs[:, 0]) * per_year / (logs.shape[1] - 1)


def _skew(values: np.ndarray) -> float:
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
    return (high - median) / (median - low)


OF_DECADES = {
    "year_variance_ratio": DecadeMeasure(
        lambda per_year, *pair: _moments(_relative(*pair), per_year, 1),
        rows=4,
        overall=_variance_ratio,
        needs_months=True,
    ),
    "decade_variance_ratio": DecadeMeasure(
        lambda per_year, *pair: _moments(_relative(*pair), 10 * per_year, per_year),
        rows=4,
        overall=_variance_ratio,
    ),
    "momentum": DecadeMeasure(_momentum, rows=4, overall=_difference_of_means, needs_months=True),
    "share_trailing": DecadeMeasure(lambda per_year, *pair: [_relative(*pair)[:, -1] < 0]),
    "last_decade_median": DecadeMeasure(
        lambda per_year, *pair: [_last_decade(per_year, _relative(*pair))], overall=np.median
    ),
    "growth_band": DecadeMeasure(
        lambda per_year, *pair: [_whole_span(per_year, _relative(*pair))],
        overall=lambda growth: np.ptp(np.quantile(growth, [0.05, 0.95])),
    ),
    "growth_correlation": DecadeMeasure(
        lambda per_year, *pair: [_whole_span(per_year, np.log(index)) for index in pair],
        rows=2,
        overall=lambda one, other: np.corrcoef(one, other)[0, 1],
    ),
    "last_decade_skew": DecadeMeasure(
        lambda per_year, index: [_last_decade(per_year, np.log(index))],
        overall=_skew,
        needs_other=False,
    ),
    "share_great_inflation": DecadeMeasure(
        lambda per_year, prices: [has_great_inflation(np.log(prices[:, ::per_year]))],
        needs_other=False,
    ),
    "share_deflation": DecadeMeasure(
        lambda per_year, prices: [prices[:, -1] < prices[:, 10 * per_year]], needs_other=False
    ),
    "change_after_crash": DecadeMeasure(_after_crash, rows=4, overall=_difference_of_means),
}
