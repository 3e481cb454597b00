"""Priors as plain data: one distribution, and a model's choice of them."""

import functools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.errors import InputError, unknown_name
from .._support.files import PathLike
from .._support.settings import read_settings, without_version

type Numbers = float | tuple[Numbers, ...]

# The arguments, as PyMC names them, of the distributions that can be checked without PyMC.
DISTRIBUTIONS: dict[str, tuple[str, ...]] = {
    "Normal": ("mu", "sigma"),
    "StudentT": ("nu", "mu", "sigma"),
    "LogNormal": ("mu", "sigma"),
    "HalfNormal": ("sigma",),
    "Exponential": ("lam",),
    "Gamma": ("alpha", "beta"),
    "InverseGamma": ("alpha", "beta"),
    "Weibull": ("alpha", "beta"),
    "Uniform": ("lower", "upper"),
    "Beta": ("alpha", "beta"),
    "Asymmetry": ("sigma",),
    "Flat": (),
    "Jeffreys": (),
}
_POSITIVE = {"LogNormal", "HalfNormal", "Exponential", "Gamma", "InverseGamma", "Weibull"}
_ANY_SIGN = {"mu", "lower", "upper"}


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Prior:
    """A prior distribution, as in ``Prior("Normal", mu=0.002, sigma=0.01)``.

    An argument is one number, or a list with one for each element of the parameter. A distribution
    is truncated to the parameter's allowed range, except `Beta`, which is stretched over it.

    Parameters
    ----------
    distribution
        Any continuous distribution of PyMC's, with PyMC's arguments; `Asymmetry`, a normal density
        of scale `sigma` divided by ``1 + x²``; or the improper `Flat` and `Jeffreys` (``1 / x``).

    Examples
    --------
    >>> model = esg.M6(priors={"inflation_mean": esg.Prior("Normal", mu=0.002, sigma=0.0005)})
    """

    distribution: str
    _arguments: tuple[tuple[str, Numbers], ...]

    def __init__(self, distribution: str, **arguments: Any) -> None:
        usual = isinstance(distribution, str) and distribution in DISTRIBUTIONS
        if not usual and str(distribution) not in _other_distributions():
            raise unknown_name("distribution", distribution, DISTRIBUTIONS | _other_distributions())
        names = DISTRIBUTIONS.get(distribution, sorted(arguments))
        if set(arguments) != set(names):
            raise InputError(
                f"A {distribution} prior takes {', '.join(names) or 'no arguments'}, and was given "
                f"{', '.join(arguments) or 'none'}."
            )
        values = {name: numbers(arguments[name], f"{distribution}'s {name}") for name in names}
        for name, value in values.items():
            if usual and name not in _ANY_SIGN and np.min(value) <= 0:
                raise InputError(f"{distribution}'s {name} must be positive, not {value}.")
        object.__setattr__(self, "distribution", distribution)
        object.__setattr__(self, "_arguments", tuple(values.items()))
        support(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Prior):
            return NotImplemented
        return self.distribution == other.distribution and self._arguments == other._arguments

    def __hash__(self) -> int:
        return hash((self.distribution, self._arguments))

    def __repr__(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in self._arguments)
        return f"Prior({self.distribution!r}{arguments})"

    def __str__(self) -> str:
        shown = (
            f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={list(value)}"
            for name, value in self._arguments
        )
        return f"{self.distribution}({', '.join(shown)})"

    @property
    def arguments(self) -> dict[str, Numbers]:
        """The distribution's arguments by name."""
        return dict(self._arguments)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class StretchedPrior(Prior):
    """A Beta prior as it is shown, with the range `over` which it lies. It equals the plain one."""

    over: str

    def __init__(self, prior: Prior, over: str) -> None:
        super().__init__(prior.distribution, **prior.arguments)
        object.__setattr__(self, "over", over)

    def __repr__(self) -> str:
        return f"{super().__repr__()}  # stretched over {self.over}"

    def __str__(self) -> str:
        return f"{super().__str__()} stretched over {self.over}"


def support(prior: Prior) -> tuple[Any, Any]:
    """The interval outside which the prior, before any truncation, has no mass."""
    if prior.distribution not in DISTRIBUTIONS:
        return _support_by_pymc(prior)
    if prior.distribution == "Uniform":
        return np.asarray(prior.arguments["lower"]), np.asarray(prior.arguments["upper"])
    positive = prior.distribution in _POSITIVE or prior.distribution == "Jeffreys"
    return (0.0 if positive else -math.inf), math.inf


def density_arguments(prior: Prior, lower: Any, upper: Any) -> dict[str, Any]:
    """Its arguments as arrays. `Asymmetry` also takes its mass between the bounds."""
    arguments = {name: np.asarray(value) for name, value in prior.arguments.items()}
    if prior.distribution != "Asymmetry":
        return arguments
    from scipy import integrate

    ends = (-math.inf if lower is None else lower, math.inf if upper is None else upper)
    sigma = float(arguments["sigma"])
    mass = integrate.quad(lambda x: math.exp(-((math.tan(x) / sigma) ** 2) / 2), *np.arctan(ends))
    return arguments | {"mass": np.asarray(mass[0])}


def is_proper(prior: Prior) -> bool:
    return prior.distribution not in ("Flat", "Jeffreys")


@functools.cache
def _other_distributions() -> dict[str, Any]:
    import pymc.distributions.continuous as continuous

    return dict.fromkeys(
        x for x in continuous.__all__ if x not in ("HalfFlat", "Interpolated", "VonMises")
    )


@functools.cache
def _support_by_pymc(prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """Of any continuous distribution of PyMC's, which this also checks."""
    import pymc as pm
    import pytensor.tensor as pt

    try:
        with pm.Model(model=None) as model:
            variable = getattr(pm, prior.distribution)("x", **density_arguments(prior, None, None))
        drawn = pm.draw(variable, random_seed=0, mode="FAST_COMPILE")
        pm.logp(variable, drawn).eval(mode="FAST_COMPILE")
    except (TypeError, ValueError, NotImplementedError) as error:
        raise InputError(f"PyMC refuses the prior {prior}: {error}") from error
    ends = np.array([-np.inf, np.inf])
    if (transform := model.rvs_to_transforms[variable]) is None:
        return ends[0], ends[1]
    lower, upper = (transform.backward(pt.constant(x), *variable.owner.inputs) for x in ends)
    with np.errstate(all="ignore"):
        return lower.eval(mode="FAST_COMPILE"), upper.eval(mode="FAST_COMPILE")


def log_normal(median: float, sigma: float) -> Prior:
    return Prior("LogNormal", mu=math.log(median), sigma=sigma)


def numbers(value: Any, what: str) -> Numbers:
    """A finite number, or nested tuples of them of one shape."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or not array.size or not np.isfinite(array).all():
        raise InputError(f"{what} must be a finite number or a list of them, not {value!r}.")
    return tuple(numbers(row, what) for row in array) if array.ndim else float(array)


@dataclass(frozen=True)
class Priors:
    """A named set of priors, and the parameters that depart from it. A number fixes one."""

    base: str = "default"
    overrides: tuple[tuple[str, Prior | Numbers], ...] = ()

    def to_settings(self) -> dict[str, Any]:
        """The form that `parse_priors` reads, fit for JSON."""
        return {"base": self.base} | {
            name: {"distribution": prior.distribution, **prior.arguments}
            if isinstance(prior, Prior)
            else prior
            for name, prior in self.overrides
        }


type PriorsLike = Priors | str | PathLike | Mapping[str, Any]


def parse_priors(given: PriorsLike, bases: tuple[str, ...]) -> Priors:
    """Priors from the name of a set, the path of a TOML file, or a mapping of overrides."""
    if isinstance(given, Priors):
        given = given.to_settings()
    elif isinstance(given, str) and not given.lower().endswith(".toml"):
        given = {"base": given}
    elif isinstance(given, str | os.PathLike):
        given = read_settings(given, "priors")
    if not isinstance(given, Mapping):
        raise InputError(f"priors must be a name, a .toml file or a dict, not {given!r}.")
    given = without_version(given, "The dict of priors")
    base = given.get("base", "default")
    if base not in bases:
        raise unknown_name("set of priors", base, bases)
    names = sorted((name for name in given if name != "base"), key=str)
    return Priors(base, tuple((name, _parse_prior(name, given[name])) for name in names))


def _parse_prior(name: str, given: Any) -> Prior | Numbers:
    if isinstance(given, Prior):
        # Without any range that it was shown with, since this parameter's may be another.
        return Prior(given.distribution, **given.arguments)
    if not isinstance(given, Mapping):
        return numbers(given, f"Unless it is an esg.Prior, the prior of {name}")
    if "distribution" not in given:
        raise InputError(
            f'The prior of {name} names no distribution. Write {name} = {{distribution = "Normal", '
            f"mu = 0, sigma = 1}}, or {name} = 0.5 to fix it."
        )
    try:
        return Prior(**given)
    except InputError as error:
        raise InputError(f"The prior of {name}: {error}") from None
