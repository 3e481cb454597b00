"""Scores of forecast distributions, and tests on series of scores that overlap in time."""

import math

import numpy as np
from scipy import special


def crps(ordered: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """The continuous ranked probability score of samples, which are sorted along the last axis.

    It is ``E|X - y| - E|X - X'| / 2`` (Gneiting and Raftery 2007), in the units of the series.
    """
    size = ordered.shape[-1]
    half_spread = ordered @ (2 * np.arange(size) + 1 - size) / size**2
    return np.abs(ordered - outcomes[..., None]).mean(axis=-1) - half_spread


def pit(samples: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """The share of each sample below its outcome, ties counting half. Uniform if calibrated."""
    return (1 + np.sign(outcomes[..., None] - samples).mean(axis=-1)) / 2


def mean_test(values: np.ndarray, horizon: int) -> tuple[float, float]:
    """The t statistic and two-sided p-value for a mean of zero, with a Newey–West variance.

    Forecasts from consecutive origins share ``horizon - 1`` periods. The lags reach half as far
    again, since Bartlett's weights shrink the furthest ones. The degrees of freedom fall as the
    lags rise, which keeps long horizons from looking more certain than they are. Missing values
    are dropped, and values that never vary give NaN.
    """
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    values = values[np.isfinite(values)]
    count = len(values)
    if count < 3 or np.ptp(values) == 0:
        return math.nan, math.nan
    lags = min(count - 1, max(math.ceil(1.5 * (horizon - 1)), int(4 * (count / 100) ** (2 / 9))))
    variance = float(S_hac_simple(values - values.mean(), nlags=lags).item()) / count**2
    statistic = float(values.mean() / math.sqrt(variance))
    freedom = min(count - 1, 1.5 * count / (lags + 1))
    return statistic, float(2 * special.stdtr(freedom, -abs(statistic)))
