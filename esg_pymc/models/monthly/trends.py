"""Slow moving averages, through which M5's equations are linked.

They have no estimated parameter. So the blocks that read them keep independent posteriors, and
work with any model of the series averaged.
"""

from dataclasses import dataclass
from typing import Any

from ...engine.equation import Draw, Equation, Values

# Before the history begins there is taken to be this many months of the typical value.
_FIRST_WEIGHT = 6.0
_MAX_MEMORY = 180


@dataclass(frozen=True)
class Trend(Equation):
    """The mean so far of a series, less any second one, under weights that fall each month."""

    series: tuple[str, ...]
    months: float
    typical: float

    @property
    def reads(self) -> tuple[str, ...]:
        return self.series

    @property
    def derives(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def memory_steps(self) -> int:
        """The span that holds 95% of the weight. A longer trend moves too little to matter."""
        return min(round(3 * self.months), _MAX_MEMORY)

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {self.name: self.typical, "weight": _FIRST_WEIGHT}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        value = given[self.series[0]] - sum(given[name] for name in self.series[1:])
        earlier = (1 - 1 / self.months) * state.weight
        return {
            self.name: (earlier * state[self.name] + value) / (earlier + 1),
            "weight": earlier + 1,
        }


INFLATION_TREND = Trend(("inflation",), 60, 0.0025, name="inflation_trend")
RETURN_TREND = Trend(("equity_return", "inflation"), 240, 0.002, name="real_return_trend")
