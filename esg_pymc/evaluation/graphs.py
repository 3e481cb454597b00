"""Comparing graphs for the graphical model, and averaging over them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from .._support.arguments import whole_number
from .._support.errors import InputError
from .._support.machine import Seed, chosen_seed
from ..dynamics import graphs
from ..dynamics.graph_search import draw_covariance, graph_probabilities, simultaneous_p_values
from ..inference.draws import posterior_dataset
from ..inference.fit import Fit, fit_of, record_of
from ..inference.record import Record
from ..models.annual.autoregression import revert
from ..models.annual.graphical import Graphical, NamedEdges, named_edges, numbered_edges
from ..models.annual.selection import (
    CRITERIA,
    check_selectable,
    least_squares_errors,
    selected_graph,
)


@dataclass(frozen=True)
class GraphComparison:
    """The result of `compare_graphs`.

    Attributes
    ----------
    table
        For each criterion's graph: its number of `edges`, `log_likelihood`, `aic`, `bic`,
        `deviance` from the saturated graph, `ideviance` from the independent one, whether it is
        `decomposable`, and if so its posterior `probability`.
    graphs, cliques
        By row of the table. `Graphical` takes any of the graphs.
    pairs
        For each pair of series: `correlation`, `partial_correlation`, simultaneous `p_value`, and
        the posterior `probability` of an edge. The smallest p-value comes first.
    probabilities
        The `edges` and `probability` of each decomposable graph, the likeliest first.
    observations
        The number of years of errors: those that all the series share.
    """

    table: pd.DataFrame
    graphs: dict[str, NamedEdges]
    cliques: dict[str, list[tuple[str, ...]]]
    pairs: pd.DataFrame
    probabilities: pd.DataFrame
    observations: int

    def __repr__(self) -> str:
        shown = [x.to_string(float_format="{:.2f}".format) for x in (self.table, self.pairs)]
        cliques = [f"{x}: {'; '.join(map(' + '.join, each))}" for x, each in self.cliques.items()]
        return "\n\n".join(
            [f"{self.observations} years of errors", *shown, "\n".join(["Cliques", *cliques])]
        )


def compare_graphs(
    data: pd.DataFrame,
    *,
    series: Sequence[str] | str | None = None,
    observations: int | None = None,
    level: float | None = None,
    others: Mapping[str, Any] | None = None,
    seed: Seed = 0,
) -> GraphComparison:
    """The graph that each criterion selects, and the posterior probabilities of graphs and edges.

    Up to six series, every decomposable graph is tried. Beyond, the search is stepwise and the
    probabilities come from a Markov chain.

    Parameters
    ----------
    data
        An annual history, whose series get an AR(1) each by least squares. Or, with
        `observations`, a labelled matrix of the errors' correlations.
    series
        Of a history, as for `Graphical`.
    observations
        The number of years behind a matrix of correlations.
    level
        The cut for simultaneous p-values. By default the paper's 0.6.
    others
        Further rows for the table: lists of edges, by name.
    seed
        For the Markov chain.

    Examples
    --------
    >>> comparison = esg.compare_graphs(annual)
    >>> figure = esg.plots.graph(comparison)
    """
    level = Graphical(graph="p-values", level=level).level
    if observations is None:
        errors = _errors(data, series)
        correlations, count = errors.corr(), len(errors)
        log_scale = float(np.log(errors.std(ddof=0)).sum())
    else:
        correlations = _checked_correlations(data, series)
        count, log_scale = whole_number("observations", observations), 0.0
    check_selectable(correlations, count)
    names, matrix = list(correlations), correlations.to_numpy()
    size = len(names)
    if size < 2:
        raise InputError(f"A graph needs two series or more, and there is only {names[0]}.")

    chosen = {
        x: selected_graph(matrix, count, x, level if x == "p-values" else None) for x in CRITERIA
    }
    chosen |= {name: numbered_edges(edges, names) for name, edges in (others or {}).items()}
    posterior = graph_probabilities(matrix, count, np.random.default_rng(chosen_seed(seed)))
    log_volume = 2 * log_scale + float(np.linalg.slogdet(matrix)[1])
    highest = -count / 2 * (size * math.log(2 * math.pi * math.e) + log_volume)
    rows = {name: _row(matrix, count, x, highest, posterior) for name, x in chosen.items()}
    return GraphComparison(
        table=pd.DataFrame.from_dict(rows, orient="index").rename_axis("graph"),
        graphs={name: named_edges(graph, names) for name, graph in chosen.items()},
        cliques={
            name: [tuple(names[node] for node in clique) for clique in graphs.cliques(graph, size)]
            for name, graph in chosen.items()
        },
        pairs=_pairs(matrix, count, names, posterior),
        probabilities=pd.DataFrame(
            {"edges": [named_edges(x, names) for x in posterior], "probability": posterior.values()}
        ),
        observations=count,
    )


def average_over_graphs(fit: Fit, *, seed: Seed = None) -> Fit:
    """A fit of `Graphical` in which each draw has a graph of its own, to simulate from.

    Each draw keeps its means and autoregressive coefficients. It takes a graph with the
    probabilities of `compare_graphs`, then standard deviations and correlations from their
    posterior given that graph and its own errors. The result has a correlation for every pair.

    Parameters
    ----------
    fit
        Of `Graphical`, to a history.
    seed
        By default a fresh one, which the result records.

    Examples
    --------
    >>> averaged = esg.average_over_graphs(esg.fit(esg.Graphical(), annual, seed=1), seed=1)
    """
    record = record_of(fit)
    model, seed = record.resolved, chosen_seed(seed)
    if not isinstance(model, Graphical) or fit.source:
        raise InputError(f"Give a fit of Graphical from esg.fit, not {fit!r}.")
    if fit.calibration:
        raise InputError("Averaging would lose the calibration. Average first, and then calibrate.")
    if own := [
        x
        for x, _ in record_of(fit).model.prior_choices.overrides
        if x.endswith(("_sigma", "_correlation"))
    ]:
        raise InputError(f"Averaging would ignore the prior of {own[0]}. Fit without setting it.")
    names, p, rng = model.modelled, dict(record.draws), np.random.default_rng(seed)
    table = record.data.table[list(names)].dropna()
    now, before = table.iloc[1:], table.iloc[:-1]
    errors = np.stack(
        [
            now[x].to_numpy()
            - revert(p[f"{x}_mean"][:, None], p[f"{x}_ar"][:, None], before[x].to_numpy())
            for x in names
        ],
        axis=1,
    )

    count, size = errors.shape[-1], len(names)
    correlations = least_squares_errors(table).corr()
    check_selectable(correlations, count)
    posterior = graph_probabilities(correlations.to_numpy(), count, rng)
    candidates = list(posterior)
    picks = rng.choice(len(candidates), len(errors), p=list(posterior.values()))
    orders = {pick: graphs.parents(candidates[pick], size) or {} for pick in set(picks)}
    covariance = np.array(
        [
            draw_covariance(x @ x.T, count, orders[k], rng)
            for x, k in zip(errors, picks, strict=True)
        ]
    )
    sd = np.sqrt(np.einsum("dii->di", covariance))
    p |= {f"{name}_sigma": sd[:, i] for i, name in enumerate(names)}
    for i, j in combinations(range(size), 2):
        p[model.shock_graph().correlation(names[i], names[j])] = covariance[:, i, j] / (
            sd[:, i] * sd[:, j]
        )

    fixed = model.fixed_values()
    every_edge = replace(model, graph=named_edges(graphs.saturated(size), names), priors=fixed)
    chains = record.posterior.sizes["chain"]
    averaged = Record(
        model=every_edge,
        resolved=every_edge,
        history=record.history,
        posterior=posterior_dataset(every_edge, {k: x.reshape(chains, -1) for k, x in p.items()}),
        seed=seed,
        notes=fit.notes,
        problems=fit.problems,
        source="a fit averaged over graphs",
    )
    return fit_of(averaged)


def _errors(history: pd.DataFrame, names: Any) -> pd.DataFrame:
    if isinstance(history, pd.DataFrame) and history.index.equals(history.columns):
        raise InputError("Give `observations`, the number of years behind these correlations.")
    model, data = Graphical(series=names, graph="independent").resolved(history)
    return least_squares_errors(data.table[list(model.modelled)])


def _checked_correlations(data: Any, series: Any) -> pd.DataFrame:
    if series is not None:
        raise InputError("series applies to a history. Cut the matrix to the series that you want.")
    if isinstance(data, pd.DataFrame) and data.index.equals(data.columns):
        values = data.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
        if np.allclose(values, values.T) and np.allclose(np.diag(values), 1):
            return pd.DataFrame(values, data.index.astype(str), data.columns.astype(str))
    raise InputError(
        "With `observations`, give a DataFrame of correlations: symmetric, with ones on its "
        "diagonal and the same labels on both axes."
    )


def _row(
    matrix: np.ndarray,
    count: int,
    graph: graphs.Graph,
    highest: float,
    posterior: dict[graphs.Graph, float],
) -> dict[str, Any]:
    """As in the paper, the parameters counted are the variances and the edges."""
    deviance, parameters = graphs.deviance(matrix, count, graph), len(matrix) + len(graph)
    decomposable = graphs.parents(graph, len(matrix)) is not None
    return {
        "edges": len(graph),
        "log_likelihood": highest - deviance / 2,
        "aic": deviance - 2 * highest + 2 * parameters,
        "bic": deviance - 2 * highest + math.log(count) * parameters,
        "deviance": deviance,
        "ideviance": graphs.deviance(matrix, count, frozenset()) - deviance,
        "decomposable": decomposable,
        "probability": posterior.get(graph, 0.0) if decomposable else np.nan,
    }


def _pairs(
    matrix: np.ndarray, count: int, names: list[str], posterior: dict[graphs.Graph, float]
) -> pd.DataFrame:
    partial = graphs.partial_correlations(matrix)
    rows = {
        (names[i], names[j]): {
            "correlation": matrix[i, j],
            "partial_correlation": partial[i, j],
            "p_value": p_value,
            "probability": sum(x for graph, x in posterior.items() if (i, j) in graph),
        }
        for (i, j), p_value in simultaneous_p_values(matrix, count).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["first", "second"])
