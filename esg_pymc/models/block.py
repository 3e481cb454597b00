"""A block: equations whose parameters appear in no other block's likelihood, with their priors.

The posterior of a model is the product of its blocks' posteriors, so each is compiled, sampled and
integrated alone.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._support.errors import InputError
from ..engine.equation import Equation, block_name, component_name, named_parameters
from ..engine.parameter import Arrays, Parameter, allowed_range
from ..engine.priors import Numbers, Prior, Priors, StretchedPrior, numbers


@dataclass(frozen=True)
class Block:
    equations: tuple[Equation, ...]
    priors: Mapping[str, Prior | Numbers]

    @classmethod
    def of(cls, equations: Sequence[Equation], priors: Priors) -> "Block":
        """The equations under a model's priors, which are checked against their parameters."""
        overrides = dict(priors.overrides)
        chosen = {
            each.name: overrides.get(each.name, each.other_priors.get(priors.base, each.prior))
            for each in cls(tuple(equations), {}).parameters
        }
        block = cls(tuple(equations), chosen)
        block._check()
        return block

    @property
    def name(self) -> str:
        return "+".join(dict.fromkeys(block_name(each) for each in self.equations))

    @functools.cached_property
    def parameters(self) -> list[Parameter]:
        """Each equation's own, and then those that join equations."""
        every = [x for each in self.equations for x in named_parameters(each).values()]
        return sorted(every, key=lambda each: not each.prefixed)

    @functools.cached_property
    def coords(self) -> dict[str, Sequence[Any]]:
        return {dim: x for each in self.equations for dim, x in each.coords().items()}

    @functools.cached_property
    def free(self) -> list[tuple[Parameter, Prior]]:
        """The parameters that are estimated, in the order of their declaration."""
        pairs = [(each, self.priors[each.name]) for each in self.parameters]
        return [(each, prior) for each, prior in pairs if isinstance(prior, Prior)]

    @functools.cached_property
    def fixed(self) -> Arrays:
        return {
            each.name: np.broadcast_to(np.asarray(value), self.shape(each)).copy()
            for each in self.parameters
            if not isinstance(value := self.priors[each.name], Prior)
        }

    @property
    def size(self) -> int:
        """How many numbers are estimated."""
        return sum(math.prod(self.shape(each)) for each, _ in self.free)

    def described_priors(self) -> dict[str, Prior | Numbers]:
        """The priors, with each Beta that does not lie from 0 to 1 saying where it does."""
        described = dict(self.priors)
        for each, prior in (pair for pair in self.free if pair[1].distribution == "Beta"):
            lower, upper = allowed_range(each, prior, self.fixed, np)
            # A range that depends on earlier parameters moves when they take any value.
            earlier = dict.fromkeys(itertools.takewhile(each.name.__ne__, self.priors), 0.01)
            if allowed_range(each, prior, earlier | self.fixed, np) != (lower, upper):
                over = f"the part of {lower:.4g} to {upper:.4g} that other parameters leave"
                described[each.name] = StretchedPrior(prior, over)
            elif (lower, upper) != (0, 1):
                described[each.name] = StretchedPrior(prior, f"{lower:.4g} to {upper:.4g}")
        return described

    def stages(self) -> list[tuple[str, "Block"]]:
        """Its components for the table of evidence, each with the block up to its end."""
        stops = {component_name(each): i + 1 for i, each in enumerate(self.equations)}
        priors = Priors(overrides=tuple(self.priors.items()))
        return [(name, Block.of(self.equations[:stop], priors)) for name, stop in stops.items()]

    def shape(self, parameter: Parameter) -> tuple[int, ...]:
        return tuple(len(self.coords[dim]) for dim in parameter.dims)

    def with_equations(self, equations: Iterable[Equation]) -> "Block":
        """With other forms of its own, whose priors keep the labels that they keep."""
        block = Block(tuple(equations), {})

        def kept(value: Numbers, parameter: Parameter) -> Numbers:
            if not np.ndim(value):
                return value
            return numbers(self.select(np.asarray(value), parameter, block), parameter.name)

        priors: dict[str, Prior | Numbers] = {}
        for each in block.parameters:
            if isinstance(prior := self.priors[each.name], Prior):
                arguments = {name: kept(x, each) for name, x in prior.arguments.items()}
                priors[each.name] = Prior(prior.distribution, **arguments)
            else:
                priors[each.name] = kept(prior, each)
        return Block(block.equations, priors)

    def select(self, values: np.ndarray, parameter: Parameter, block: "Block") -> np.ndarray:
        """A parameter's values (..., dims) at the labels that another block has."""
        for axis, dim in enumerate(parameter.dims, start=-len(parameter.dims)):
            labels = list(self.coords[dim])
            values = values.take([labels.index(x) for x in block.coords[dim]], axis)
        return values

    def _check(self) -> None:
        for parameter in self.parameters:
            self._check_shape(parameter)
        known: Arrays = {}
        for parameter in self.parameters:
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
                axes = " and ".join(f"{dim} {list(self.coords[dim])}" for dim in parameter.dims)
                raise InputError(
                    f"The prior of {parameter.name} has the shape {np.shape(value)}. Give one "
                    f"number{f', or one for each {axes}' if axes else ''}."
                )


class Blocked(Protocol):
    """A model, as far as its parameters go."""

    @property
    def name(self) -> str: ...

    @property
    def blocks(self) -> list[Block]: ...

    def fixed_values(self) -> Arrays: ...
