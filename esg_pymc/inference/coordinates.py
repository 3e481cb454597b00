"""The unbounded coordinates in which a part is sampled and integrated.

They are the sampler's own affair: the PyMC model and every result hold natural units.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..models.block import Arrays
from ..models.parameter import Array, Parameter, Values
from ..models.part import Part, allowed_range, is_bound
from ..models.priors import Prior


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
            share = (special.erfc if xp is np else xp.erfc)(-x * math.sqrt(0.5)) / 2
            return self.lower + width * share, xp.log(width) - (x * x + math.log(2 * math.pi)) / 2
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
            share = (value - self.lower) / (self.upper - self.lower)
            return special.ndtri(np.clip(share, 1e-300, 1 - 1e-16))
        if self.heavy_tailed:
            return np.arcsinh(value)
        if self.lower is not None or self.upper is not None:
            value = np.log(value - self.lower if self.upper is None else self.upper - value)
        return (value - self.centre) / self.spread


class Coordinates:
    """The layout of a part's free parameters in one vector, and the maps to and from it."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.shapes = {each.name: part.shape(each) for each, _ in part.free}
        self.size = sum(math.prod(shape) for shape in self.shapes.values())

    def constrain(
        self, pieces: Values, data: Values, xp: Any
    ) -> tuple[dict[str, Array], list[Array]]:
        """The free parameters and the terms of the log Jacobian, from each one's coordinates."""
        known = self._fixed(xp)
        values, log_slopes = {}, []
        for parameter, mapping in self._maps(known, data, xp):
            value, log_slope = mapping.constrain(pieces[parameter.name], xp)
            known[parameter.name] = values[parameter.name] = value
            log_slopes.append(log_slope)
        return values, log_slopes

    def to_parameters(self, points: np.ndarray, data: Arrays) -> Arrays:
        """The free parameters (draw, ...) at points (draw, coordinate)."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        pieces = {
            name: piece.reshape(len(points), *shape)
            for (name, shape), piece in zip(
                self.shapes.items(), np.split(points, ends[:-1], axis=1), strict=True
            )
        }
        return self.constrain(pieces, data, np)[0]

    def to_points(self, values: Arrays, data: Arrays) -> np.ndarray:
        """The inverse of `to_parameters`."""
        known, pieces = self._fixed(np), []
        for parameter, mapping in self._maps(known, data, np):
            known[parameter.name] = value = values[parameter.name]
            pieces.append(mapping.unconstrain(value).reshape(len(value), -1))
        return np.hstack(pieces)

    def typical_point(self, data: Arrays) -> np.ndarray:
        """A plausible point from which to look for the mode."""
        known, pieces = self._fixed(np), []
        for parameter, mapping in self._maps(known, data, np):
            x = np.zeros(self.shapes[parameter.name])
            if parameter.typical is not None and mapping.reaches(parameter.typical):
                x = x + mapping.unconstrain(np.array(parameter.typical))
            known[parameter.name] = np.asarray(mapping.constrain(x, np)[0])
            pieces.append(x.reshape(-1))
        return np.concatenate(pieces)

    def _fixed(self, xp: Any) -> dict[str, Array]:
        fixed = self.part.fixed
        return (
            dict(fixed)
            if xp is np
            else {name: xp.constant(x, dtype="float64") for name, x in fixed.items()}
        )

    def _maps(self, known: Values, data: Values, xp: Any) -> Iterator[tuple[Parameter, _Map]]:
        """Each parameter's map. The caller adds its value to `known` before asking for the next."""
        for parameter, prior in self.part.free:
            limits = allowed_range(parameter, prior, known, xp)
            lower, upper = (limit if is_bound(limit) else None for limit in limits)
            logarithmic = parameter.lower == 0 and lower is not None
            natural = upper is None and (logarithmic or (lower is None))
            centre, spread = _location(prior, logarithmic) if natural else (0.0, math.inf)
            if natural and parameter.guide:
                precision = np.maximum(1 / spread**2, 1e-2)
                centre, spread = parameter.guide(known, data, xp, centre, precision)
            elif not np.isfinite(spread).all():
                spread = 1.0
            heavy_tailed = prior.distribution == "Asymmetry" and lower is None
            yield parameter, _Map(lower, upper, centre, spread, heavy_tailed)


def _location(prior: Prior, logarithmic: bool) -> tuple[Any, Any]:
    """The prior's centre and spread on the coordinate's scale, where it states them."""
    if prior.distribution in (("LogNormal",) if logarithmic else ("Normal", "StudentT")):
        return np.asarray(prior.arguments["mu"]), np.asarray(prior.arguments["sigma"])
    return 0.0, math.inf
