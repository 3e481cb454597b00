"""Ranking fits by leave-one-out cross-validation, with the weights that stack them best."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._support.errors import InputError
from ...models.economies.parts import JoiningPart
from ..fit import Fit, record_of, records_of
from ..joint import JOINT, joint_log_likelihood
from ..merging import side_by_side, total_by_date

# Fewer draws leave too short a tail for Pareto smoothing.
_MIN_DRAWS = 100
_MAX_ROUNDS, _TOLERANCE = 100_000, 1e-7


def check_has_draws(name: str, fit: Fit) -> None:
    if fit.source:
        raise InputError(f"{name} is a published set of values, so it has no posterior. Fit it.")
    if (draws := record_of(fit).draw_count) < _MIN_DRAWS and not isinstance(fit.model, JoiningPart):
        raise InputError(
            f"{name} has {draws} draws, too few to cross-validate. Fit with {_MIN_DRAWS} or more."
        )


def cross_validated(fit: Fit) -> Any:
    """ArviZ's Pareto-smoothed estimate (Vehtari, Gelman and Gabry 2017), leaving out each date."""
    from arviz_stats import loo

    records = records_of(fit).values()
    if not any(record.posterior for record in records):
        raise InputError(f"{fit.model.name} estimates nothing. Compare it by its evidence.")
    joint = total_by_date([joint_log_likelihood(x.resolved, x.data, x.draws) for x in records])
    posterior = side_by_side({part: each.posterior for part, each in records_of(fit).items()})
    shape = (posterior.sizes["chain"], posterior.sizes["draw"], -1)
    pointwise = xr.Dataset({JOINT: (("chain", "draw", "date"), joint.values.reshape(shape))})
    tree = xr.DataTree.from_dict({"posterior": posterior, "log_likelihood": pointwise})
    with warnings.catch_warnings():
        # The table says so, with the dates.
        warnings.filterwarnings("ignore", "Estimated shape parameter of Pareto")
        result = loo(tree, pointwise=True)
    result.pareto_k = result.pareto_k.assign_coords(date=joint["date"].values)
    return result


def influential_dates(result: Any) -> list[str]:
    """A doubt, if leaving out some dates moves the posterior further than its draws can follow."""
    dates = result.pareto_k["date"][~(result.pareto_k <= result.good_k).values]
    if not len(dates):
        return []
    shown = ", ".join(dates.dt.strftime("%Y-%m").values[:6]) + (
        " and more" if len(dates) > 6 else ""
    )
    return [
        f"Pareto's k is above {result.good_k:.2g} in {shown}, so its score there is too high. A "
        "backtest does not rest on this approximation."
    ]


def rank_by_loo(results: Mapping[str, Any], flags: Mapping[str, str]) -> pd.DataFrame:
    scores = np.array([each.elpd_i.values for each in results.values()])
    gaps = scores - scores[scores.sum(axis=1).argmax()]
    columns = {
        "elpd_loo": scores.sum(axis=1),
        "error": [each.se for each in results.values()],
        "p_loo": [each.p for each in results.values()],
        "difference": gaps.sum(axis=1),
        "difference_error": np.sqrt(gaps.shape[1] * gaps.var(axis=1)),
        "weight": stacking_weights(scores),
        "flag": list(flags.values()),
    }
    return pd.DataFrame(columns, pd.Index(list(results), name="model"))


def stacking_weights(scores: np.ndarray) -> np.ndarray:
    """Of the mixture with the best total of log densities (model, date): Yao and others (2018).

    By expectation maximisation, which cannot leave the simplex, and on densities relative to each
    date's best, since a whole month's can underflow.
    """
    densities = np.exp(scores - scores.max(axis=0))
    weights = np.full(len(scores), 1 / len(scores))
    for _ in range(_MAX_ROUNDS):
        slopes = (densities / (weights @ densities)).mean(axis=1)
        # The mean log score is within this of its greatest.
        if slopes.max() - 1 < _TOLERANCE:
            break
        weights *= slopes
    weights[weights < 1e-6] = 0
    return weights / weights.sum()
