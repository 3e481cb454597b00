"""Indices that follow from any model's rates and returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._cache import kernel
from ..dynamics.compounding import recompounded
from ..history.growth import CHANGE_OF
from ..models.block import Arrays, Start


def add_indices(
    paths: Arrays, start: Start, steps_per_year: int, attributes: Mapping[str, Any]
) -> None:
    """Add to `paths` each index that its series determine.

    Price levels continue the history's, or start at 1 without one. Accumulations start at 1.
    """

    def rate(name: str, compounding: str) -> np.ndarray:
        return recompounded(paths[name], attributes[name]["compounding"], compounding)

    step = 1 / steps_per_year
    growth = {change: np.exp(paths[change]) for change in CHANGE_OF.values() if change in paths}
    for level, change in CHANGE_OF.items():
        if change in growth:
            paths[level] = _compound(growth[change][:, 1:], float(start.values.get(level, 1.0)))
    if "equity_return" in paths and "dividend_yield" in paths:
        # A step's dividends are paid at its end, at the yield then current.
        total = _with_dividends(growth["equity_return"], paths["dividend_yield"], step)
        paths["equity_total_return_index"] = _compound(total[:, 1:], 1.0)
    if "short_rate" in paths:
        interest = np.exp(step * rate("short_rate", "continuous"))
        earned = np.s_[1:] if attributes["short_rate"].get("period") == "past_year" else np.s_[:-1]
        paths["cash_index"] = _compound(interest[:, earned], 1.0)
    if "long_rate" in paths and steps_per_year == 1:
        # A perpetuity paying 1 a year costs 1 / rate.
        bond = np.where(paths["long_rate"] > 0, rate("long_rate", "annual"), np.nan)
        paths["bond_total_return_index"] = _compound(bond[:, :-1] * (1 + 1 / bond[:, 1:]), 1.0)


@kernel
def _with_dividends(growth: np.ndarray, dividend_yield: np.ndarray, step: float) -> np.ndarray:
    return growth * (1 + step * dividend_yield)


@kernel
def _compound(factors: np.ndarray, first: float) -> np.ndarray:
    paths, steps = factors.shape
    index = np.empty((paths, steps + 1))
    index[:, 0] = first
    # Two paths at a time, as in `dynamics.recursion`.
    for a in range(0, paths, 2):
        b = min(a + 1, paths - 1)
        level_a = level_b = first
        for t in range(steps):
            level_a, level_b = level_a * factors[a, t], level_b * factors[b, t]
            index[a, t + 1], index[b, t + 1] = level_a, level_b
    return index
