"""M6's curve in an economy whose currency is another's: its own curve, held to that one's.

With no currency risk between them, a lasting gap in short rates would be a free lunch. Long yields
keep a spread, which wanders as far as the two economies' own long rates part in a few years.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.deferred import pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Arrays
from .curve import CurveFromShadows
from .layout import line_through, shadow, weighted

# The other economy's short rate, and its zero rate at the tenor nearest to this one's long anchor.
LEADING_SHORT_RATE, LEADING_LONG_RATE = "leading_short_rate", "leading_long_rate"
# A month keeps this share of the gap in short rates, which so halves in a year.
_GAP_KEPT = 0.5 ** (1 / 12)
_SPREAD_MONTHS = 24


@dataclass(frozen=True)
class PeggedCurve(CurveFromShadows):
    derives = ("long_offset", "first_spread", "has_begun")

    @property
    def reads(self) -> list[str]:
        return [*super().reads, LEADING_SHORT_RATE, LEADING_LONG_RATE]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        floor, shortest, long = self.layout.floor, self.layout.tenors[0], self.layout.long

        def own_spread(month: Values) -> Any:
            return month[shadow(long)] - floor.shadow(month[LEADING_LONG_RATE], pt)

        first = pt.where(state.has_begun > 0, state.first_spread, own_spread(state))
        strayed = own_spread(state) + state.long_offset - first
        gap = _GAP_KEPT * (state.short_rate - state[LEADING_SHORT_RATE])
        offsets = {
            shortest: floor.shadow(given[LEADING_SHORT_RATE] + gap, pt) - given[shadow(shortest)],
            long: state.long_offset - strayed / _SPREAD_MONTHS,
        }
        shadows = [
            given[shadow(tenor)] + weighted(line_through(shortest, long, tenor), offsets)
            for tenor in self.layout.tenors
        ]
        new = {"long_offset": offsets[long], "first_spread": first, "has_begun": 1.0}
        return self.rates(shadows) | new

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> Arrays:
        return dict.fromkeys(self.derives, np.zeros(()))
