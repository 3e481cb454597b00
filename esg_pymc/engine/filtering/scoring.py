"""The series of which a block gives the density, and the Jacobians of its transforms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .data import BlockData


@dataclass(frozen=True)
class ObservedSeries:
    """A series whose density a block gives. FactorBelief compares only over equal sets of these.

    `values` are in the units of the history, before any transform, and `log_slopes` turn the
    block's density of the transformed series into the density of `values`.
    """

    dates: pd.PeriodIndex
    values: np.ndarray
    log_slopes: np.ndarray


def scored_by(block: BlockData) -> dict[str, ObservedSeries]:
    found = {}
    for equation, step in block.steps.items():
        scored, active = equation.scored(block.data.table), block.active[equation]
        if scored is None:
            scored = {each.name: (block.values[each.name], 0.0) for each in step.draws}
        for name, pair in scored.items():
            if name in block.data.restated:
                observed, log_slopes = block.data.restated[name]
                pair = observed, pair[1] + log_slopes
            values, slopes = (np.broadcast_to(x, active.shape)[active] for x in pair)
            found[name] = ObservedSeries(block.dates(equation), values, slopes)
    return found


def log_jacobian(block: BlockData) -> float:
    return sum(float(each.log_slopes.sum()) for each in scored_by(block).values())
