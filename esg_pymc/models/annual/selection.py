"""The errors that a graph is chosen from, and the criteria that choose it."""

import math

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._support.errors import InputError
from ...dynamics.graph_search import best_graph, simultaneous_p_values
from ...dynamics.graphs import Graph, graph_of, saturated

CHOSEN_FROM_DATA = ("bic", "deviance", "aic", "p-values")
CRITERIA = ("independent", *CHOSEN_FROM_DATA, "saturated")
# The usual level for a test of one edge, and the paper's cut for simultaneous p-values.
DEFAULT_LEVELS = {"deviance": 0.05, "p-values": 0.6}


def least_squares_errors(table: pd.DataFrame) -> pd.DataFrame:
    """The residuals of each series on its own last value, over the years that all share."""
    table = table.dropna()
    now, before = (x - x.mean(axis=0) for x in (table.to_numpy()[1:], table.to_numpy()[:-1]))
    with np.errstate(invalid="ignore"):
        slopes = (now * before).sum(axis=0) / (before**2).sum(axis=0)
    return pd.DataFrame(now - slopes * before, table.index[1:], table.columns)


def check_selectable(correlations: pd.DataFrame, count: int) -> None:
    if count < (least := len(correlations) + 3):
        raise InputError(
            f"Choosing a graph of {len(correlations)} series needs {least} years of errors, and "
            f"there are {count}. Give a longer history, fewer series, or the graph's edges."
        )
    if (unknown := correlations.isna().all()).any():
        raise InputError(f"{unknown.idxmax()} has no errors to correlate. Leave it out of series.")
    sizes, directions = np.linalg.eigh(correlations.to_numpy())
    if sizes[0] < 1e-8:
        involved = correlations.columns[np.abs(directions[:, 0]) > 0.1]
        raise InputError(
            f"The correlations of {', '.join(involved)} are not positive definite, as when one "
            "series follows from the others. Leave one out, or correct the values."
        )


def selected_graph(
    correlations: np.ndarray, count: int, criterion: str, level: float | None = None
) -> Graph:
    """The graph that a criterion picks. Only that of the p-values can fail to decompose."""
    if criterion in ("independent", "saturated"):
        return saturated(len(correlations)) if criterion == "saturated" else frozenset()
    if criterion in ("aic", "bic"):
        return best_graph(correlations, count, 2 if criterion == "aic" else math.log(count))
    level = DEFAULT_LEVELS[criterion] if level is None else level
    if criterion == "deviance":
        return best_graph(correlations, count, chdtri(1, level))
    return graph_of(x for x, p in simultaneous_p_values(correlations, count).items() if p < level)
