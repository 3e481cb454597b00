"""Solvency II's two ways to carry a curve beyond its last liquid tenor.

Rates here are continuously compounded, and `ultimate` is the forward rate to which they tend.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from .rates import BASIS_POINT

_LEAST_ALPHA = 0.05


class SmithWilson(NamedTuple):
    """A curve by its calibration vector, EIOPA's Qb, which has one weight for each of `times`."""

    ultimate: float
    alpha: float
    times: np.ndarray
    vector: np.ndarray

    @classmethod
    def through(
        cls, ultimate: float, alpha: float, times: np.ndarray, flows: np.ndarray, prices: np.ndarray
    ) -> "SmithWilson":
        """The one that gives these `prices` to cash `flows` (instrument, time)."""
        discounted = flows * np.exp(-ultimate * times)
        kernel = discounted @ _wilson(times, times, alpha) @ discounted.T
        weights = np.linalg.solve(kernel, prices - discounted.sum(axis=1))
        return cls(ultimate, alpha, times, weights @ discounted)

    @classmethod
    def converging(
        cls, ultimate: float, point: float, times: np.ndarray, flows: np.ndarray, prices: np.ndarray
    ) -> "SmithWilson":
        """With the least alpha that brings the forward rate within a basis point by `point`."""

        def excess(alpha: float) -> float:
            around = point + np.array([-0.01, 0.01])
            curve = cls.through(ultimate, alpha, times, flows, prices)
            forward = np.diff(around * curve.zero_rates(around))[0] / 0.02
            return float(np.nan_to_num(abs(forward - ultimate), nan=1.0)) - BASIS_POINT

        alpha = _LEAST_ALPHA
        if excess(alpha) > 0:
            alpha = optimize.brentq(excess, alpha, 5.0, xtol=1e-8)
        return cls.through(ultimate, alpha, times, flows, prices)

    def zero_rates(self, at: np.ndarray) -> np.ndarray:
        """NaN where its price is negative, as it can be when alpha is too low."""
        with np.errstate(invalid="ignore"):
            logs = np.log1p(_wilson(at, self.times, self.alpha) @ self.vector)
        return self.ultimate - logs / at


def smoothed_forwards(
    ultimate: float, last_liquid: float, speed: float, beyond: np.ndarray
) -> np.ndarray:
    """The forward rate over so many years `beyond` the first smoothing point."""
    return ultimate + (last_liquid - ultimate) * -np.expm1(-speed * beyond) / (speed * beyond)


def _wilson(first: np.ndarray, second: np.ndarray, alpha: float) -> np.ndarray:
    low, high = np.minimum.outer(first, second), np.maximum.outer(first, second)
    return alpha * low - (np.exp(alpha * (low - high)) - np.exp(-alpha * (low + high))) / 2
