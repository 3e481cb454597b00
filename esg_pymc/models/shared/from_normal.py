"""The random variable of a distribution that is a rising function of one standard normal."""

from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param


class FromNormalRV(pm.SymbolicRandomVariable):
    """A subclass gives `from_normal` and `to_normal`, each of a number and the parameters."""

    from_normal: Any
    to_normal: Any

    @classmethod
    def rv_op(cls, *parameters: Any, size: Any = None, rng: Any = None) -> Any:
        parameters = tuple(map(pt.as_tensor, parameters))
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        if rv_size_is_none(size):
            size = implicit_size_from_params(*parameters, ndims_params=cls.ndims_params)
        following, z = pt.random.normal(size=size, rng=rng, return_next_rng=True)
        inputs = [rng, size, *parameters]
        return cls(inputs=inputs, outputs=[following, cls.from_normal(z, *parameters)])(*inputs)
