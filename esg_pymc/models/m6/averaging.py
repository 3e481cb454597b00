r"""Monthly averages, which are a way of observing a series and not the way in which it moves.

The averages of a random walk carry a share :math:`\theta` of each error into the next month, and
their errors are smaller by the factor :math:`1 + \theta`. For daily values :math:`\theta` is 0.27,
and for month-end values 0. It is estimated, since a history seldom says which it holds. In the
future it is 0, so scenarios are month-end values with the full volatility.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...engine.deferred import pt
from ...engine.equation import Values
from ...engine.parameter import Array, Parameter
from ...engine.priors import Prior
from ..shared.gaps import Coverage
from ..shared.parameters import unit_interval

# Of `ma`, where the history says that a series holds averages.
NOTED_AVERAGES = Prior("Beta", alpha=27, beta=73)


class IsHistory(Coverage):
    """1 in the history, and 0 in the future."""

    @property
    def known_inputs(self) -> dict[str, float]:
        return {self.name: 0.0}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        return {self.name: np.ones(len(history))}


def averaging_parameter() -> Parameter:
    return unit_interval("ma", 1, 6)


class Averaging(NamedTuple):
    """For an equation that has the parameter `ma` and the hidden state `error`.

    Attributes
    ----------
    lag
        What the last error adds to this step. Only the first simulated month has any.
    """

    is_history: Array
    ma: Array
    lag: Array

    @classmethod
    def of(cls, p: Values, state: Values, given: Values) -> "Averaging":
        return cls(given.is_history, given.is_history * p.ma, p.ma * state.error)

    def variance(self, months: Array) -> Array:
        """Of the change over these months, over that of one error."""
        return 1 + (months - 1) * (1 + self.ma) ** 2

    def scale(self, variance: Array) -> Array:
        """The factor on the standard deviation of month-end values."""
        return pt.sqrt(variance) / (1 + self.ma)

    def error(self, surprise: Array, variance: Array) -> Array:
        """The last month's, from the `surprise` in the whole change."""
        return self.is_history * surprise / variance
