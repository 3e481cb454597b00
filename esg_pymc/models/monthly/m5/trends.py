"""Slow moving averages, through which the equations are linked.

They have no estimated parameter. So the blocks that read them keep independent posteriors, and
work with any model of the series averaged.
"""

from dataclasses import dataclass

import numpy as np

from ....dynamics.recursion import recurse
from ...block import Arrays

# Before the history begins there is taken to be this many months of the typical value.
_FIRST_WEIGHT = 6.0


@dataclass(frozen=True)
class Trend:
    """The mean of a series so far, under weights that fall by ``1 / months`` each month."""

    series: str
    months: float
    typical: float

    @property
    def memory_months(self) -> int:
        """The span that holds 95% of the weight."""
        return round(3 * self.months)

    def past(self, values: np.ndarray) -> np.ndarray:
        """The trend at every month of a history, whose first month has no value."""
        return self._follow(values[None, 1:], self.typical, _FIRST_WEIGHT)[0]

    def memory(self, values: np.ndarray, draws: int) -> Arrays:
        weight = self._weights(len(values) - 1, _FIRST_WEIGHT)[-1]
        return {f"{self.series}_trend": np.tile([self.past(values)[-1], weight], (draws, 1))}

    def future(self, p: Arrays, paths: Arrays) -> np.ndarray:
        """The trend (path, step) along simulated paths, which keep it for later blocks."""
        name = f"{self.series}_trend"
        if name not in paths:
            paths[name] = self._follow(paths[self.series][:, 1:], *p[name][0])
        return paths[name]

    def _follow(self, values: np.ndarray, trend: float, weight: float) -> np.ndarray:
        totals = recurse(values, 1 - 1 / self.months, trend * weight)
        return totals / self._weights(values.shape[1], weight)

    def _weights(self, steps: int, first: float) -> np.ndarray:
        return self.months + (first - self.months) * (1 - 1 / self.months) ** np.arange(steps + 1)


INFLATION_TREND = Trend("inflation", months=60, typical=0.0025)
RETURN_TREND = Trend("real_return", months=240, typical=0.002)
BEND_TREND = Trend("first_bend", months=36, typical=0.0)
