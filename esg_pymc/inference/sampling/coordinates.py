"""The unbounded coordinates in which a block is sampled and integrated.

They are the sampler's own affair: the PyMC model and every result hold natural units.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...engine.parameter import Array, Arrays, Known, Parameter, allowed_range, is_bound
from ...engine.priors import Prior
from ...models.block import Block


@dataclass(frozen=True)
class _Map:
    """From an unbounded coordinate onto a parameter's range. A missing bound is None."""

    lower: Array
    upper: Array
    centre: Array
    spread: Array
    heavy_tailed: bool

    def constrain(self, x: Array, xp: Any) -> tuple[Array, Array]:
        """The value, and the logarithm of its derivative."""
        if self.lower is not None and self.upper is not None:
            width = self.upper - self.lower
            # The normal distribution function, not the logistic: a posterior that reaches its
            # bound then has a Gaussian tail.
            fraction = (special.erfc if xp is np else xp.erfc)(-x * math.sqrt(0.5)) / 2
            return self.lower + width * fraction, xp.log(width) - (
                x * x + math.log(2 * math.pi)
            ) / 2
        if self.heavy_tailed:
            return xp.sinh(x), xp.log(xp.cosh(x))
        y, log_slope = self.centre + self.spread * x, xp.log(self.spread) + xp.zeros_like(x)
        if self.lower is not None:
            return self.lower + xp.exp(y), log_slope + y
        return (y, log_slope) if self.upper is None else (self.upper - xp.exp(y), log_slope + y)

    def reaches(self, value: float) -> bool:
        above = self.lower is None or np.all(value > self.lower)
        return bool(above and (self.upper is None or np.all(value < self.upper)))

    def unconstrain(self, value: np.ndarray) -> np.ndarray:
        if self.lower is not None and self.upper is not None:
            fraction = (value - self.lower) / (self.upper - self.lower)
            return special.ndtri(np.clip(fraction, 1e-300, 1 - 1e-16))
        if self.heavy_tailed:
            return np.arcsinh(value)
        if self.lower is not None or self.upper is not None:
            value = np.log(value - self.lower if self.upper is None else self.upper - value)
        return (value - self.centre) / self.spread


class Coordinates:
    """The layout of a block's free parameters in one vector, and the maps to and from it."""

    def __init__(self, block: Block, summaries: Arrays) -> None:
        self.block, self.summaries, self.size = block, summaries, block.size
        self.shapes = {each.name: block.shape(each) for each, _ in block.free}

    def constrain(self, points: np.ndarray, xp: Any) -> tuple[Arrays, list[Array]]:
        """The free parameters and the terms of the log Jacobian, at points (..., coordinate)."""
        known, first = dict(self.block.fixed), 0
        values, log_slopes = {}, []
        for parameter, mapping in self._maps(known, xp):
            shape = self.shapes[parameter.name]
            x = points[..., first : (first := first + math.prod(shape))]
            value, log_slope = mapping.constrain(x.reshape((*points.shape[:-1], *shape)), xp)
            known[parameter.name] = values[parameter.name] = np.asarray(value)
            log_slopes.append(log_slope)
        return values, log_slopes

    def to_parameters(self, points: np.ndarray) -> Arrays:
        """The free parameters (draw, ...) at points (draw, coordinate)."""
        return self.constrain(points, np)[0]

    def to_points(self, values: Arrays) -> np.ndarray:
        """The inverse of `to_parameters`."""
        known, columns = dict(self.block.fixed), []
        for parameter, mapping in self._maps(known, np):
            known[parameter.name] = value = values[parameter.name]
            columns.append(mapping.unconstrain(value).reshape(len(value), -1))
        return np.hstack(columns)

    def initial_point(self) -> np.ndarray:
        """A plausible point from which to look for the mode."""
        known, columns = dict(self.block.fixed), []
        for parameter, mapping in self._maps(known, np):
            x = np.zeros(self.shapes[parameter.name])
            if parameter.initval is not None and mapping.reaches(parameter.initval):
                x = x + mapping.unconstrain(np.array(parameter.initval))
            known[parameter.name] = np.asarray(mapping.constrain(x, np)[0])
            columns.append(x.reshape(-1))
        return np.concatenate(columns)

    def _maps(self, known: Known, xp: Any) -> Iterator[tuple[Parameter, _Map]]:
        """Each parameter's map. The caller adds its value to `known` before asking for the next."""
        for parameter, prior in self.block.free:
            limits = allowed_range(parameter, prior, known, xp)
            lower, upper = (limit if is_bound(limit) else None for limit in limits)
            from_zero = lower is not None and bool(np.all(lower == 0))
            logarithmic = upper is None and from_zero and not parameter.narrow
            natural = upper is None and (logarithmic or (lower is None))
            centre, spread = _location(prior, logarithmic) if natural else (0.0, math.inf)
            if natural and parameter.reparameterization:
                precision = np.maximum(1 / spread**2, 1e-2)
                centre, spread = parameter.reparameterization.locate(
                    known, self.summaries[parameter.name], xp, centre, precision
                )
            elif not np.isfinite(spread).all():
                spread = 1.0
            heavy_tailed = prior.distribution == "Asymmetry" and lower is None
            yield parameter, _Map(lower, upper, centre, spread, heavy_tailed)


def _location(prior: Prior, logarithmic: bool) -> tuple[Any, Any]:
    """The prior's centre and spread on the coordinate's scale, where it states them."""
    if prior.distribution in (("LogNormal",) if logarithmic else ("Normal", "StudentT")):
        return np.asarray(prior.arguments["mu"]), np.asarray(prior.arguments["sigma"])
    return 0.0, math.inf
