"""What a fit says of each observation: its likelihood, a replica of it, and its volatility."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from .._memory import require_memory
from ..dynamics.random import stream_key
from ..models.block import Arrays, Block, Observations, Series, timestamps
from ..models.model import Model
from ..models.predictions import Continuous, in_batches, predict


def observed_data(model: Model, series: Series, draws: Arrays) -> xr.Dataset:
    """The observed variables of the model's PyMC form."""
    first = {name: value[:1] for name, value in draws.items()}
    variables = {
        name: xr.DataArray(each.observed, {dim: coords[dim] for dim in each.dims}, each.dims)
        for block, observations, coords in _observed(model, series)
        for name, each in predict(block, observations.arrays, first).of.items()
    }
    return xr.Dataset(variables)


def volatilities(model: Model, series: Series, draws: Arrays) -> dict[str, xr.DataArray]:
    """Each continuous series' one-step standard deviation, by `draw` and its own dimensions."""
    count = len(next(iter(draws.values())))
    return {
        name: xr.DataArray(
            np.broadcast_to(each.sd, (count, *each.observed.shape)),
            {dim: coords[dim] for dim in each.dims},
            ("draw", *each.dims),
        )
        for block, observations, coords in _observed(model, series)
        for name, each in predict(block, observations.arrays, draws).of.items()
        if isinstance(each, Continuous)
    }


def pointwise_groups(
    model: Model, series: Series, draws: Arrays, posterior: xr.Dataset, seed: int
) -> dict[str, xr.Dataset]:
    """ArviZ's ``log_likelihood`` and ``posterior_predictive``, both one step ahead."""
    shape = (posterior.sizes["chain"], posterior.sizes["draw"])
    count = shape[0] * shape[1]
    require_memory(
        f"The pointwise likelihood and predictive values of {count:,} draws",
        2 * count * observed_data(model, series, draws).nbytes,
        "Fit with fewer draws, or work from fit.posterior.",
    )
    rng = np.random.default_rng(stream_key(seed, "posterior predictive"))
    groups: dict[str, dict[str, xr.DataArray]] = {"log_likelihood": {}, "posterior_predictive": {}}
    for block, observations, coords in _observed(model, series):
        coords |= {"chain": posterior["chain"].values, "draw": posterior["draw"].values}
        for rows, p in in_batches(draws):
            replicas = predict(block, observations.arrays, p, rng, rows.stop - rows.start).replicas
            for name, each in predict(block, observations.arrays, p).of.items():
                for group, values in zip(
                    groups.values(), (each.log_density(), replicas[name]), strict=True
                ):
                    if name not in group:
                        dims = ("chain", "draw", *each.dims)
                        empty = np.empty((*shape, *each.observed.shape), values.dtype)
                        group[name] = xr.DataArray(empty, {dim: coords[dim] for dim in dims}, dims)
                    group[name].values.reshape(count, *each.observed.shape)[rows] = values
    return {name: xr.Dataset(group) for name, group in groups.items()}


def _observed(model: Model, series: Series) -> Iterator[tuple[Block, Observations, dict[str, Any]]]:
    for block in model.blocks():
        observations = block.observe(series)
        coords: dict[str, Any] = {dim: list(labels) for dim, labels in block.coords().items()}
        yield (
            block,
            observations,
            coords | {dim: timestamps(x) for dim, x in observations.dates.items()},
        )
