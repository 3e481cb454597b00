"""The transform that keeps rates above a bound (Bégin 2021, section 2.3.1).

It is the identity above ``bound + width`` and logarithmic below, joined with equal slopes.
"""

from dataclasses import dataclass

import numpy as np

from .._cache import kernel

BASIS_POINT = 1e-4


@dataclass(frozen=True)
class RateTransform:
    bound: float
    width: float

    def forward(self, rates: np.ndarray) -> np.ndarray:
        """Rates, which must lie above the bound, on the unbounded scale."""
        threshold = self.bound + self.width
        low = threshold + self.width * np.log((rates - self.bound) / self.width)
        return np.where(rates > threshold, rates, low)

    def log_slope(self, rates: np.ndarray) -> np.ndarray:
        """The logarithm of the derivative of `forward`: the Jacobian term of a density."""
        return np.maximum(-np.log((rates - self.bound) / self.width), 0)

    def backward(self, transformed: np.ndarray) -> np.ndarray:
        """The rates that `forward` maps to these values."""
        values = np.ascontiguousarray(transformed, dtype=float).reshape(-1)
        # Three passes without branches beat one with, as NumPy's exponential is vectorised.
        rates = _exponents(values, self.bound, self.width)
        np.exp(rates, out=rates)
        _join(rates, values, self.bound, self.width)
        return rates.reshape(np.shape(transformed))


@kernel
def _exponents(values: np.ndarray, bound: float, width: float) -> np.ndarray:
    exponents = np.empty_like(values)
    inverse = 1 / width
    for i in range(len(values)):
        # Below -700 the result underflows, which is slow, and is the bound all the same.
        exponents[i] = max(min((values[i] - bound - width) * inverse, 0.0), -700.0)
    return exponents


@kernel
def _join(powers: np.ndarray, values: np.ndarray, bound: float, width: float) -> None:
    for i in range(len(values)):
        powers[i] = bound + width * powers[i] if values[i] <= bound + width else values[i]
