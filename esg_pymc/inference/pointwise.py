"""What a fit says of each observation: its likelihood, a replica of it, and its volatility."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from .._support.machine import require_memory
from ..engine.filtering.data import BlockData, ModelData
from ..engine.filtering.predictions import ObservedVariable, observed_variables, predict, replicate
from ..engine.parameter import Arrays
from ..models.model import Model
from .joint import JOINT, joint_log_likelihood

BY_SERIES = "log_likelihood_by_series"


def observed_data(model: Model, data: ModelData) -> xr.Dataset:
    """The observed variables of the model's PyMC form."""
    return xr.Dataset(
        {
            name: xr.DataArray(each.values, each.coords, tuple(each.coords))
            for _, variables in observed_blocks(model, data)
            for name, each in variables.items()
        }
    )


def volatilities(model: Model, data: ModelData, draws: Arrays) -> dict[str, xr.DataArray]:
    """Each one-step standard deviation that is known, by `draw` and its own dimensions."""
    return {
        name: xr.DataArray(sd, variables[name].coords, ("draw", *variables[name].coords))
        for block, variables in observed_blocks(model, data)
        for name, sd in predict(block, draws, "sd").items()
        if not np.isnan(sd).all()
    }


def pointwise_groups(
    model: Model, data: ModelData, draws: Arrays, posterior: xr.Dataset, seed: int
) -> dict[str, xr.Dataset]:
    """The likelihood, whole and by series, and ``posterior_predictive``, all one step ahead."""
    blocks = list(observed_blocks(model, data))
    shape = (posterior.sizes["chain"], posterior.sizes["draw"])
    count, size = shape[0] * shape[1], sum(x.values.nbytes for _, y in blocks for x in y.values())
    require_memory(
        f"The pointwise likelihood and predictive values of {count:,} draws",
        2 * count * size + 4 * count * 8 * len(data.table),
        "Fit with fewer draws, or work from fit.posterior.",
    )

    def labelled(values: np.ndarray, variable: ObservedVariable) -> xr.DataArray:
        coords = {dim: posterior[dim].values for dim in ("chain", "draw")} | variable.coords
        return xr.DataArray(values.reshape(*shape, *variable.values.shape), coords, tuple(coords))

    densities, replicas = {}, {}
    for block, variables in blocks:
        for name, x in predict(block, draws, "log_density").items():
            densities[name] = labelled(x, variables[name])
        for name, x in replicate(block, draws, seed).items():
            replicas[name] = labelled(
                x.astype(variables[name].values.dtype, copy=False), variables[name]
            )
    # ArviZ takes every variable of `log_likelihood` for more data, so the whole stands alone there.
    whole = {}
    if densities:
        joint = joint_log_likelihood(model, data, draws)
        coords = {dim: posterior[dim].values for dim in ("chain", "draw")} | dict(joint.coords)
        whole[JOINT] = xr.DataArray(joint.values.reshape(*shape, -1), coords, tuple(coords))
    return {
        "log_likelihood": xr.Dataset(whole),
        BY_SERIES: xr.Dataset(densities),
        "posterior_predictive": xr.Dataset(replicas),
    }


def observed_blocks(
    model: Model, data: ModelData
) -> Iterator[tuple[BlockData, dict[str, ObservedVariable]]]:
    for block in model.blocks:
        own = BlockData(block.equations, data)
        yield own, observed_variables(own)
