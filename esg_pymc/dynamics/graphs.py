"""Gaussian graphical models: a graph's order of regressions, and its fit to a correlation matrix.

A graph is a set of edges ``(i, j)`` with ``i < j``, between nodes numbered from 0. It is
decomposable if the nodes can be ordered so that each one's earlier neighbours, its parents, are all
joined to each other. The joint density is then a product of regressions on the parents.
"""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

type Edge = tuple[int, int]
type Graph = frozenset[Edge]
type Parents = dict[int, tuple[int, ...]]

_MAX_SWEEPS = 10_000


def graph_of(edges: Iterable[Iterable[int]]) -> Graph:
    return frozenset((min(edge), max(edge)) for edge in map(tuple, edges))


def saturated(size: int) -> Graph:
    return graph_of(combinations(range(size), 2))


def parents(graph: Graph, size: int) -> Parents | None:
    """Each node's parents, in an order that starts at node 0. None if the graph does not decompose.

    This is maximum cardinality search, with ties going to the lowest node.
    """
    found: Parents = {}
    waiting: Parents = dict.fromkeys(range(size), ())
    while waiting:
        node = max(waiting, key=lambda each: len(waiting[each]))
        found[node] = waiting.pop(node)
        if not is_complete(graph, found[node]):
            return None
        for other in waiting:
            if (node, other) in graph or (other, node) in graph:
                waiting[other] += (node,)
    return found


def is_complete(graph: Graph, nodes: Iterable[int]) -> bool:
    return graph.issuperset(combinations(sorted(nodes), 2))


def triangulated(graph: Graph, size: int) -> Graph:
    """The graph with edges added, none of them needless, to make it decomposable."""
    if parents(graph, size) is not None:
        return graph
    import networkx as nx

    return graph_of(nx.complete_to_chordal_graph(nx.Graph(sorted(graph)))[0].edges)


def cliques(graph: Graph, size: int) -> list[list[int]]:
    """The largest sets of nodes that are all joined to each other."""
    import networkx as nx

    network = nx.empty_graph(size)
    network.add_edges_from(graph)
    return sorted(map(sorted, nx.find_cliques(network)))


def partial_correlations(correlations: np.ndarray) -> np.ndarray:
    """The correlation of each pair, given all the other nodes."""
    precision = np.linalg.inv(correlations)
    scale = np.sqrt(np.diag(precision))
    return 2 * np.eye(len(scale)) - precision / np.outer(scale, scale)


def fitted_correlations(correlations: np.ndarray, graph: Graph) -> np.ndarray:
    """The maximum-likelihood matrix under any graph, by iterative proportional scaling."""
    precision = np.eye(len(correlations))
    blocks = [np.ix_(clique, clique) for clique in cliques(graph, len(correlations))]
    for _ in range(_MAX_SWEEPS):
        before = precision.copy()
        for block in blocks:
            fitted = np.linalg.inv(precision)[block]
            precision[block] += np.linalg.inv(correlations[block]) - np.linalg.inv(fitted)
        if np.allclose(precision, before, rtol=1e-9, atol=1e-9):
            return np.linalg.inv(precision)
    raise np.linalg.LinAlgError("iterative proportional scaling did not converge")


def deviance(correlations: np.ndarray, count: int, graph: Graph) -> float:
    """Twice the log-likelihood that the graph loses to the saturated one, in `count` years."""
    fitted = fitted_correlations(correlations, graph)
    return max(count * float(np.linalg.slogdet(fitted)[1] - np.linalg.slogdet(correlations)[1]), 0)
