"""Taking a step across months without an observation.

The next observation is scored as the outcome of all the months since the last one. So a step is
told how many months it spans, which in the future is always one.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...core.deferred import pt
from ...core.equation import Draw, Equation, Values
from ...core.parameter import Array
from ..decay import later_decay


class Coverage(Equation):
    """What describes the history's gaps. By default one column, such as the months of a change."""

    @property
    def flags(self) -> dict[str, float]:
        return {self.name: 1.0}

    @property
    def derives(self) -> list[str]:
        return list(self.flags)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return self.flags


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
    def over(cls, months: Array, p: Values, trend: Array, error: Array, gain: Array) -> "Growth":
        phi, later = p.trend_persistence, later_decay(p.trend_persistence, months)
        # An error j > 0 months before the end adds whole - unspent * phi**j to the sum.
        unspent = gain / (1 - phi)
        whole = 1 + p.ma + unspent
        powers = phi * (1 - later) / (1 - phi)
        squares = phi**2 * (1 - later**2) / (1 - phi**2)
        variance = 1 + (months - 1) * whole**2 - 2 * whole * unspent * powers + unspent**2 * squares
        shares = (1 + whole * powers - unspent * squares) / variance
        several = (powers * trend, variance, later, shares)
        extra, variance, later, shares = map(pt.where, [months > 1] * 4, several, (0, 1, 1, 1))
        return cls(trend + extra + p.ma * error, variance, phi * later * trend, gain * shares)
