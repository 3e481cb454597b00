"""Blocks, their priors and their data as one PyMC model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pytensor.graph import vectorize_graph

from .block import Block
from .data import BlockData, ModelData
from .filtering import Period
from .fused_scan import scan_states
from .predictions import ObservedVariable, observed_variables
from .pymc_priors import prior_variable
from .tracing import traced


def build_model(blocks: Sequence[Block], data: ModelData, *, fused: bool = True) -> pm.Model:
    """The model. Each series of data is a `pm.Data` whose name ends in ``_data``.

    Unless `fused`, its recursions are bare scans on every backend.
    """
    with pm.Model() as model:
        for block in blocks:
            for dim, labels in block.coords.items():
                model.add_coord(dim, labels)
            known = {name: pt.constant(x, dtype="float64") for name, x in block.fixed.items()}
            for parameter, prior in block.free:
                shape = block.shape(parameter)
                known[parameter.name] = prior_variable(parameter, prior, known, shape)
            if variables := observed_variables(own := BlockData(block.equations, data)):
                _add_observed(model, own, variables, known, fused)
    return model


def _add_observed(
    model: pm.Model,
    block: BlockData,
    variables: dict[str, ObservedVariable],
    parameters: dict[str, Any],
    fused: bool,
) -> None:
    steps = {each: traced(each) for each in block.steps}
    period = Period(steps, block.unobserved, block.masked, pt.dscalar, pt.where)
    fixed = {
        x: (parameters[name][index] if index else parameters[name]).astype("float64")
        for (name, index), x in period.parameters.items()
    }
    fixed |= zip(period.first.values(), map(pt.constant, block.constants(period)), strict=True)
    columns = {
        x: _data(model, name if isinstance(name, str) else f"{name.name}_active", lag, values)
        for ((name, lag), x), values in zip(period.data.items(), block.columns(period), strict=True)
    }
    over_time = fixed | columns | scan_states(period.states, fixed, columns, fused=fused)

    for name, variable in variables.items():
        for dim, labels in variable.coords.items():
            model.add_coord(dim, labels)
        rows = np.flatnonzero(block.active[variable.equation][block.rows])
        masked = variable.equation in block.masked
        seen = {x: y[rows] if masked and y.ndim else y for x, y in over_time.items()}
        distributions = [period.results["distribution", each] for each in variable.drawn]
        observed = model.register_rv(
            _stacked(distributions, seen, len(rows))
            if variable.labels
            else _over_time(distributions[0], seen, len(rows)),
            name,
            observed=_data(model, name, 0, variable.values),
            dims=tuple(variable.coords),
        )
        # Later variables of the same period depend on this one, as their predictive draws must.
        for i, each in enumerate(variable.drawn):
            x, value = period.data[each, 0], (observed[i] if variable.labels else observed)
            value = value.astype("float64")
            over_time[x] = columns[x][rows].set(value) if masked else value


def _data(model: pm.Model, name: str, lag: int, values: np.ndarray) -> Any:
    """Blocks share a series' data where they have the same rows of it."""
    name = f"{name}{'_lag' * lag}_data"
    while name in model and not np.array_equal(model[name].get_value(), values):
        name = f"other_{name}"
    return model[name] if name in model else pm.Data(name, values, shape=values.shape)


def _over_time(distribution: Any, inputs: dict[Any, Any], count: int) -> Any:
    varying = vectorize_graph(distribution, inputs)
    return change_dist_size(varying, (count,), expand=not varying.ndim)


def _stacked(distributions: list[Any], inputs: dict[Any, Any], count: int) -> Any:
    """Of one family, each of whose parameters is one number."""
    op = distributions[0].owner.op
    rows = [vectorize_graph(list(op.dist_params(x.owner)), inputs) for x in distributions]
    parameters = [
        pt.stack(pt.broadcast_arrays(*map(pt.atleast_1d, each))) for each in zip(*rows, strict=True)
    ]
    rng = op.rng_param(distributions[0].owner)
    return op(*parameters, size=(len(rows), count), rng=rng, return_next_rng=True)[1]
