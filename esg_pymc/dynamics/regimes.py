"""Monetary policy regimes read from a policy rate (Bégin 2021, equation 2.1 and note 2)."""

from typing import Any

import numpy as np

REGIMES = ("up", "steady", "down")
UP, STEADY, DOWN = range(3)
WINDOW = 3

# Differences of decimal rates carry rounding errors far below any real move.
_ROUNDING = 1e-9


def label_regimes(policy_rate: np.ndarray, tolerance: np.ndarray | float = 0.0) -> np.ndarray:
    """Each month's regime. The last three may change when later months arrive."""
    return _label(*_moves(policy_rate, tolerance, -WINDOW), *_moves(policy_rate, tolerance, WINDOW))


def regime_probabilities(
    policy_rate: np.ndarray, tolerance: np.ndarray | float = 0.0
) -> np.ndarray:
    """The probability of each regime in each month, given no more than this series.

    The rule looks three months ahead. For a month whose label is still open, the probabilities are
    the frequencies of the labels of earlier months that looked the same at the same remove, with
    half a month added to each label that remains possible.
    """
    labels = label_regimes(policy_rate, tolerance)
    probabilities = np.eye(len(REGIMES))[labels]
    rose, fell = _moves(policy_rate, tolerance, -WINDOW)
    rose_now, fell_now = _moves(policy_rate, tolerance, -1)
    settled = np.arange(len(labels)) < len(labels) - WINDOW
    for seen in range(min(WINDOW, len(labels))):
        month = len(labels) - 1 - seen
        rises, falls = _moves(policy_rate, tolerance, seen)
        look = np.stack([rose, fell, rose_now, fell_now, rises, falls], axis=1)
        alike = settled & (look == look[month]).all(axis=1)
        possible = np.zeros(len(REGIMES))
        for will_rise in {rises[month], np.True_}:
            for will_fall in {falls[month], np.True_}:
                possible[_label(rose[month], fell[month], will_rise, will_fall)] = 1
        counts = np.bincount(labels[alike], minlength=len(REGIMES)) + possible / 2
        probabilities[month] = counts / counts.sum()
    return probabilities


def _moves(
    rate: np.ndarray, tolerance: np.ndarray | float, months: int
) -> tuple[np.ndarray, np.ndarray]:
    """Whether the rate rose, and whether it fell, over any of the next (or last) `months`."""
    rose, fell = np.zeros((2, len(rate)), dtype=bool)
    least = np.broadcast_to(tolerance, rate.shape) + _ROUNDING
    for lag in range(1, abs(months) + 1):
        change = rate[lag:] - rate[:-lag]
        at = slice(None, -lag) if months > 0 else slice(lag, None)
        rose[at] |= change > least[lag:]
        fell[at] |= change < -least[lag:]
    return rose, fell


def _label(rose: Any, fell: Any, rises: Any, falls: Any) -> np.ndarray:
    up, down = rose & rises, fell & falls
    return np.where(up & ~down, UP, np.where(down & ~up, DOWN, STEADY))
