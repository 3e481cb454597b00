"""For each date, the density of all that related models score: what ArviZ can compare."""

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from .._support.progress import silent
from ..engine.filtering.data import BlockData, ModelData, timestamps
from ..engine.filtering.predictions import observed_variables, predict, scored_by
from ..engine.parameter import Arrays
from ..models.block import Block
from ..models.model import Model

JOINT = "joint"


def joint_log_likelihood(model: Model, data: ModelData, draws: Arrays) -> xr.DataArray:
    """By `draw` and date, on the evidence's terms: each series once, and in the history's units."""
    total = np.zeros((len(next(iter(draws.values()), [0])), len(data.table)))
    scored = np.zeros(len(data.table), bool)
    for block in model.blocks:
        proper = model.comparable(block)
        values = {x.name: block.select(draws[x.name], x, proper) for x in proper.parameters}
        terms, rows = _by_row(proper, data, values)
        total, scored = total + terms, scored | rows
    for block in model.auxiliary_blocks(data):
        terms, rows = _by_row(block, data, _sampled(block, data))
        # Its parameters are not the fit's, so they are integrated out, given the other dates.
        total, scored = total - logsumexp(-terms, 0, 1 / len(terms)), scored | rows
    dates = timestamps(data.table.index[scored])
    return xr.DataArray(total[:, scored], {"date": dates}, ("draw", "date"))


def _by_row(block: Block, data: ModelData, p: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """The block's log density (draw, row of the history), and the rows that it scores."""
    own = BlockData(block.equations, data)
    total = np.zeros((len(next(iter(p.values()), [0])), len(data.table)))
    scored, variables = np.zeros(len(data.table), bool), observed_variables(own)
    for name, terms in predict(own, p, "log_density").items():
        scored |= (active := own.active[variables[name].equation])
        total[:, active] += terms.sum(axis=1) if terms.ndim > 2 else terms
    for series in scored_by(own).values():
        total[:, data.table.index.get_indexer(series.dates)] += series.log_slopes
    return total, scored


def _sampled(block: Block, data: ModelData) -> Arrays:
    from .sampling.backends import sample_block
    from .sampling.sample import Settings
    from .sampling.target import Target

    sample = sample_block(Target(block, data), Settings.checked(0), silent)
    return {name: x.reshape(-1, *x.shape[2:]) for name, x in sample.parameters.items()}
