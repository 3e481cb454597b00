"""The statistics that criteria bound, in two stages so that one pass over the chunks will do.

`per_scenario` reduces a chunk's (scenario, step) values to a few numbers for each scenario, and
`overall` reduces those of all scenarios to the statistic. A value that is not finite makes the
statistic NaN: it is never skipped.
"""

from collections.abc import Iterator

import numpy as np

from .criteria import Criterion


def per_scenario(criterion: Criterion, *samples: np.ndarray) -> np.ndarray:
    """A (quantity, scenario) array from the samples of `variable` and, if any, `other`.

    For a floor, the sample is the distance above it.
    """
    if criterion.measure == "share_finite":
        return np.isfinite(samples[0]).mean(axis=1)[None]
    rows = np.array([term.mean(axis=1) for term in _terms(criterion, *samples)])
    for sample in samples:
        rows[:, ~np.isfinite(sample).all(axis=1)] = np.nan
    return rows


def _terms(criterion: Criterion, x: np.ndarray, y: np.ndarray | None = None) -> list[np.ndarray]:
    """The values whose means over a scenario's steps are all that the statistic needs."""
    match criterion:
        case Criterion(measure="sd"):
            return [x, _centred(x) ** 2]
        case Criterion(measure="correlation") if y is not None:
            dx, dy = _centred(x), _centred(y)
            return [x, y, dx * dx, dy * dy, dx * dy]
        case Criterion(measure="share_inverted") if y is not None:
            return [x > y]
        case Criterion(measure="share_between", between=[lower, upper]):
            return [(lower <= x) & (x <= upper)]
        case Criterion(measure="share_at_floor"):
            return [x <= criterion.within]
    return [x]


def overall(criterion: Criterion, rows: Iterator[np.ndarray]) -> float:
    """The statistic, taking from `rows` the quantities that `per_scenario` made for it."""
    x = next(rows)
    match criterion:
        case Criterion(measure="quantile", probability=float(probability)):
            return float(np.quantile(x, probability))
        case Criterion(measure="sd"):
            return float(np.sqrt(_covariance(x, x, next(rows))))
        case Criterion(measure="correlation"):
            y, xx, yy, xy = (next(rows) for _ in range(4))
            scale = np.sqrt(_covariance(x, x, xx) * _covariance(y, y, yy))
            return float(_covariance(x, y, xy) / scale)
    return float(x.mean())


def _centred(values: np.ndarray) -> np.ndarray:
    return values - values.mean(axis=-1, keepdims=True)


def _covariance(x: np.ndarray, y: np.ndarray, within: np.ndarray) -> np.floating:
    """The covariance within scenarios plus that between their means."""
    return within.mean() + np.mean(_centred(x) * _centred(y))
