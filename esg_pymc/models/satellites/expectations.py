r"""The inflation that a model expects: a mean, a trend above it that fades, and any surge.

In the history these come from averages of past inflation, which have no parameter, so real yields
are fitted apart from inflation. In M6's future they become those of its own inflation equation.
"""

from dataclasses import dataclass
from typing import Any

from ...engine.equation import Draw, Values
from ...engine.parameter import Array
from .drivers import RECENT, SETTLED, Driver

# Monthly: the mean, the trend above it next month, and the share of that which a month keeps.
_TREND = ("expected_mean", "expected_trend", "expected_persistence")
# The same two of a surge's push, and the share of that which the trend takes up.
_SURGE = ("expected_push", "expected_push_persistence", "expected_gain")
EXPECTATIONS = (*_TREND, *_SURGE)
_USUAL_PERSISTENCE, _NO_SURGE = 0.945, (0.0, 0.5, 0.0)
# The share of the difference between the two kinds of expectation that a month keeps.
_HANDOVER = 0.94


class ExpectedInflation(Driver):
    derives, reads = EXPECTATIONS, (RECENT, SETTLED)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        values = [given[SETTLED], given[RECENT] - given[SETTLED], _USUAL_PERSISTENCE, *_NO_SURGE]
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

    def surge(self, p: Values, states: Values) -> tuple[Array, ...]:
        return _NO_SURGE

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        mean, persistence = (p[f"{self.inflation}_{x}"] for x in ("mean", "trend_persistence"))
        now, before = (
            [mean, self.trend(p, x), persistence, *self.surge(p, x)] for x in (given, state)
        )
        return {
            name: new + _HANDOVER * (state[name] - old)
            for name, new, old in zip(EXPECTATIONS, now, before, strict=True)
        }


def expected_inflation(now: Any, tenor: float, xp: Any) -> Array:
    """A year, on average over the next `tenor` years."""
    mean, trend, persistence, push, kept, gain = (now[name] for name in EXPECTATIONS)
    of_trend, of_push = (
        (1 - xp.exp(12 * tenor * xp.log(x))) / (1 - x) for x in (persistence, kept)
    )
    taken_up = gain * (of_trend - of_push) / (persistence - kept + 1e-12)
    return 12 * mean + (trend * of_trend + push * (of_push + taken_up)) / tenor
