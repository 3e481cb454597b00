"""Which of a curve's rates each other one is modelled from.

The long anchor comes first, and then the short anchor. Each further tenor has two parents among
those before it, and its bend is its distance from the line through them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.rates import SoftFloor
from ...series.tenors import tenor_name

# In years: the reach of Nelson and Siegel's slope loading, and the usual long anchor.
_SLOPE_REACH, _LONG_TENOR = 2.0, 10.0
# An anchor has at least this share of the quotes that the second fullest tenor has.
_ANCHOR_COVERAGE = 0.75


@dataclass(frozen=True)
class CurveLayout:
    """The tenors in the `order` in which they are drawn, and the scale of their shadow rates."""

    order: tuple[float, ...]
    floor: SoftFloor

    @property
    def tenors(self) -> list[float]:
        return sorted(self.order)

    @property
    def long(self) -> float:
        return self.order[0]

    @property
    def short(self) -> float:
        return self.order[1]

    @property
    def front(self) -> float | None:
        """The tenor that shows where the market expects the short anchor to go."""
        between = [x for x in self.tenors if self.short < x < self.long]
        return min(between, key=lambda x: abs(x - self.short - 0.75), default=None)

    def parents(self, tenor: float) -> dict[float, float]:
        """With their weights. The short anchor's one parent is the long anchor."""
        earlier = self.order[: self.order.index(tenor)]
        if len(earlier) < 2:
            return dict.fromkeys(earlier, 1.0)
        below = max((x for x in earlier if x < tenor), default=self.long)
        above = min((x for x in earlier if x > tenor), default=self.short)
        return line_through(below, above, tenor)

    def filled(self, rates: Mapping[float, np.ndarray]) -> dict[float, np.ndarray]:
        """With a stand-in for each missing rate, which keeps its last distance from its parents."""
        found: dict[float, np.ndarray] = {}
        for tenor in self.order:
            line = weighted(self.parents(tenor), found)
            held = pd.Series(rates[tenor] - line).ffill().bfill().to_numpy()
            found[tenor] = np.where(np.isnan(rates[tenor]), line + held, rates[tenor])
        return found


def chosen_order(quoted: Mapping[float, np.ndarray]) -> tuple[float, ...]:
    """From the months in which each tenor is quoted. Parents are as full as their children."""
    counts = {tenor: int(x.sum()) for tenor, x in quoted.items()}
    enough = [x for x in counts if counts[x] >= _ANCHOR_COVERAGE * sorted(counts.values())[-2]]
    ends = {tenor: np.flatnonzero(quoted[tenor])[-1] for tenor in enough}
    current = sorted(x for x in enough if ends[x] >= sorted(ends.values())[-2] - 12)
    # Bills of under three months are noisy, and often start late.
    short = next((x for x in current[:-1] if x >= 0.25), current[0])
    long = min((x for x in current if x > short), key=lambda x: abs(math.log(x / _LONG_TENOR)))
    order = [long, short]

    def priority(tenor: float) -> tuple[float, ...]:
        distance = min(abs(slope_loading(tenor) - slope_loading(x)) for x in order)
        fullness = round(5 * counts[tenor] / max(counts.values()))
        return fullness, distance if short < tenor < long else -distance

    while rest := [x for x in quoted if x not in order]:
        order.append(max(rest, key=priority))
    return tuple(order)


def shadow(tenor: float) -> str:
    return tenor_name("shadow_rate", tenor)


def pegged(tenor: float) -> str:
    """The name of a column that marks the months within a spell of unchanged quotes."""
    return tenor_name("pegged", tenor)


def slope_loading(tenor: float) -> float:
    return -math.expm1(-tenor / _SLOPE_REACH) * _SLOPE_REACH / tenor


def line_through(first: float, second: float, at: float) -> dict[float, float]:
    """The weights of two tenors in a curve that has only a level and a slope."""
    share = (slope_loading(at) - slope_loading(second)) / (
        slope_loading(first) - slope_loading(second)
    )
    return {first: share, second: 1 - share}


def weighted(weights: Mapping[float, float], rates: Mapping[float, Any]) -> Any:
    return sum(weight * rates[tenor] for tenor, weight in weights.items())
