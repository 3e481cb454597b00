"""A fit's series as plain arrays, for the peers that write M4 themselves."""

import numpy as np

from esg_pymc.inference.fit import record_of
from esg_pymc.inference.pointwise import observed_blocks


def m4_arrays(fit):
    record, arrays = record_of(fit), {}
    for block, variables in observed_blocks(record.resolved, record.data):
        for name, each in variables.items():
            lags = np.array([block.observed(each.equation, x, 1) for x in each.drawn])
            arrays[name] = each.values
            arrays[f"{name}_lag"] = lags.reshape(each.values.shape).astype(each.values.dtype)
    scored = record.data.table.iloc[2:]
    return arrays | {
        "regime_index": scored["regime"].to_numpy(int),
        "cash_return": scored["short_rate"].to_numpy() / 12,
    }
