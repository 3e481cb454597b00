"""M6's curve under a view on rates: its own curve, plus an offset that is the same on every path.

So a view moves the centre and keeps the spread. M6's rates take many decades to return to any
level, which a change of that level alone would hardly show.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...engine.deferred import pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Array, Arrays
from ...series.registry import REAL_SHORT_RATE, TERM_PREMIUM
from .curve import CurveFromShadows
from .layout import line_through, shadow

# The view is met in each of these years. Between them the offset is a straight line.
VIEW_YEARS = [30, 45, 70, 110, 200]
# Until the first, it closes half of what is left in about six years.
_SPEED = 0.01
CURVE_VIEWS = ("short_rate", "long_rate", REAL_SHORT_RATE, TERM_PREMIUM)


@dataclass(frozen=True)
class ViewedCurve(CurveFromShadows):
    derives = ("months_of_view",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months = state.months_of_view + 1
        at_ends = {tenor: _offset(p, end, months) for end, tenor in self.ends.items()}
        shadows = []
        for tenor in self.layout.tenors:
            weights = line_through(self.ends["short_rate"], self.ends["long_rate"], tenor)
            shadows.append(given[shadow(tenor)] + sum(weights[x] * at_ends[x] for x in at_ends))
        return self.rates(shadows) | {"months_of_view": months}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> Arrays:
        return {"months_of_view": np.zeros(())}

    def arguments(self, found: Arrays) -> Arrays:
        """From each viewed end's offsets in the `VIEW_YEARS`. Any other moves as that one does."""
        other = next(iter(found.values()), np.zeros(len(VIEW_YEARS)))
        return {
            _argument(end, year): found.get(end, other)[..., i]
            for end in self.ends
            for i, year in enumerate(VIEW_YEARS)
        }


def _offset(p: Values, end: str, months: Array) -> Array:
    first = 12 * VIEW_YEARS[0]
    share = (1 - pt.exp(-_SPEED * pt.minimum(months, first))) / (1 - np.exp(-_SPEED * first))
    offset = share * p[_argument(end, VIEW_YEARS[0])]
    for earlier, later in pairwise(VIEW_YEARS):
        share = pt.minimum(pt.maximum(months / 12 - earlier, 0) / (later - earlier), 1)
        offset += share * (p[_argument(end, later)] - p[_argument(end, earlier)])
    return offset


def _argument(end: str, year: int) -> str:
    return f"{end}_offset_in_year_{year}"
