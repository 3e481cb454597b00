"""Taking a step across months without an observation.

The next observation is scored as the outcome of all the months since the last one. So a step is
told how many months it spans, which in the future is always one.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array

_MOST_GAIN = 0.98
# The share that a month keeps of what the model cannot match in the market's curve.
MISFIT_KEPT = 0.5 ** (1 / 12)


class Coverage(Equation):
    """A column that describes the history's gaps, such as the months that a change spans."""

    @property
    def known_inputs(self) -> dict[str, float]:
        return {self.name: 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> None:
        pass


@dataclass(frozen=True)
class MonthsChange(Equation):
    """An index's change, for a model in which another equation writes it month by month."""

    index: str
    change: str

    @property
    def reads(self) -> tuple[str]:
        return (self.change,)

    @property
    def derives(self) -> tuple[str]:
        return (f"{self.index}_change",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {self.derives[0]: given[self.change]}


class Growth(NamedTuple):
    r"""The sum over some months of a rate with a trend :math:`g` and a moving-average term.

    .. math:: q_t = g_{t-1} + \theta\,e_{t-1} + e_t, \qquad g_t = \phi\,g_{t-1} + k\,e_t

    Attributes
    ----------
    variance
        Of the sum, over that of one error.
    trend, gain
        The trend after these months is `trend` plus `gain` times the surprise in the sum.
    """

    mean: Array
    variance: Array
    trend: Array
    gain: Array

    @classmethod
    def over(
        cls, months: Array, trend: Array, error: Array, *, gain: Array, phi: Array, ma: Array
    ) -> "Growth":
        later = later_decay(phi, months)
        # With a higher gain, the errors that are worked out from a history would grow without end.
        gain = pt.minimum(gain, _MOST_GAIN * (1 + phi) * (1 - ma))
        # An error j > 0 months before the end adds whole - unspent * phi**j to the sum.
        unspent = gain / (1 - phi)
        whole = 1 + ma + unspent
        powers = phi * (1 - later) / (1 - phi)
        squares = phi**2 * (1 - later**2) / (1 - phi**2)
        variance = 1 + (months - 1) * whole**2 - 2 * whole * unspent * powers + unspent**2 * squares
        shares = (1 + whole * powers - unspent * squares) / variance
        several = (powers * trend, variance, later, shares)
        extra, variance, later, shares = map(pt.where, [months > 1] * 4, several, (0, 1, 1, 1))
        return cls(trend + extra + ma * error, variance, phi * later * trend, gain * shares)


def later_decay(persistence: Array, months: Array) -> Array:
    """``persistence ** (months - 1)``, in a form that runs in vector lanes."""
    return pt.where(months > 1, pt.exp((months - 1) * pt.log(persistence)), 1.0)


def decayed_months(persistence: Array, months: Array) -> Array:
    """The sum over the months of a term that starts at 1 and decays."""
    later = persistence * (1 - later_decay(persistence, months)) / (1 - persistence)
    return pt.where(months > 1, pt.where(pt.lt(persistence, 1), 1 + later, months), 1.0)


def decayed(persistence: Array, months: Array) -> Array:
    return persistence * later_decay(persistence, months)
