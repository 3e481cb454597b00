"""The transform that keeps rates above a bound (Bégin 2021, section 2.3.1).

It is the identity above ``bound + width`` and logarithmic below, joined with equal slopes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

BASIS_POINT = 1e-4


@dataclass(frozen=True)
class RateTransform:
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
