"""An observed variable's log density by period, as one PyTensor operation of compiled loops.

The same call gives the gradient of its sum, which is all that a sampler needs. Any other
derivative, and any backend that cannot call machine code, takes the scan that defines it.
"""

from collections.abc import Sequence
from typing import Any

import pytensor.tensor as pt
from pymc.logprob.utils import local_check_parameter_to_ninf_switch
from pytensor.compile.mode import optdb
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph import Apply, FunctionGraph, node_rewriter, vectorize_graph
from pytensor.graph.rewriting.basic import SequentialGraphRewriter, dfs_rewriter
from pytensor.graph.traversal import explicit_graph_inputs
from pytensor.scalar import Second
from pytensor.tensor.math import Sum

from ...engine.compiled.likelihood import pointwise_code
from ...engine.compiled.machine_code import MachineCode
from ...engine.formulas.expressions import inputs
from ...engine.formulas.likelihood import Likelihood
from ...engine.formulas.lowering import lower
from .compiled_op import CompiledOp
from .fused_formulas import FuseFormulas
from .scans import States, as_double, replaced, scan_states


class FusedDensity(CompiledOp):
    """From (numbers, rows, data by period...) to the terms at those rows, and their summary.

    The summary is the gradient of their sum, and then that sum.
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
        outputs = [pt.tensor(dtype="float64", shape=x) for x in (shape, (len(self.fixed) + 1,))]
        return Apply(self, [numbers, rows.astype("int64"), *map(as_double, columns)], outputs)

    @property
    def code(self) -> MachineCode:
        return pointwise_code(self.likelihood)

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
        return replaced([result, pt.concatenate([slopes, result.sum()[None]])], {own: numbers})

    def pullback(self, given: Any, outputs: Any, cotangents: Any) -> Any:
        used = [not isinstance(x.type, DisconnectedType) for x in cotangents]
        weight = cotangents[0]
        while weight.owner and isinstance(getattr(weight.owner.op, "scalar_op", None), Second):
            weight = weight.owner.inputs[1]
        slopes = [grad_not_implemented(self, i, x) for i, x in enumerate(given)]
        data_are_known = not any(explicit_graph_inputs(given[1:]))
        if data_are_known and used == [True, False] and all(weight.type.broadcastable):
            return [weight.squeeze() * outputs[1][:-1], *slopes[1:]]
        own = [x.type() for x in given]
        pairs = zip(self.as_scan(*own), cotangents, used, strict=True)
        known = {x: cotangent for x, cotangent, is_used in pairs if is_used}
        found = pt.grad(None, own, known_grads=known, disconnected_inputs="ignore")
        return replaced(found, dict(zip(own, given, strict=True)))


@node_rewriter([FusedDensity])
def _as_scan(_: FunctionGraph, node: Apply) -> list[Any]:
    pairs = zip(node.op.as_scan(*node.inputs), node.outputs, strict=True)
    return [pt.specify_shape(new, old.type.shape) for new, old in pairs]


@node_rewriter([Sum])
def _sum_from_summary(_: FunctionGraph, node: Apply) -> list[Any] | None:
    (terms,), (total,) = node.inputs, node.outputs
    if total.ndim or not terms.owner or not isinstance(terms.owner.op, FusedDensity) or terms.index:
        return None
    return [terms.owner.outputs[1][-1].astype(total.dtype)]


optdb.register(
    "esg_pymc_density_as_scan",
    dfs_rewriter(_as_scan),
    *("jax", "pytorch", "mlx"),
    position=0.5,
    use_db_name_as_tag=False,
    overwrite_existing=True,
)
# Once PyTensor has made the formulas stable, and before it specialises them.
optdb.register(
    "esg_pymc_fuse_formulas",
    SequentialGraphRewriter(dfs_rewriter(_sum_from_summary), FuseFormulas()),
    "numba",
    position=1.6,
    use_db_name_as_tag=False,
    overwrite_existing=True,
)
