"""One central value for each parameter, for work without parameter uncertainty."""

import numpy as np

from .._support.errors import warn
from ..engine.parameter import Arrays, allowed_range
from .moves import Moves, moved
from .record import Record


def posterior_mean(record: Record, moves: Moves | None = None) -> Arrays:
    """The posterior means, as a single draw. A level that enters by its logarithm is averaged so.

    Where the allowed region is curved, the means of allowed draws can fall outside it, and a
    variance would then explode or turn negative. Such a mean is moved just inside.
    """
    every = moved(record.resolved, record.draws, moves or {})
    means = {name: value.mean(axis=0, keepdims=True) for name, value in every.items()}
    for block in record.resolved.blocks:
        known = dict(block.fixed)
        means |= {name: value[None] for name, value in known.items()}
        for parameter, prior in block.free:
            name = parameter.name
            if parameter.enters_as_log and len(draws := every[name]) > 1:
                means[name] = np.exp(np.log(draws).mean(axis=0, keepdims=True))
            lower, upper = allowed_range(parameter, prior, known, np)
            if parameter.narrow and np.any((means[name] < lower) | (means[name] > upper)):
                margin = (upper - lower) / 100
                inside = np.clip(means[name], lower + margin, upper - margin)
                warn(
                    f"The posterior means are not jointly admissible, so {name} is moved from "
                    f"{means[name][0]} to {inside[0]}. Parameter uncertainty needs no such change."
                )
                means[name] = inside
            known[name] = means[name]
    return means


def parameters_of(
    record: Record, parameter_uncertainty: bool, moves: Moves | None = None
) -> Arrays:
    """Every draw, or else the one central value: as fitted, or with some `moves`."""
    if not parameter_uncertainty:
        return posterior_mean(record, moves)
    return moved(record.resolved, record.draws, moves or {})
