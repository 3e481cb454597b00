"""The declaration of a parameter: its priors, its allowed range, and hints for the sampler."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .priors import Prior

# NumPy arrays or PyTensor variables. The same equations run on both.
type Array = Any
type Values = Mapping[str, Array]

# From the other parameters known so far, and the array library, to a lower and an upper bound.
type Range = Callable[[Values, Any], tuple[Array, Array]]

# From the parameters known so far, the data, the array library, and the prior's mean and
# precision, to the rough centre and spread of the posterior given those parameters.
type Guide = Callable[[Values, Values, Any, Array, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Parameter:
    """One named parameter of a block, in natural units.

    Attributes
    ----------
    prior, other_priors
        The default prior, and that of each other named set in which it differs.
    lower, upper
        The allowed range, open except for the values in `ends`, at which it may be fixed.
    narrow
        The smaller range that other parameters leave. It is given those that are fixed or are
        declared earlier.
    guide
        Lets the sampler follow a ridge or funnel, on the log scale if the parameter is positive.
        It changes how fast the posterior is explored, never the posterior.
    typical
        Where the search for the posterior's mode begins, if the prior does not say.
    enters_as_log
        Whether its equation is linear in its logarithm, which is then the scale to average on.
    """

    name: str
    prior: Prior
    other_priors: Mapping[str, Prior] = field(default_factory=dict)
    dims: tuple[str, ...] = ()
    lower: float = -math.inf
    upper: float = math.inf
    ends: tuple[float, ...] = ()
    narrow: Range | None = None
    guide: Guide | None = None
    typical: float | None = None
    enters_as_log: bool = False


UNIFORM = Prior("Beta", alpha=1, beta=1)


def autoregression(name: str, dims: tuple[str, ...] = (), prior: Prior = UNIFORM) -> Parameter:
    """A stationary autoregressive coefficient. It may be fixed at 1, for a random walk."""
    return Parameter(name, prior, dims=dims, lower=-1, upper=1, ends=(1,), typical=0.7)


def guide_mean(ar: str, summary: str, dims: int = 0) -> Guide:
    """The guide for the long-run mean of an autoregression, which is vague when `ar` is near 1.

    The data named `summary` hold three sums over time: of the weights (inverse variances), of the
    weighted values, and of the weighted lagged values. The mean has `dims` more axes than `ar`.
    """

    def guide(known: Values, data: Values, xp: Any, mean: Array, precision: Array) -> Any:
        a = known[ar][(..., *[None] * dims)]
        weight, values, lags = data[summary][0], data[summary][1], data[summary][2]
        total = precision + weight * (1 - a) ** 2
        return (precision * mean + (1 - a) * (values - a * lags)) / total, 1 / xp.sqrt(total)

    return guide
