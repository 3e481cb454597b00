"""A PyMC variable that is drawn as another is, and has a log density of its own."""

from collections.abc import Callable, Sequence
from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point, support_point
from pymc.logprob.abstract import _logcdf, _logprob


class _WithDensity(pm.SymbolicRandomVariable):
    """Its first input, unchanged. Its density takes the value and the other inputs."""

    density: Callable[..., Any]

    # Two variables of one shape have the same inner graph, and are not the same.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, _WithDensity) and self.density is other.density

    def __hash__(self) -> int:
        return hash(type(self))

    def dist_params(self, node: Any) -> Any:
        drawn = node.inputs[0].owner
        return drawn.op.dist_params(drawn) if hasattr(drawn.op, "dist_params") else node.inputs[:1]


def with_density(
    drawn: Any, density: Callable[..., Any], inputs: Sequence[Any] = (), name: str = ""
) -> Any:
    """`drawn`, scored by ``density(value, *inputs)``. PyMC prints it as `name`, or as it was."""
    given = [x.type() for x in (drawn, *inputs)]
    operation = _WithDensity(given, [pt.tensor_copy(given[0])], ndim_supp=0)
    operation.density = density
    operation._print_name = (
        (name, rf"\operatorname{{{name}}}") if name else drawn.owner.op._print_name
    )
    return operation(drawn, *inputs)


@_logprob.register(_WithDensity)
def _log_density(operation: _WithDensity, values: Any, drawn: Any, *inputs: Any, **_: Any) -> Any:
    return operation.density(*values, *inputs)


@_logcdf.register(_WithDensity)
def _log_distribution(operation: _WithDensity, value: Any, drawn: Any, *_: Any, **__: Any) -> Any:
    return pm.logcdf(drawn, value, warn_rvs=False)


@_support_point.register(_WithDensity)
def _typical_value(operation: _WithDensity, variable: Any, drawn: Any, *_: Any) -> Any:
    return support_point(drawn)
