"""A parameter's prior in PyMC, with a density that integrates to one over its allowed range."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval

from ..._support.errors import InputError
from ...engine.formulas.expressions import Program, inputs
from ...engine.formulas.lowering import lower as lowered
from ...engine.parameter import Array, Known, Parameter, truncation
from ...engine.priors import Prior, density_arguments
from .scans import as_double

# For `sigma` of 1 or more, each proposal is accepted over half the time.
_PROPOSALS = 64


def prior_variable(
    parameter: Parameter, prior: Prior, known: Known, shape: tuple[int, ...]
) -> Array:
    """Add the parameter to the open model, given those that are fixed or came before it."""
    name, kind = parameter.name, prior.distribution
    lower, upper = truncation(parameter, prior, known, pt)
    axes = {"dims": parameter.dims, "shape": shape} if shape else {}
    if kind == "Uniform" or (kind == "Beta" and prior.arguments == {"alpha": 1, "beta": 1}):
        return pm.Uniform(name, lower, upper, **axes)
    if kind == "Asymmetry":
        # Its range depends on fixed parameters only.
        lower, upper = (
            x if x is None else pt.as_tensor(x).eval(mode="FAST_COMPILE") for x in (lower, upper)
        )
    arguments = density_arguments(prior, lower, upper)
    if kind == "Beta" and not parameter.narrow and (lower, upper) == (0, 1):
        return pm.Beta(name, **arguments, **axes)
    if kind in _CUSTOM:
        return _custom(name, _CUSTOM[kind], list(arguments.values()), lower, upper, axes)
    if lower is None and upper is None:
        return getattr(pm, kind)(name, **arguments, **axes)
    return pm.Truncated(name, getattr(pm, kind).dist(**arguments), lower=lower, upper=upper, **axes)


def prior_program(kind: str, names: tuple[str, ...], has_lower: bool, has_upper: bool) -> Program:
    """The same log density, from the value, the `truncation`, and the `density_arguments`."""
    value, lower, upper, *numbers = given = [pt.dscalar() for _ in range(3 + len(names))]
    arguments = dict(zip(names, numbers, strict=True))
    bounds = {"lower": lower if has_lower else None, "upper": upper if has_upper else None}
    with pytensor.config.change_flags(floatX="float64"):
        if kind in _CUSTOM:
            density = _CUSTOM[kind](**arguments).log_density(value, lower, upper)
        elif kind == "Uniform" or not (has_lower or has_upper):
            density = pm.logp(
                getattr(pm, kind).dist(**bounds if kind == "Uniform" else arguments), value
            )
        else:
            try:
                density = pm.logp(
                    pm.Truncated.dist(getattr(pm, kind).dist(**arguments), **bounds), value
                )
            except NotImplementedError as error:
                raise InputError(
                    f"PyMC cannot cut a {kind} prior to the range of its parameter. Choose another."
                ) from error
        nodes = inputs(len(given))
        return Program.of(
            nodes, [lowered([density], dict(zip(given, nodes, strict=True)))[0].item()]
        )


class _StretchedBeta:
    """The beta distribution, stretched over the range."""

    def __init__(self, alpha: np.ndarray, beta: np.ndarray) -> None:
        self.alpha, self.beta = alpha, beta

    def log_density(self, value: Array, lower: Array, upper: Array) -> Array:
        share = (value - lower) / (upper - lower)
        return pm.logp(pm.Beta.dist(self.alpha, self.beta), share) - pt.log(upper - lower)

    def draw(self, lower: Array, upper: Array, size: Any) -> Array:
        return lower + (upper - lower) * pm.Beta.dist(self.alpha, self.beta, size=size)


class _Asymmetry:
    """What a normal prior on NGARCH's gamma leaves when only stationary variances are allowed."""

    def __init__(self, sigma: Array, mass: Array) -> None:
        self.sigma, self.mass = sigma, mass

    def log_density(self, value: Array, lower: Array, upper: Array) -> Array:
        return -((value / self.sigma) ** 2) / 2 - pt.log1p(value**2) - pt.log(self.mass)

    def draw(self, lower: Array, upper: Array, size: Any) -> Array:
        # Rejection from the Cauchy distribution, keeping the first proposal that is accepted.
        uniforms = pm.Uniform.dist(size=(2, _PROPOSALS, *size))
        proposals = pt.tan(pt.arctan(lower) + (pt.arctan(upper) - pt.arctan(lower)) * uniforms[0])
        accepted = uniforms[1] < pt.exp(-((proposals / self.sigma) ** 2) / 2)
        return (proposals * (accepted & pt.eq(accepted.cumsum(axis=0), 1))).sum(axis=0)


class _Flat:
    def log_density(self, value: Array, lower: Array, upper: Array) -> Array:
        return pt.zeros_like(value)

    def draw(self, lower: Array, upper: Array, size: Any) -> Array:
        return pm.Flat.dist(size=size)


class _Jeffreys(_Flat):
    def log_density(self, value: Array, lower: Array, upper: Array) -> Array:
        return -pt.log(value)


_CUSTOM: dict[str, Any] = {
    "Beta": _StretchedBeta,
    "Asymmetry": _Asymmetry,
    "Flat": _Flat,
    "Jeffreys": _Jeffreys,
}


def _custom(
    name: str, family: Any, arguments: list[Array], lower: Array, upper: Array, axes: dict[str, Any]
) -> Array:
    """A variable of one of the families above, of its arguments and bounds. One missing is None."""
    has_lower, has_upper = lower is not None, upper is not None
    count, shape = len(arguments), axes.get("shape", ())

    def draw(*given: Array) -> Array:
        return family(*given[:count]).draw(*given[count:-1], shape)

    def log_density(value: Array, *given: Array) -> Array:
        lower, upper = given[count:]
        density = family(*given[:count]).log_density(value, lower, upper)
        return pt.switch((value >= lower) & (value <= upper), density, -np.inf)

    def inner_point(variable: Array, size: Any, *given: Array) -> Array:
        lower, upper = given[count:]
        if has_lower and has_upper:
            return pt.full(shape, (lower + upper) / 2)
        point = lower + 1 if has_lower else upper - 1 if has_upper else 0.0
        return pt.full(shape, point, dtype="float64")

    def bounds(size: Any, *given: Array) -> tuple[Array, Array]:
        return given[count] if has_lower else None, given[count + 1] if has_upper else None

    ends = (lower if has_lower else -np.inf, upper if has_upper else np.inf)
    return pm.CustomDist(
        name,
        *map(as_double, [*arguments, *ends]),
        dist=draw,
        logp=log_density,
        support_point=inner_point,
        default_transform=Interval(bounds_fn=bounds) if has_lower or has_upper else None,
        class_name=family.__name__.lstrip("_"),
        **axes,
    )
