"""The recursions as PyTensor operations: defined by `scan`, and run as fused Numba kernels.

Each operation holds its scan as an inner graph, which any other backend compiles. The Numba
backend calls the kernel of `dynamics` instead, and its hand-written adjoint for the gradient.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytensor
import pytensor.tensor as pt
from pytensor.compile.builders import OpFromGraph
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from ..._cache import source_hash
from ...dynamics.recursion import filter_linear, filter_linear_adjoint
from ...dynamics.variance import filter_volatility, filter_volatility_adjoint
from ..parameter import Array


def scan_volatility(errors: Array, coefficients: Array) -> Array:
    """The definition of `dynamics.variance.filter_volatility`."""

    def step(error: Array, variance: Array, *columns: Array) -> Array:
        omega, alpha, beta, gamma = columns
        return omega + alpha * (error - gamma * pt.sqrt(variance)) ** 2 + beta * variance

    columns = [coefficients[:, i] for i in range(4)]
    return pt.sqrt(_scan_rows(step, errors, coefficients[:, 4] ** 2, columns))


def scan_linear(inputs: Array, coefficients: Array) -> Array:
    """The definition of `dynamics.recursion.filter_linear`."""

    def step(value: Array, level: Array, decay: Array) -> Array:
        return decay * level + value

    return _scan_rows(step, inputs, coefficients[:, 1], [coefficients[:, 0]])


def _scan_rows(step: Callable[..., Array], rows: Array, first: Array, constants: Array) -> Array:
    later = pytensor.scan(
        step,
        sequences=[rows.T],
        outputs_info=[first],
        non_sequences=constants,
        return_updates=False,
    )
    return pt.concatenate([first[None], later]).T


_KERNELS: dict[str, tuple[Any, Any, Any]] = {
    "ngarch": (scan_volatility, filter_volatility, filter_volatility_adjoint),
    "linear": (scan_linear, filter_linear, filter_linear_adjoint),
}


class FusedScan(OpFromGraph):
    """From (rows, coefficients) to the recursion's values, with one more column than the rows."""

    def pullback(self, inputs: Array, outputs: Array, cotangents: Array) -> Array:
        return _adjoint(self.name)(*inputs, *outputs, *cotangents)

    def infer_shape(self, node: Any, shapes: Any) -> Any:
        return [(shapes[0][0], shapes[0][1] + 1)]


class FusedAdjoint(OpFromGraph):
    """From (rows, coefficients, values, gradient by the values) to the gradients by the inputs."""

    def infer_shape(self, node: Any, shapes: Any) -> Any:
        return shapes[:2]


@functools.cache
def fused(name: str) -> FusedScan:
    """The operation for "ngarch" or "linear"."""
    inputs = [pt.dmatrix("rows"), pt.dmatrix("coefficients")]
    return FusedScan(inputs, [_KERNELS[name][0](*inputs)], name=name)


@functools.cache
def _adjoint(name: str) -> FusedAdjoint:
    inputs = [pt.dmatrix("rows"), pt.dmatrix("coefficients")]
    values, gradient = pt.dmatrix("values"), pt.dmatrix("gradient")
    by_inputs = pt.grad(None, inputs, known_grads={_KERNELS[name][0](*inputs): gradient})
    return FusedAdjoint([*inputs, values, gradient], by_inputs, name=name, on_unused_input="ignore")


def _as_kernel(op: OpFromGraph, **_: Any) -> tuple[Any, str]:
    function = _KERNELS[op.name][2 if isinstance(op, FusedAdjoint) else 1].py_func
    key = f"esg_pymc_{function.__name__}_{source_hash(Path(inspect.getfile(function)))}"
    return numba_njit(function, error_model="numpy"), key


register_funcify_and_cache_key(FusedScan)(_as_kernel)
register_funcify_and_cache_key(FusedAdjoint)(_as_kernel)
