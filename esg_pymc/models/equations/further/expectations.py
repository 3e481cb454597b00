r"""The inflation that a model expects: a mean, and a trend above it that fades.

In the history these come from averages of past inflation, which have no parameter, so real yields
are fitted apart from inflation. In M6's future they become those of its own inflation equation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...core.equation import Draw, Equation, Values
from ...core.further import Columns, Further, Host
from ...core.parameter import Array
from ..m6.inflation import SeasonalInflation
from .drivers import RECENT, SETTLED, InflationAverages

# Monthly: the mean, the trend above it next month, and the share of that which a month keeps.
EXPECTATIONS = ("expected_mean", "expected_trend", "expected_persistence")
_USUAL_PERSISTENCE = 0.945
# The share of the difference between the two kinds of expectation that a month keeps.
_HANDOVER = 0.94


class ExpectedInflation(Further):
    derives, reads = EXPECTATIONS, (RECENT, SETTLED)

    def supporting(self, host: Host) -> Sequence[Further]:
        return [InflationAverages()]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return _from_averages(given)

    def history(self, known: Columns) -> Columns:
        return _from_averages(known)

    def in_future(self, equations: Sequence[Equation]) -> Equation:
        own = [each.name for each in equations if type(each) is SeasonalInflation]
        return OwnExpectedInflation(own[0], name=self.name) if own else self


@dataclass(frozen=True)
class OwnExpectedInflation(Further):
    """That of the equation called `inflation`, once the difference at step 0 has faded."""

    inflation: str

    derives = EXPECTATIONS

    @property
    def reads(self) -> tuple[str]:
        return (f"{self.inflation}.trend",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        mean, persistence = (p[f"{self.inflation}_{x}"] for x in ("mean", "trend_persistence"))
        now, before = ([mean, x[self.reads[0]], persistence] for x in (given, state))
        return {
            name: new + _HANDOVER * (state[name] - old)
            for name, new, old in zip(EXPECTATIONS, now, before, strict=True)
        }


def expected_inflation(now: Any, tenor: float, xp: Any) -> Array:
    """A year, on average over the next `tenor` years."""
    mean, trend, persistence = (now[name] for name in EXPECTATIONS)
    lasting = (1 - xp.exp(12 * tenor * xp.log(persistence))) / (1 - persistence)
    return 12 * mean + trend * lasting / tenor


def _from_averages(now: Any) -> dict[str, Any]:
    values = [now[SETTLED], now[RECENT] - now[SETTLED], 0 * now[SETTLED] + _USUAL_PERSISTENCE]
    return dict(zip(EXPECTATIONS, values, strict=True))
