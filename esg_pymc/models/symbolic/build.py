"""Blocks, their priors and their data as one PyMC model."""

from collections.abc import Sequence

import pymc as pm
import pytensor.tensor as pt

from ..block import Observations, timestamps
from ..parameter import Array, Values
from ..part import Part
from .recursions import fused
from .variables import prior_variable


class SymbolicDensity:
    """A `Density` that adds observed variables to the open PyMC model."""

    xp = pt

    def __init__(self, data: Values) -> None:
        self._data = data

    def normal(self, name: str, mean: Array, sd: Array, dims: tuple[str, ...]) -> Array:
        return pm.Normal(name, mean, sd, observed=self._data[name], dims=dims)

    def student(
        self, name: str, freedom: Array, mean: Array, sd: Array, dims: tuple[str, ...]
    ) -> Array:
        scale = sd * pt.sqrt(1 - 2 / freedom)
        return pm.StudentT(
            name, freedom, mu=mean, sigma=scale, observed=self._data[name], dims=dims
        )

    def categorical(self, name: str, probabilities: Array, dims: tuple[str, ...]) -> Array:
        return pm.Categorical(name, p=probabilities, observed=self._data[name], dims=dims)

    def ngarch(self, errors: Sequence[Array], coefficients: Sequence[Sequence[Array]]) -> Array:
        columns = pt.stack([each for row in coefficients for each in row])
        return _scan("ngarch", pt.stack(errors), columns.reshape((len(errors), 5)))

    def recurse(self, inputs: Array, decay: Array, start: Array) -> Array:
        if inputs.ndim == 1:
            return _scan("linear", inputs[None], pt.stack([decay, start])[None])[0]
        zeros = pt.zeros(inputs.shape[:1])
        return _scan("linear", inputs, pt.stack([zeros + decay, zeros + start], axis=1))


def _scan(name: str, rows: Array, coefficients: Array) -> Array:
    # The kernels work in double precision, whatever PyTensor's floatX is.
    return fused(name)(rows.astype("float64"), coefficients.astype("float64"))


def build_model(
    parts: Sequence[tuple[Part, Observations]], density: type[SymbolicDensity] = SymbolicDensity
) -> pm.Model:
    """The model. Each array of data is a `pm.Data` whose name ends in ``_data``."""
    with pm.Model() as model:
        data: dict[str, Array] = {}
        for part, observations in parts:
            dates = {dim: timestamps(index) for dim, index in observations.dates.items()}
            for dim, labels in (part.block.coords() | dates).items():
                model.add_coord(dim, labels)
            for name, array in observations.arrays.items():
                if name not in data:
                    # Only the length of time may change without compiling again.
                    shape = (*array.shape[:-1], None)[: array.ndim]
                    data[name] = pm.Data(f"{name}_data", array, shape=shape)
            known = {
                name: pt.constant(value, dtype="float64") for name, value in part.fixed.items()
            }
            for parameter, prior in part.free:
                known[parameter.name] = prior_variable(
                    parameter, prior, known, part.shape(parameter)
                )
            part.block.likelihood(known, data, density(data))
    return model
