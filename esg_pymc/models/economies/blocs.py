"""Groups of economies whose shocks have more in common than one factor for all can explain."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError, unknown_name
from ...history.checks import steps_per_year
from ...history.columns import column_or_blank, yield_tenors
from .parts import MIN_PERIODS

type Blocs = tuple[tuple[str, ...], ...]

# One factor can give any three economies their correlations.
_LEAST_ECONOMIES = 4
# A bloc's members keep at least this correlation, on average, once the factor is taken out.
_LEAST_CORRELATION = 0.15


def checked_blocs(given: object, economies: Collection[str]) -> Blocs:
    blocs: Sequence[Any] = given if isinstance(given, list | tuple) else [None]
    if not all(isinstance(bloc, list | tuple) and len(bloc) > 1 for bloc in blocs):
        raise InputError(
            f"blocs cannot be {given!r}. Give lists of two or more economies, as in "
            '[["us", "ca"], ["de", "fr"]].'
        )
    names = [name for bloc in blocs for name in bloc]
    for name in names:
        if not isinstance(name, str) or name not in economies:
            raise unknown_name("economy", name, economies)
        if names.count(name) > 1:
            raise InputError(f"{name} is named twice in blocs. Put it in one.")
    return tuple(map(tuple, blocs))


def blocs_in(histories: Mapping[str, pd.DataFrame]) -> Blocs:
    """From how share prices and long yields have moved together."""
    if len(histories) < _LEAST_ECONOMIES:
        return ()
    # Every fit imports this module, and few need these.
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    moves = {name: _moves(history) for name, history in histories.items()}
    by_series = [
        pd.DataFrame({name: own[series] for name, own in moves.items()}).corr(
            "spearman", MIN_PERIODS
        )
        for series in range(2)
    ]
    correlations = pd.concat(by_series).groupby(level=0, sort=False).mean().to_numpy()
    distances = squareform(1 - _beyond_one_factor(correlations), checks=False)
    labels = fcluster(linkage(distances, "average"), 1 - _LEAST_CORRELATION, "distance")
    groups = (
        tuple(name for name, own in zip(histories, labels, strict=True) if own == label)
        for label in dict.fromkeys(labels)
    )
    return tuple(group for group in groups if 1 < len(group) < len(histories))


def _moves(history: pd.DataFrame) -> list[pd.Series]:
    """Over a quarter at least, in which monthly averages and month-end values move alike."""
    tenors, steps = yield_tenors(history), max(steps_per_year(history) // 4, 1)
    long = min(tenors, key=lambda name: abs(tenors[name] - 10), default="long_rate")
    shares = column_or_blank(history, "equity_index")
    return [np.log(shares).diff(steps), column_or_blank(history, long).diff(steps)]


def _beyond_one_factor(correlations: np.ndarray) -> np.ndarray:
    """The partial correlations, by principal axes. A pair that is not known gets 0."""
    is_known = np.isfinite(correlations) & ~np.eye(len(correlations), dtype=bool)
    loadings = np.full(len(correlations), 0.5)
    for _ in range(50):
        values, vectors = np.linalg.eigh(
            np.where(is_known, correlations, np.outer(loadings, loadings))
        )
        loadings = np.clip(np.sqrt(max(values[-1], 0)) * vectors[:, -1], -0.95, 0.95)
    own = np.sqrt(1 - loadings**2)
    left = (correlations - np.outer(loadings, loadings)) / np.outer(own, own)
    return np.where(is_known, np.clip(left, -1, 1), 0.0)
