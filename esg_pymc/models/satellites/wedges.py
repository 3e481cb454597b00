"""The wedge of a second price index: how much faster than the CPI it is expected to grow.

A view may end it on a date. From then on the index grows as the CPI does, but for a fixed margin.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.parameter import Array

# The name of the index that index-linked bonds follow, if the history lacks it.
IMPLIED = "implied"
# A wedge is an average of the past, with weights that fall by one over this each month.
WEDGE_MONTHS = 180
_NEVER = 1e6


@dataclass(frozen=True)
class Wedge:
    """The names of its values. Rates are log changes a year."""

    index: str

    @property
    def rate(self) -> str:
        return f"wedge_{self.index}"

    @property
    def months_left(self) -> str:
        return f"{self.rate}_months_left"

    @property
    def after(self) -> str:
        return f"{self.rate}_after"

    @property
    def names(self) -> list[str]:
        return [self.rate, self.months_left, self.after]

    @property
    def change(self) -> str:
        return f"inflation_{self.index}"

    @property
    def column(self) -> str:
        return f"price_index_{self.index}"

    def history(self, rates: Any) -> Mapping[str, Any]:
        """With these `rates`, and no end."""
        ones = np.ones(len(rates))
        return {self.rate: rates, self.months_left: _NEVER * ones, self.after: 0 * ones}

    def month(self, state: Any, own: Array, rate: Array, xp: Any) -> tuple[Array, dict[str, Array]]:
        """The index's change over the CPI's, and the new values, unless its end overrules them."""
        left, after = state[self.months_left], state[self.after]
        countdown = xp.where(left < _NEVER, xp.maximum(left - 1, 0), left)
        new = {
            self.rate: xp.where(countdown > 0, rate, after),
            self.months_left: countdown,
            self.after: after,
        }
        return xp.where(left > 0, own, after / 12), new

    def expected(self, now: Any, years: Array, xp: Any) -> Array:
        """On average over the next `years`."""
        return average_wedge(now[self.rate], now[self.months_left] / 12, now[self.after], years, xp)

    def roll(self, state: Any, years: float, xp: Any) -> Array:
        """How far a month moves what is `expected`, only because the end comes nearer."""
        left = state[self.months_left]
        is_near = (left > 0) * (left <= 12 * years)
        return xp.where(is_near, (state[self.after] - state[self.rate]) / (12 * years), 0)


def average_wedge(rate: Array, years_left: Array, after: Array, years: Array, xp: Any) -> Array:
    return after + (rate - after) * xp.minimum(years_left / years, 1)
