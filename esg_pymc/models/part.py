"""A block with its priors chosen: what is compiled, sampled and integrated."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .block import Arrays, Block
from .parameter import Array, Parameter, Values
from .priors import Numbers, Prior, Priors, numbers, support


@dataclass(frozen=True)
class Part:
    block: Block
    priors: Mapping[str, Prior | Numbers]

    @classmethod
    def of(cls, block: Block, priors: Priors) -> "Part":
        """The block under a model's priors, which are checked against its parameters."""
        overrides = dict(priors.overrides)
        chosen = {
            each.name: overrides.get(each.name, each.other_priors.get(priors.base, each.prior))
            for each in block.parameters()
        }
        part = cls(block, chosen)
        part._check()
        return part

    @functools.cached_property
    def free(self) -> list[tuple[Parameter, Prior]]:
        """The parameters that are estimated, in the order of their declaration."""
        pairs = [(each, self.priors[each.name]) for each in self.block.parameters()]
        return [(each, prior) for each, prior in pairs if isinstance(prior, Prior)]

    @functools.cached_property
    def fixed(self) -> Arrays:
        return {
            each.name: np.broadcast_to(np.asarray(value), self.shape(each)).copy()
            for each in self.block.parameters()
            if not isinstance(value := self.priors[each.name], Prior)
        }

    def shape(self, parameter: Parameter) -> tuple[int, ...]:
        coords = self.block.coords()
        return tuple(len(coords[dim]) for dim in parameter.dims)

    def for_evidence(self) -> "Part":
        """The part of `Block.for_evidence`, whose priors keep the labels that it keeps."""
        block = self.block.for_evidence()

        def kept(value: Numbers, parameter: Parameter) -> Numbers:
            if not np.ndim(value):
                return value
            return numbers(self.select(np.asarray(value), parameter, block), parameter.name)

        priors: dict[str, Prior | Numbers] = {}
        for each in block.parameters():
            if isinstance(prior := self.priors[each.name], Prior):
                arguments = {name: kept(x, each) for name, x in prior.arguments.items()}
                priors[each.name] = Prior(prior.distribution, **arguments)
            else:
                priors[each.name] = kept(prior, each)
        return Part(block, priors)

    def select(self, values: np.ndarray, parameter: Parameter, block: Block) -> np.ndarray:
        """A parameter's values (..., dims) at the labels that another block has."""
        for axis, dim in enumerate(parameter.dims, start=-len(parameter.dims)):
            labels = list(self.block.coords()[dim])
            values = values.take([labels.index(x) for x in block.coords()[dim]], axis)
        return values

    def _check(self) -> None:
        for parameter in self.block.parameters():
            self._check_shape(parameter)
        known: Arrays = {}
        for parameter in self.block.parameters():
            if parameter.name in self.fixed:
                value = self.fixed[parameter.name]
                lower, upper = allowed_range(parameter, None, known, np)
                inside = (lower < value) & (value < upper)
                if not np.all(inside | np.isin(value, parameter.ends)):
                    given = f", given {', '.join(known)}" if parameter.narrow and known else ""
                    raise InputError(
                        f"{parameter.name} is fixed at {value}, and must lie between {lower:.4g} "
                        f"and {upper:.4g}{given}. Choose a value in that range."
                    )
                known[parameter.name] = value
        for parameter, prior in self.free:
            lower, upper = allowed_range(parameter, prior, known, np)
            if not np.all(lower < upper):
                least, most = allowed_range(parameter, None, known, np)
                raise InputError(
                    f"The prior {prior} gives {parameter.name} no mass between {least:.4g} and "
                    f"{most:.4g}, where it must lie. Choose another."
                )
            if prior.distribution == "Beta" and not np.isfinite(upper - lower).all():
                raise InputError(
                    f"A Beta prior needs a bounded parameter, and {parameter.name} is not. "
                    "Choose Uniform, Normal or LogNormal."
                )

    def _check_shape(self, parameter: Parameter) -> None:
        prior, shape = self.priors[parameter.name], self.shape(parameter)
        for value in prior.arguments.values() if isinstance(prior, Prior) else [prior]:
            if np.shape(value) not in ((), shape):
                coords = self.block.coords()
                axes = " and ".join(f"{dim} {list(coords[dim])}" for dim in parameter.dims)
                raise InputError(
                    f"The prior of {parameter.name} has the shape {np.shape(value)}. Give one "
                    f"number{f', or one for each {axes}' if axes else ''}."
                )


def allowed_range(
    parameter: Parameter, prior: Prior | None, known: Values, xp: Any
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
    return not isinstance(limit, int | float | np.ndarray) or bool(np.isfinite(limit).all())
