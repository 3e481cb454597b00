"""A step's distribution of one number, as a PyMC variable over the periods of a history."""

from typing import Any

import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pymc.pytensorf import collect_default_updates
from pytensor.graph import vectorize_graph
from pytensor.graph.traversal import explicit_graph_inputs, graph_inputs
from pytensor.tensor.random.type import RandomType

from .scans import replaced


def over_time(distribution: Any, inputs: dict[Any, Any], count: int) -> Any:
    """Each of the `inputs` is one number, or one for each of so many periods."""
    try:
        return _vectorized(distribution, inputs, count)
    except NotImplementedError:
        return _period_by_period(distribution, inputs, count)


def _period_by_period(distribution: Any, inputs: dict[Any, Any], count: int) -> Any:
    """For what PyTensor cannot vectorize, such as a CustomDist with `dist`. Its density can be."""
    sources = list(explicit_graph_inputs([distribution]))
    updates = collect_default_updates([distribution])

    def one_period(*values: Any) -> Any:
        pairs = zip([*sources, *updates], values, strict=True)
        return replaced([distribution, *updates.values()], dict(pairs))

    def draw(*given: Any) -> Any:
        generators = [pt.random.shared_rng(seed=None) for _ in updates]
        options = {"n_steps": count, "return_list": True, "return_updates": False}
        return pytensor.scan(one_period, list(given[:-1]), [None, *generators], **options)[0]

    def by_period(function: Any) -> Any:
        def at(values: Any, *given: Any) -> Any:
            term = function(distribution, value := distribution.type())
            return vectorize_graph(
                term, dict(zip([value, *sources], [values, *given], strict=True))
            )

        return at

    return pm.CustomDist.dist(
        *(pt.broadcast_to(inputs[x], (count,)) for x in sources),
        dist=draw,
        logp=by_period(pm.logp),
        logcdf=by_period(pm.logcdf),
        support_point=lambda variable, *_: pt.zeros_like(variable),
        size=count,
    )


def _vectorized(distribution: Any, inputs: dict[Any, Any], count: int) -> Any:
    """It may be made of other distributions."""
    node, op = distribution.owner, distribution.owner.op
    if isinstance(op, pm.Truncated.rv_type):
        *parameters, lower, upper = node.inputs
        whole = _vectorized(op.base_rv_op.make_node(*parameters).default_output(), inputs, count)
        bounds = vectorize_graph([lower, upper], inputs)
        return pm.Truncated.dist(whole, *bounds, op.max_n_steps, size=count)
    if isinstance(op, pm.SymbolicRandomVariable) and op.extended_signature and hasattr(op, "rv_op"):
        # PyTensor cannot vectorize these, so they are made anew from their parts.
        parts = [
            _vectorized(x, inputs, count) if _is_random(x) else vectorize_graph(x, inputs)
            for x in op.dist_params(node)
        ]
        return op.rebuild_rv(*parts, size=(count,))
    varying = vectorize_graph(distribution, inputs)
    if distribution.ndim:
        # The components of a mixture, side by side.
        return varying
    return change_dist_size(varying, (count,), expand=not varying.ndim)


def _is_random(variable: Any) -> bool:
    return any(isinstance(x.type, RandomType) for x in graph_inputs([variable]))


def stacked(distributions: list[Any], inputs: dict[Any, Any], count: int) -> Any:
    """Of one family, each of whose parameters is one number."""
    op = distributions[0].owner.op
    rows = [vectorize_graph(list(op.dist_params(x.owner)), inputs) for x in distributions]
    parameters = [
        pt.stack(pt.broadcast_arrays(*map(pt.atleast_1d, each))) for each in zip(*rows, strict=True)
    ]
    rng = op.rng_param(distributions[0].owner)
    return op(*parameters, size=(len(rows), count), rng=rng, return_next_rng=True)[1]
