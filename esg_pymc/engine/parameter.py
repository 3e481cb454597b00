"""The declaration of a parameter: its priors, its allowed range, and hints for the sampler."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from .._support.errors import InputError
from .priors import Prior, support

# NumPy arrays, PyTensor variables or compiled expressions. The same formulas run on all.
type Array = Any
type Arrays = dict[str, np.ndarray]
type Known = Mapping[str, Array]

# From the other parameters known so far, and the array library, to a lower and an upper bound.
type Range = Callable[[Known, Any], tuple[Array, Array]]

# From a name and a lag, to the data of the periods that an equation scores.
type ScoredData = Callable[[str, int], np.ndarray]


@dataclass(frozen=True)
class Reparameterization:
    """Lets the sampler follow a ridge or funnel, on the log scale if the parameter is positive.

    Attributes
    ----------
    summarise
        Gives the few numbers that it needs of the data.
    locate
        From the parameters known so far, that summary, the array library, and the prior's mean and
        precision, to the rough centre and spread of the posterior given those parameters.
    """

    summarise: Callable[[ScoredData], np.ndarray]
    locate: Callable[[Known, np.ndarray, Any, Array, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Parameter:
    """One parameter of an `Equation`, in natural units.

    Parameters
    ----------
    name
        Such as ``"mean"``. A fit puts the equation's name before it.
    prior
        An `esg.Prior`. A model's `priors` can replace it, or fix the parameter.
    lower, upper
        The allowed range, to which any prior is cut.
    dims
        For an array, its dimensions, which the equation's `coords` labels.
    initval
        Where the search for the posterior's mode begins, if the prior does not say.
    ends
        The ends of the range at which it may be fixed.
    other_priors
        Its prior in each named set, such as ``"paper"``, in which that differs.
    enters_as_log
        Whether its equation is linear in its logarithm, which is then the scale to average on.
    prefixed, narrow, reparameterization, calibrated, sets_level_of, wanders_with, scales_with_sigma
        For the package's own equations. They may change between releases.

    Examples
    --------
    >>> ar = esg.Parameter("ar", esg.Prior("Beta", alpha=9, beta=1), lower=0, upper=1)
    """

    name: str
    prior: Prior
    _: KW_ONLY
    lower: float = -math.inf
    upper: float = math.inf
    dims: tuple[str, ...] = ()
    initval: float | None = None
    ends: tuple[float, ...] = ()
    other_priors: Mapping[str, Prior] = field(default_factory=dict)
    enters_as_log: bool = False
    prefixed: bool = True
    # The smaller range that others leave. It is given those that are fixed or declared earlier.
    narrow: Range | None = None
    reparameterization: Reparameterization | None = None
    # Whether a calibration moves it unasked. By default a user's does, and ours by its name.
    calibrated: bool | None = None
    # The long-run views that are met by adding to it, with about how far each then moves.
    sets_level_of: Mapping[str, float] = field(default_factory=dict)
    # The shock with which it lets its equation's correlation wander. A view on that stops it.
    wanders_with: str = ""
    # Whether a view on volatility scales it too.
    scales_with_sigma: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.prior, Prior):
            raise InputError(
                f"The prior of {self.name} must be an esg.Prior, which a fit can store, and not "
                f'{self.prior!r}. It takes PyMC\'s names: esg.Prior("Normal", mu=0, sigma=1).'
            )
        if not self.lower < self.upper:
            raise InputError(f"The lower bound of {self.name} must be below its upper bound.")
        if isinstance(self.dims, str | list):
            object.__setattr__(self, "dims", tuple(np.ravel(self.dims).tolist()))


def allowed_range(
    parameter: Parameter, prior: Prior | None, known: Known, xp: Any
) -> tuple[Array, Array]:
    """Where a parameter may lie, given its prior and the parameters known so far."""
    lower, upper = (
        parameter.narrow(known, xp) if parameter.narrow else (parameter.lower, parameter.upper)
    )
    least, most = support(prior) if prior else (-math.inf, math.inf)
    if np.any(least > parameter.lower):
        lower = (xp if parameter.narrow else np).maximum(lower, least)
    if np.any(most < parameter.upper):
        upper = (xp if parameter.narrow else np).minimum(upper, most)
    return lower, upper


def is_bound(limit: Array) -> bool:
    """Whether one end of an `allowed_range` is finite. One that depends on parameters always is."""
    numeric = isinstance(limit, int | float | np.ndarray) and np.asarray(limit).dtype != object
    return not numeric or bool(np.isfinite(limit).all())


def truncation(parameter: Parameter, prior: Prior, known: Known, xp: Any) -> tuple[Array, Array]:
    """The bounds that the prior's density takes. One that it does not need is None."""
    lower, upper = (x if is_bound(x) else None for x in allowed_range(parameter, prior, known, xp))
    if prior.distribution in ("Uniform", "Beta", "Asymmetry", "Flat", "Jeffreys"):
        return lower, upper
    least, most = support(prior)
    cut_below, cut_above = np.any(parameter.lower > least), np.any(parameter.upper < most)
    return (lower, upper) if parameter.narrow or cut_below or cut_above else (None, None)
