"""Yearly increases that follow an index, between a floor and a cap."""

from dataclasses import dataclass

import numpy as np

from ...dynamics.options import black


@dataclass(frozen=True)
class Increases:
    """Each follows the index over the year that ends `lag` years before its anniversary."""

    floor: float
    cap: float
    lag: float
    volatility: float

    def expected(self, log_growth: np.ndarray, unknown_years: np.ndarray) -> np.ndarray:
        """Each one's mean factor, given the index's forward growth and what is left of its year.

        Each year's cap and floor are priced apart, by Black's formula.
        """
        growth, sd = np.exp(log_growth), self.volatility * np.sqrt(unknown_years) + 1e-12
        if np.isfinite(self.floor):
            growth = growth + black(log_growth, np.log1p(self.floor), sd, -1, np)
        if np.isfinite(self.cap):
            growth = growth - black(log_growth, np.log1p(self.cap), sd, 1, np)
        return growth

    def fixings(self, count: int) -> np.ndarray:
        """The years at which the index is read, for so many increases."""
        return np.arange(count + 1) - self.lag
