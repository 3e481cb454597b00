"""Transforms from rates that have a floor to an unbounded scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np

BASIS_POINT = 1e-4
_TURN_WIDTH = 0.004


@dataclass(frozen=True)
class RateTransform:
    """It keeps rates above a bound (Bégin 2021, section 2.3.1).

    It is the identity above ``bound + width`` and logarithmic below, joined with equal slopes.
    """

    bound: float
    width: float

    def forward(self, rates: Any, xp: Any = np) -> Any:
        """Rates, which must lie above the bound, on the unbounded scale."""
        threshold = self.bound + self.width
        low = threshold + self.width * xp.log((rates - self.bound) / self.width)
        return xp.where(rates > threshold, rates, low)

    def log_slope(self, rates: np.ndarray) -> np.ndarray:
        """The logarithm of the derivative of `forward`: the Jacobian term of a density."""
        return np.maximum(-np.log((rates - self.bound) / self.width), 0)

    def backward(self, transformed: Any, xp: Any = np) -> Any:
        """The rates that `forward` maps to these values, in NumPy or PyTensor."""
        threshold = self.bound + self.width
        # Below -700 the result underflows, which is slow, and is the bound all the same.
        exponent = xp.clip((transformed - threshold) * (1 / self.width), -700, 0)
        low = self.bound + self.width * xp.exp(exponent)
        return xp.where(transformed <= threshold, low, transformed)


@dataclass(frozen=True)
class SoftFloor:
    """A rate as a hyperbola of an unbounded shadow rate, so that it falls reluctantly.

    Far above the `level` the two are equal. Far below it, the rate moves `lower_slope` times as
    much as the shadow rate.
    """

    level: float
    lower_slope: float

    def rate(self, shadow: Any, xp: Any = np) -> Any:
        mean, half = (1 + self.lower_slope) / 2, (1 - self.lower_slope) / 2
        height = shadow - self.level
        return self.level + mean * height + half * xp.sqrt(height**2 + _TURN_WIDTH**2)

    def shadow(self, rate: Any, xp: Any = np) -> Any:
        mean, half = (1 + self.lower_slope) / 2, (1 - self.lower_slope) / 2
        height = rate - self.level
        root = xp.sqrt(height**2 + self.lower_slope * _TURN_WIDTH**2)
        return self.level + (mean * height - half * root) / self.lower_slope

    def slope(self, rate: Any) -> Any:
        """The derivative of the rate by its shadow, at this rate."""
        height = self.shadow(rate) - self.level
        turned = height / np.hypot(height, _TURN_WIDTH)
        return (1 + self.lower_slope + (1 - self.lower_slope) * turned) / 2
