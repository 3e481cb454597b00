r"""The inflation that a model expects: a mean, and a trend above it that fades.

In the history these come from averages of past inflation, which have no parameter, so real yields
are fitted apart from inflation. In M6's future they become those of its own inflation equation.
"""

from dataclasses import dataclass
from typing import Any

from ...engine.equation import Draw, Values
from ...engine.parameter import Array
from .drivers import RECENT, SETTLED, Driver

# Monthly: the mean, the trend above it next month, and the share of that which a month keeps.
EXPECTATIONS = ("expected_mean", "expected_trend", "expected_persistence")
_USUAL_PERSISTENCE = 0.945
# The share of the difference between the two kinds of expectation that a month keeps.
_HANDOVER = 0.94


class ExpectedInflation(Driver):
    derives, reads = EXPECTATIONS, (RECENT, SETTLED)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        values = [given[SETTLED], given[RECENT] - given[SETTLED], _USUAL_PERSISTENCE]
        return dict(zip(EXPECTATIONS, values, strict=True))


@dataclass(frozen=True)
class OwnExpectedInflation(Driver):
    """That of the equation called `inflation`, once the difference at step 0 has faded."""

    inflation: str

    derives = EXPECTATIONS

    @property
    def reads(self) -> tuple[str, ...]:
        return (f"{self.inflation}.trend",)

    def trend(self, p: Values, states: Values) -> Array:
        return states[self.reads[0]]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        mean, persistence = (p[f"{self.inflation}_{x}"] for x in ("mean", "trend_persistence"))
        now, before = ([mean, self.trend(p, x), persistence] for x in (given, state))
        return {
            name: new + _HANDOVER * (state[name] - old)
            for name, new, old in zip(EXPECTATIONS, now, before, strict=True)
        }


def expected_inflation(now: Any, tenor: float, xp: Any) -> Array:
    """A year, on average over the next `tenor` years."""
    mean, trend, persistence = (now[name] for name in EXPECTATIONS)
    lasting = (1 - xp.exp(12 * tenor * xp.log(persistence))) / (1 - persistence)
    return 12 * mean + trend * lasting / tenor
