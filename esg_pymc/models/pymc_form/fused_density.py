"""An observed variable's log density by period, as one PyTensor operation of compiled loops.

The same call gives the gradient of its sum, which is all that a sampler needs. Any other
derivative, and any backend that cannot call machine code, takes the scan that defines it.
"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
import pytensor.tensor as pt
from numba import literal_unroll
from pymc.logprob.utils import local_check_parameter_to_ninf_switch
from pytensor.compile.mode import optdb
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph import Apply, FunctionGraph, Op, node_rewriter, vectorize_graph
from pytensor.graph.rewriting.basic import dfs_rewriter
from pytensor.graph.traversal import explicit_graph_inputs
from pytensor.scalar import Second

from ..._support.cache import source_hash
from ...engine.compiled.likelihood import LANES, likelihood_code, run_likelihood, scratch_rows
from ...engine.formulas.expressions import inputs
from ...engine.formulas.likelihood import Likelihood
from ...engine.formulas.lowering import lower
from .scans import States, as_double, replaced, scan_states

_SOURCE = source_hash(Path(__file__))


class FusedDensity(Op):
    """From (numbers, rows, data by period...) to the terms at those rows, and their sum's gradient.

    `terms` and `states` are formulas of single numbers: the states, the `fixed` and the `data`. The
    terms must be 0 in the other rows. Unless they are `stacked`, there is one.
    """

    def __init__(
        self,
        terms: Sequence[Any],
        states: States,
        fixed: Sequence[Any],
        data: Sequence[Any],
        *,
        stacked: bool,
    ) -> None:
        self.terms, self.states, self.fixed, self.data = terms, states, fixed, data
        self.stacked = stacked
        numbers, columns, now = (inputs(len(x)) for x in (fixed, data, states))
        given = dict(zip([*fixed, *data, *states], [*numbers, *columns, *now], strict=True))

        def lowered(outputs: Sequence[Any]) -> list[Any]:
            return [x.item() for x in lower(list(map(as_double, outputs)), given)]

        pairs = {x: tuple(lowered(pair)) for x, pair in zip(now, states.values(), strict=True)}
        own = lowered(terms)
        self.likelihood = Likelihood.of(numbers, [], pairs, columns, sum(own), kept=own)

    def make_node(self, numbers: Any, rows: Any, *columns: Any) -> Apply:
        shape = ((len(self.terms),) if self.stacked else ()) + rows.type.shape
        outputs = [pt.tensor(dtype="float64", shape=x) for x in (shape, numbers.type.shape)]
        return Apply(self, [numbers, rows, *columns], outputs)

    def infer_shape(self, node: Apply, shapes: Any) -> Any:
        return [((len(self.terms),) if self.stacked else ()) + tuple(shapes[1]), shapes[0]]

    def perform(self, node: Apply, given: Any, outputs: Any) -> None:
        numbers, rows, *columns = given
        terms, outputs[1][0] = run_likelihood(self.likelihood, numbers, np.array(columns, float))
        outputs[0][0] = terms[:, rows] if self.stacked else terms[0, rows]

    def as_scan(self, numbers: Any, rows: Any, *columns: Any) -> list[Any]:
        """The same two outputs, from PyTensor's own operations."""
        own = numbers.type()
        fixed = {x: own[i] for i, x in enumerate(self.fixed)}
        data = dict(zip(self.data, map(as_double, columns), strict=True))
        states = {x: y[:-1] for x, y in scan_states(self.states, fixed, data).items()}
        # As in PyMC's own densities, parameters that a distribution refuses have no probability.
        checked = FunctionGraph(outputs=list(self.terms), copy_inputs=False, copy_orphans=False)
        dfs_rewriter(local_check_parameter_to_ninf_switch).rewrite(checked)
        terms = [x[rows] for x in vectorize_graph(checked.outputs, fixed | data | states)]
        result = pt.stack(terms) if self.stacked else terms[0]
        slopes = pt.grad(result.sum(), own, disconnected_inputs="ignore")
        return replaced([result, slopes], {own: numbers})

    def pullback(self, given: Any, outputs: Any, cotangents: Any) -> Any:
        used = [not isinstance(x.type, DisconnectedType) for x in cotangents]
        weight = cotangents[0]
        while weight.owner and isinstance(getattr(weight.owner.op, "scalar_op", None), Second):
            weight = weight.owner.inputs[1]
        slopes = [grad_not_implemented(self, i, x) for i, x in enumerate(given)]
        data_are_known = not any(explicit_graph_inputs(given[1:]))
        if data_are_known and used == [True, False] and all(weight.type.broadcastable):
            return [weight.squeeze() * outputs[1], *slopes[1:]]
        own = [x.type() for x in given]
        pairs = zip(self.as_scan(*own), cotangents, used, strict=True)
        known = {x: cotangent for x, cotangent, is_used in pairs if is_used}
        found = pt.grad(None, own, known_grads=known, disconnected_inputs="ignore")
        return replaced(found, dict(zip(own, given, strict=True)))


@node_rewriter([FusedDensity])
def _as_scan(_: FunctionGraph, node: Apply) -> list[Any]:
    pairs = zip(node.op.as_scan(*node.inputs), node.outputs, strict=True)
    return [pt.specify_shape(new, old.type.shape) for new, old in pairs]


def _as_numba(op: FusedDensity, **_: Any) -> tuple[Any, str]:
    code, count, height = likelihood_code(op.likelihood), len(op.terms), scratch_rows(op.likelihood)
    llvm.add_symbol(code.name, code.address)
    loops = numba.types.ExternalFunction(code.name, numba.int64(*[numba.uint64] * 5))
    shape = (count, -1) if op.stacked else (-1,)

    @numba_njit
    def density(numbers: np.ndarray, rows: np.ndarray, *columns: np.ndarray) -> Any:
        data = _padded(columns)
        work, table, scratch = _workspace(numbers, data, height)
        at, stride = work.ctypes.data, numba.uint64(work.strides[0])
        loops(at, at + stride, at + stride + stride, table.ctypes.data, scratch.ctypes.data)
        terms, slopes = _results(scratch, count, rows, work, data, table)
        return terms.reshape(shape), slopes

    return density, f"{code.name}_{op.stacked}_{_SOURCE}"


@numba.njit
def _padded(columns: tuple[np.ndarray, ...]) -> np.ndarray:
    """As `compiled.likelihood.padded`. Plain loops copy several times faster than slices do."""
    length, row = len(columns[0]), 0
    data = np.empty((len(columns) + 1, -(-length // LANES) * LANES))
    for column in literal_unroll(columns):
        line = data[row]
        for t in range(length):
            line[t] = column[t]
        for t in range(length, len(line)):
            line[t] = line[length - 1]
        row += 1
    for t in range(data.shape[1]):
        data[row, t] = t < length
    return data


@numba.njit
def _workspace(numbers: np.ndarray, data: np.ndarray, height: int) -> Any:
    work, table = np.empty((3, len(numbers))), np.zeros(3, np.uint64)
    for i in range(len(numbers)):
        work[0, i] = numbers[i]
    table[1], table[2] = data.ctypes.data, data.shape[1]
    return work, table, np.empty((height, data.shape[1]))


@numba.njit
def _results(scratch: np.ndarray, count: int, rows: np.ndarray, work: np.ndarray, *_: Any) -> Any:
    """Numba frees an array after its last use by name, so those that the loops read come too."""
    terms = np.empty((count, len(rows)))
    for i in range(count):
        for t in range(len(rows)):
            terms[i, t] = scratch[i, numba.uint64(rows[t])]
    return terms, work[1]


optdb.register(
    "esg_pymc_density_as_scan",
    dfs_rewriter(_as_scan),
    *("jax", "pytorch", "mlx"),
    position=0.5,
    use_db_name_as_tag=False,
    overwrite_existing=True,
)
# Without this, PyTensor's Numba backend calls `perform` through Python, and warns that it does.
with suppress(ImportError):
    from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

    register_funcify_and_cache_key(FusedDensity)(_as_numba)
