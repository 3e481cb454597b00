"""The states of a recursion as a PyTensor operation: defined by `scan`, and run as machine code.

The operation holds its scan as an inner graph, which any other backend compiles. The Numba backend
calls the loops of `compiled.likelihood` instead, for the states and for their gradient.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.builders import OpFromGraph
from pytensor.graph import graph_replace
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from ...compiled.expressions import inputs
from ...compiled.likelihood import LANES, Likelihood
from ...compiled.lowering import lower


class FusedScan(OpFromGraph):
    """From (numbers, data by series and period) to each state before each period."""

    likelihood: Likelihood

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
        given = [x.type() for x in (*inputs, *cotangents)]
        (states,) = self.fgraph.bind(given[:2])
        options = {"known_grads": {states: given[2]}, "disconnected_inputs": "ignore"}
        adjoint = FusedAdjoint(given, [pt.grad(None, given[0], **options)])
        adjoint.likelihood = self.likelihood
        by_data = super().pullback(inputs, outputs, cotangents)[1]
        return [adjoint(*inputs, *cotangents), by_data]

    def infer_shape(self, node: Any, shapes: Any) -> Any:
        return [(self.likelihood.states, shapes[1][1])]


class FusedAdjoint(OpFromGraph):
    """From (numbers, data, gradient by the states) to the gradient by the numbers."""

    likelihood: Likelihood

    def infer_shape(self, node: Any, shapes: Any) -> Any:
        return shapes[:1]


def scan_states(
    states: dict[Any, tuple[Any, Any]], fixed: dict[Any, Any], data: dict[Any, Any], *, fused: bool
) -> dict[Any, Any]:
    """Each state over time, from its first and next value in terms of the other scalars."""
    if not states:
        return {}
    first, following = (
        [pt.as_tensor(x[i]).astype("float64") for x in states.values()] for i in (0, 1)
    )
    numbers, columns = pt.dvector(), pt.dmatrix()

    def step(row: Any, state: Any, numbers: Any) -> Any:
        pairs = ((data, row), (states, state), (fixed, numbers))
        given = {x: vector[i] for scalars, vector in pairs for i, x in enumerate(scalars)}
        return graph_replace(pt.stack(following), given, strict=False)

    start = graph_replace(
        pt.stack(first), {x: numbers[i] for i, x in enumerate(fixed)}, strict=False
    )
    later = pytensor.scan(step, columns.T, start, numbers, return_updates=False)
    path = pt.concatenate([start[None], later[:-1]]).T
    # With a number to spare, as a recursion may have no parameters.
    given = [pt.stack([*fixed.values(), 0.0]), pt.stack(list(data.values()))]
    if fused:
        operation = FusedScan([numbers, columns], [path])
        operation.likelihood = _weighted_states(states, first, following, list(fixed), list(data))
        path = operation(*given)
    else:
        path = graph_replace(path, dict(zip([numbers, columns], given, strict=True)), strict=False)
    return {x: path[i] for i, x in enumerate(states)}


def _weighted_states(
    states: Any, first: list[Any], following: list[Any], fixed: list[Any], data: list[Any]
) -> Likelihood:
    """The sum of the states times more rows of data. Its gradient is the one wanted."""
    numbers, columns, now, weights = (inputs(len(x)) for x in (fixed, data, states, states))
    given = dict(zip([*fixed, *data, *states], [*numbers, *columns, *now], strict=True))
    pairs = zip(
        *([x.item() for x in lower(each, given)] for each in (first, following)), strict=True
    )
    term = sum(x * weight for x, weight in zip(now, weights, strict=True))
    return Likelihood.of(numbers, [], dict(zip(now, pairs, strict=True)), columns + weights, term)


def _as_machine_code(op: FusedScan | FusedAdjoint, **_: Any) -> tuple[Any, str]:
    code, count, rows = op.likelihood.code(), op.likelihood.states, op.likelihood.scratch_rows
    llvm.add_symbol(code.name, code.address)
    loops = numba.types.ExternalFunction(code.name, numba.int64(*[numba.uint64] * 5))

    @numba_njit
    def run(numbers: np.ndarray, data: np.ndarray, weights: np.ndarray) -> Any:
        length = data.shape[1]
        padded = np.zeros((len(data) + count + 1, -(-length // LANES) * LANES))
        padded[: len(data), :length], padded[: len(data), length:] = data, data[:, -1:]
        padded[len(data) : -1, :length], padded[-1, :length] = weights, 1
        work, scratch = np.zeros((3, len(numbers))), np.empty((rows, padded.shape[1]))
        work[0], table = numbers, np.zeros(3, np.uint64)
        table[1], table[2] = padded.ctypes.data, padded.shape[1]
        at = [work[i].ctypes.data for i in range(3)]
        loops(at[0], at[1], at[2], table.ctypes.data, scratch.ctypes.data)
        # Numba frees an array after its last use by name, so these are kept until here.
        return scratch[:count, :length].copy(), work[1].copy(), padded, table

    def states(numbers: np.ndarray, data: np.ndarray) -> np.ndarray:
        return run(numbers, data, np.zeros((count, data.shape[1])))[0]

    def adjoint(numbers: np.ndarray, data: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return run(numbers, data, weights)[1]

    function = states if isinstance(op, FusedScan) else adjoint
    return numba_njit(function), f"{code.name}_{function.__name__}"


register_funcify_and_cache_key(FusedScan)(_as_machine_code)
register_funcify_and_cache_key(FusedAdjoint)(_as_machine_code)
