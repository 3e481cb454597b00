"""Each economy's past shocks as normal scores, from which the links between them are fitted."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from ..engine.filtering.predictions import predict
from ..models.economies.parts import economy_of
from .pointwise import observed_blocks
from .record import Record

_DRAWS_AVERAGED = 100


def past_shocks(records: Mapping[str, Record]) -> dict[str, dict[str, pd.Series]]:
    """By economy, the normal score of each in each period, averaged over the posterior."""
    shocks = defaultdict[str, dict[str, pd.Series]](dict)
    for part, record in records.items():
        shocks[economy_of(part)] |= _shocks_of(record)
    return shocks


def _shocks_of(record: Record) -> dict[str, pd.Series]:
    found = {}
    every = max(1, record.draw_count // _DRAWS_AVERAGED)
    draws = {name: x[::every] for name, x in record.draws.items()}
    for block, variables in observed_blocks(record.resolved, record.data):
        for name, residuals in predict(block, draws, "residual").items():
            each = variables[name]
            shocks = {x.name: x.shock for x in block.steps[each.equation].draws}
            means = residuals.mean(axis=0).reshape(len(each.drawn), -1)
            for drawn, values in zip(each.drawn, means, strict=True):
                found[shocks[drawn]] = pd.Series(values, each.dates).dropna()
    return found
