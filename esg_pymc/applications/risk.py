"""Risk measures of a loss or price over scenarios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from .._support.arguments import is_number
from .._support.errors import InputError
from ..scenarios.summary import sample_sd

type Outcomes = xr.DataArray | xr.Dataset

_MEASURES = ["mean", "sd", "quantile", "cte"]


def risk_measures(outcomes: Outcomes | Mapping[str, Outcomes], level: float = 0.95) -> pd.DataFrame:
    """The mean, standard deviation, quantile and conditional tail expectation over scenarios.

    Parameters
    ----------
    outcomes : xarray.DataArray or Dataset, or a mapping of names to them
        What `immediate_annuity` or `deferred_annuities` returns, or any DataArray of losses with
        a `scenario` dimension. Several are put side by side, under their names.
    level : float
        The CTE is the mean of the largest ``1 - level`` of the outcomes, with a part of the one on
        the boundary. The quantile is interpolated linearly, as by `numpy.quantile`.

    Returns
    -------
    pandas.DataFrame
        `mean`, `sd`, `quantile` and `cte`, after `premium` where there is one, with a row for each
        combination of the other dimensions.

    Examples
    --------
    >>> list(esg.risk_measures(esg.immediate_annuity(scenarios, age=65, term=25)))
    ['mean', 'sd', 'quantile', 'cte']
    """
    if not (is_number(level) and 0 <= level < 1):
        raise InputError(f"level must be from 0 up to but not 1, such as 0.95, not {level!r}.")
    if isinstance(outcomes, xr.Dataset):
        if not {"loss", "premium"} <= set(outcomes):
            raise InputError("The Dataset has no loss and premium. Select one of its variables.")
        table = risk_measures(outcomes["loss"], level)
        dims = [dim for dim in outcomes["loss"].dims if dim != "scenario"]
        table.insert(0, "premium", outcomes["premium"].transpose(*dims).values.ravel())
        return table
    if isinstance(outcomes, Mapping) and outcomes:
        tables = {name: risk_measures(each, level) for name, each in outcomes.items()}
        return pd.concat(tables, axis="columns")
    if not (isinstance(outcomes, xr.DataArray) and outcomes.sizes.get("scenario")):
        raise InputError("Risk measures need a DataArray with a scenario dimension.")

    outcomes = outcomes.transpose(..., "scenario")
    samples = outcomes.values.reshape(-1, outcomes.sizes["scenario"])
    if not np.isfinite(samples).all():
        raise InputError("Some outcomes are not finite. Check the scenarios with esg.validate.")
    rows = [
        [values.mean(), sample_sd(values), np.quantile(values, level), _cte(values, level)]
        for values in samples
    ]
    template = outcomes.isel(scenario=0, drop=True)
    index = template.to_series().index if template.ndim else [outcomes.name]
    return pd.DataFrame(rows, index, _MEASURES)


def _cte(values: np.ndarray, level: float) -> float:
    tail = (1 - level) * len(values)
    weights = np.clip(tail - np.arange(len(values)), 0, 1)
    return float(np.sort(values)[::-1] @ weights / tail)
