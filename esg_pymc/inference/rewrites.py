"""Two rewrites of a density's graph, which spare work that PyTensor would repeat every month."""

from collections.abc import Iterator
from typing import Any

import pytensor.tensor as pt
from pytensor.graph import rewrite_graph
from pytensor.graph.rewriting.basic import MergeOptimizer, SequentialGraphRewriter, in2out
from pytensor.graph.rewriting.basic import node_rewriter as rewriter
from pytensor.graph.traversal import ancestors

# After PyTensor's algebra, which would undo it, and before it fuses the loops.
_BEFORE_FUSION = 48


def merged(graph: Any) -> Any:
    """The graph with each repeated part kept once.

    PyMC gives each variable its own copy of what it depends on, and one pass of PyTensor's merging
    leaves some. Every copy of a recursion would then get an adjoint of its own.
    """
    size = None
    while size != (size := len(list(ancestors([graph])))):
        graph = rewrite_graph(graph, include=["merge"])
    return graph


def dividing_once(mode: Any) -> Any:
    """The mode that multiplies by reciprocals.

    The gradient of correlated normals divides dozens of times by products of a few factors.
    """
    rewrites = SequentialGraphRewriter(in2out(_by_reciprocals), MergeOptimizer())
    return mode.register((rewrites, _BEFORE_FUSION))


@rewriter([pt.true_div])
def _by_reciprocals(_: Any, node: Any) -> list[Any] | None:
    numerator, denominator = node.inputs
    product = pt.mul(numerator, *map(pt.reciprocal, _factors(denominator)))
    return [product] if product.type == node.outputs[0].type else None


def _factors(value: Any) -> Iterator[Any]:
    operation = value.owner and value.owner.op
    if operation in (pt.mul, pt.square) and all(x.dtype == "float64" for x in value.owner.inputs):
        for each in value.owner.inputs * (2 if operation == pt.square else 1):
            yield from _factors(each)
    else:
        yield value.astype("float64")
