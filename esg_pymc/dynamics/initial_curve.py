"""One day's curve, from which scenarios start."""

from typing import Any, NamedTuple

import numpy as np

from .yields import log_prices


class InitialCurve(NamedTuple):
    """Continuous zero `rates`, with flat forward rates between the `tenors` and beyond them."""

    tenors: tuple[float, ...]
    rates: tuple[float, ...]

    @classmethod
    def of(cls, tenors: Any, rates: Any) -> "InitialCurve":
        return cls(tuple(map(float, tenors)), tuple(map(float, rates)))

    def log_prices(self, at: Any) -> np.ndarray:
        times, places = np.unique(at, return_inverse=True)
        found = log_prices(np.array(self.rates), np.array(self.tenors), times.astype(float))
        return found[places].reshape(np.shape(at))

    def prices(self, at: Any) -> np.ndarray:
        return np.exp(self.log_prices(at))

    def forward_rates(self, start: Any, term: Any) -> np.ndarray:
        return (self.log_prices(start) - self.log_prices(np.add(start, term))) / term
