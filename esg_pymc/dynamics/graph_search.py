"""Choosing a graph for a correlation matrix, and the posterior over decomposable graphs.

Likelihood and evidence alike are sums over nodes of ``score(parents and node) - score(parents)``,
so one search serves both, and changing an edge changes four terms.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy import special

from .graphs import Edge, Graph, Parents, graph_of, parents, partial_correlations, saturated

type Score = Callable[[frozenset[int]], float]

# Six nodes have 18,154 decomposable graphs, and seven have 617,675.
MAX_EXHAUSTIVE = 6
_SWEEPS = 3000


def best_graph(correlations: np.ndarray, count: int, penalty: float) -> Graph:
    """The decomposable graph with the least deviance plus `penalty` for each edge."""
    size, score = len(correlations), _log_likelihood(correlations, count)
    if size > MAX_EXHAUSTIVE:
        return stepwise_graph(correlations, count, penalty)
    totals = _every_total(score, size)
    return max(totals, key=lambda graph: 2 * totals[graph] - penalty * len(graph))


def stepwise_graph(correlations: np.ndarray, count: int, penalty: float) -> Graph:
    """From no edges, add or remove the edge that gains most, until none gains."""
    size, score = len(correlations), _log_likelihood(correlations, count)
    walk = _Walk(size, score)
    while True:
        gains = {
            edge: 2 * walk.gain(edge) + (penalty if edge in walk.graph else -penalty)
            for edge in combinations(range(size), 2)
        }
        helpful = sorted((x for x in gains if gains[x] > 1e-9), key=lambda edge: -gains[edge])
        if not any(walk.flip(edge) for edge in helpful):
            return walk.graph


def simultaneous_p_values(correlations: np.ndarray, count: int) -> dict[Edge, float]:
    """For each missing edge, by Fisher's z with the step-down Šidák adjustment. Smallest first."""
    size, partial = len(correlations), partial_correlations(correlations)
    scale = math.sqrt((count - size - 1) / 2)
    alone = {x: math.erfc(scale * abs(math.atanh(partial[x]))) for x in sorted(saturated(size))}
    edges = sorted(alone, key=alone.__getitem__)
    left = np.arange(len(edges), 0, -1)
    adjusted = -np.expm1(special.xlog1py(left, [-alone[edge] for edge in edges]))
    return dict(zip(edges, np.maximum.accumulate(adjusted).tolist(), strict=True))


def graph_probabilities(
    correlations: np.ndarray, count: int, rng: np.random.Generator
) -> dict[Graph, float]:
    """The posterior over decomposable graphs that are equally likely at first. Likeliest first."""
    size = len(correlations)
    if size > MAX_EXHAUSTIVE:
        return sampled_probabilities(correlations, count, rng)
    totals = _every_total(_log_evidence(correlations, count), size)
    found = zip(totals, special.softmax(list(totals.values())).tolist(), strict=True)
    return dict(sorted(found, key=lambda item: -item[1]))


def sampled_probabilities(
    correlations: np.ndarray, count: int, rng: np.random.Generator
) -> dict[Graph, float]:
    """`graph_probabilities` as the shares of a Metropolis chain that flips one edge at a time."""
    size = len(correlations)
    walk, edges = _Walk(size, _log_evidence(correlations, count)), sorted(saturated(size))
    visited = []
    for _ in range(_SWEEPS + _SWEEPS // 10):
        proposals = rng.integers(len(edges), size=len(edges))
        for index, threshold in zip(proposals, -rng.exponential(size=len(edges)), strict=True):
            if walk.gain(edges[index]) > threshold:
                walk.flip(edges[index])
        visited.append(walk.graph)
    return {graph: x / _SWEEPS for graph, x in Counter(visited[-_SWEEPS:]).most_common()}


def draw_covariance(
    products: np.ndarray, count: int, order: Parents, rng: np.random.Generator
) -> np.ndarray:
    """From the hyper-inverse-Wishart posterior of a graph, given the errors' sums of `products`."""
    root = np.zeros_like(products)
    for node, family in order.items():
        given = list(family)
        inverse = np.linalg.inv(products[np.ix_(given, given)])
        slopes = inverse @ products[given, node]
        unexplained = products[node, node] - slopes @ products[given, node]
        sd = math.sqrt(unexplained / rng.chisquare(count + len(given)))
        slopes += sd * np.linalg.cholesky(inverse) @ rng.standard_normal(len(given))
        root[node] = slopes @ root[given]
        root[node, node] = sd
    return root @ root.T


def _log_likelihood(correlations: np.ndarray, count: int) -> Score:
    @functools.cache
    def score(nodes: frozenset[int]) -> float:
        rows = sorted(nodes)
        return -count / 2 * float(np.linalg.slogdet(correlations[np.ix_(rows, rows)])[1])

    return score


def _log_evidence(correlations: np.ndarray, count: int) -> Score:
    """One year's worth of the data sets a hyper-inverse-Wishart prior, and the rest is scored.

    The prior then has no scale to choose. Terms that every graph shares are left out.
    """
    log_likelihood = _log_likelihood(correlations, count)

    @functools.cache
    def score(nodes: frozenset[int]) -> float:
        size = len(nodes)
        gammas = sum(math.lgamma((count + k) / 2) - math.lgamma((1 + k) / 2) for k in range(size))
        return (1 - 1 / count) * log_likelihood(nodes) + gammas - size**2 / 2 * math.log(count)

    return score


def _every_total(score: Score, size: int) -> dict[Graph, float]:
    return {
        graph: sum(score(family) - score(given) for family, given in terms)
        for graph, terms in _decomposable(size).items()
    }


@functools.cache
def _decomposable(size: int) -> dict[Graph, list[tuple[frozenset[int], frozenset[int]]]]:
    """Every decomposable graph, with each node's family and parents."""
    edges = sorted(saturated(size))
    graphs = (graph_of(x) for count in range(len(edges) + 1) for x in combinations(edges, count))
    return {
        graph: [(frozenset((*given, node)), frozenset(given)) for node, given in order.items()]
        for graph in graphs
        if (order := parents(graph, size)) is not None
    }


class _Walk:
    """A decomposable graph, at first without edges, that changes one edge at a time."""

    def __init__(self, size: int, score: Score) -> None:
        self.graph: Graph = frozenset()
        self._neighbours = [frozenset[int]() for _ in range(size)]
        self._score = score

    def gain(self, edge: Edge) -> float:
        """What flipping the edge adds to the total score, if the graph stays decomposable."""
        (i, j), score = edge, self._score
        shared = self._neighbours[i] & self._neighbours[j]
        joined = score(shared | {i, j}) + score(shared) - score(shared | {i}) - score(shared | {j})
        return -joined if edge in self.graph else joined

    def flip(self, edge: Edge) -> bool:
        """Add or remove the edge, unless the graph would no longer decompose."""
        i, j = edge
        if not self._stays_decomposable(i, j):
            return False
        self.graph ^= {edge}
        self._neighbours[i] ^= {j}
        self._neighbours[j] ^= {i}
        return True

    def _stays_decomposable(self, i: int, j: int) -> bool:
        """Whether a flip leaves no cycle of four or more nodes without a chord."""
        shared = self._neighbours[i] & self._neighbours[j]
        if (i, j) in self.graph:
            return all(b in self._neighbours[a] for a, b in combinations(shared, 2))
        # The edge may be added if every path between its ends passes a neighbour of both.
        seen, front = shared | {i}, frozenset({i})
        while front:
            front = frozenset().union(*(self._neighbours[node] for node in front)) - seen
            seen |= front
        return j not in seen
