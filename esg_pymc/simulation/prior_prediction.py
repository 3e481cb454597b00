"""What a model's priors imply before any data: whole histories, and the decades ahead."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._support.arguments import whole_number
from .._support.errors import warn
from .._support.machine import Seed, chosen_seed
from .._support.stored import stamp
from ..engine.filtering.simulated_past import simulated_past
from ..inference.fit import records_of
from ..inference.merging import merged_groups
from ..inference.pointwise import observed_blocks, observed_data
from ..inference.prior_fit import prior_fit, runs_away
from ..inference.record import Groups, Record
from ..models.economies.multi_economy import MultiEconomy
from ..models.economies.parts import LINKS
from ..models.model import Model
from .prediction import predict


def prior_predictive(
    model: Model | MultiEconomy,
    history: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    draws: int = 500,
    years: float | None = 30,
    seed: Seed = None,
) -> xr.DataTree:
    """Simulate from the priors alone, to see whether they describe a plausible economy.

    Parameters
    ----------
    model, history
        As for `fit`. The history gives the dates, each series' first value, and the state from
        which the future starts. It tells the parameters nothing.
    draws
        How many sets of parameters to draw. Each gives one history and one future.
    years
        The length of the future, or None for none.
    seed
        By default a fresh one, which the result's attributes record.

    Returns
    -------
    xarray.DataTree
        For ArviZ. `prior` has the parameters, and `prior_predictive` a whole history of each
        variable of `observed_data`. `predictions` has the future as in `predict`, and
        `esg.plots.fan_chart` draws it.

    Examples
    --------
    >>> prior = esg.prior_predictive(esg.M6(), history, draws=100, seed=1)
    >>> prior["prior_predictive"]["inflation"].shape
    (1, 100, 479)
    >>> figure = esg.plots.fan_chart(prior, history, ["inflation", "short_rate"])
    """
    count, seed = whole_number("draws", draws), chosen_seed(seed)
    fit = prior_fit(model, history, count, seed)
    for note in fit.notes:
        warn(note)
    groups = merged_groups({part: _groups(part, x, count) for part, x in records_of(fit).items()})
    _warn_of_runaways(groups["prior_predictive"], groups["observed_data"])
    attrs: dict[Hashable, Any] = {"seed": seed}
    if years is not None:
        future = predict(fit, years=years, paths=count, seed=seed)
        groups["predictions"] = future["predictions"].to_dataset()
        attrs |= {
            name: x for name, x in future.attrs.items() if name not in stamp("predictions", 1)
        }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs)} | groups)


def _groups(part: str, record: Record, count: int) -> Groups:
    # The links' data are other parts' residuals, which only a posterior gives.
    if part == LINKS:
        return {"prior": record.posterior}
    blocks = list(observed_blocks(record.resolved, record.data))
    drawn = [name for _, variables in blocks for x in variables.values() for name in x.drawn]
    assert record.seed is not None
    p, simulated = record.resolved.damped(record.draws), {}
    histories = simulated_past(record.data, p, count, record.seed, drawn)
    for block, variables in blocks:
        for name, variable in variables.items():
            rows = block.active[variable.equation]
            values = np.stack([histories[each][:, rows] for each in variable.drawn], axis=1)
            values = values.reshape(1, count, *variable.values.shape).astype(variable.values.dtype)
            coords = {"chain": [0], "draw": np.arange(count)} | variable.coords
            simulated[name] = xr.DataArray(values, coords, tuple(coords))
    groups = {
        "prior_predictive": xr.Dataset(simulated),
        "observed_data": observed_data(record.resolved, record.data),
    }
    return groups | ({"prior": record.posterior} if record.posterior else {})


def _warn_of_runaways(histories: xr.Dataset, observed: xr.Dataset) -> None:
    counts = {
        name: runs_away(x.values.reshape(x.sizes["draw"], -1), observed[name].values.ravel()).sum()
        for name, x in histories.items()
    }
    if listed := ", ".join(f"{name} in {count:,}" for name, count in counts.items() if count):
        warn(
            f"Some of the {histories.sizes['draw']:,} histories from the prior run away, to over "
            f"a million times the real values: {listed}. Those equations' priors allow them to "
            "explode."
        )
