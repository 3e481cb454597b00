"""One central value for each parameter, for work without parameter uncertainty."""

import numpy as np

from .._errors import warn
from ..models.core.parameter import Arrays, allowed_range
from .record import Fit, record_of


def posterior_mean(fit: Fit) -> Arrays:
    """The posterior means, as a single draw. A level that enters by its logarithm is averaged so.

    Where the allowed region is curved, the means of allowed draws can fall outside it, and a
    variance would then explode or turn negative. Such a mean is moved just inside.
    """
    record = record_of(fit)
    means = {name: value.mean(axis=0, keepdims=True) for name, value in record.draws.items()}
    for block in record.resolved.blocks:
        known = dict(block.fixed)
        means |= {name: value[None] for name, value in known.items()}
        for parameter, prior in block.free:
            name = parameter.name
            if parameter.enters_as_log and len(draws := record.draws[name]) > 1:
                means[name] = np.exp(np.log(draws).mean(axis=0, keepdims=True))
            lower, upper = allowed_range(parameter, prior, known, np)
            if parameter.narrow and np.any((means[name] < lower) | (means[name] > upper)):
                margin = (upper - lower) / 100
                moved = np.clip(means[name], lower + margin, upper - margin)
                warn(
                    f"The posterior means are not jointly admissible, so {name} is moved from "
                    f"{means[name][0]} to {moved[0]}. Parameter uncertainty needs no such change."
                )
                means[name] = moved
            known[name] = means[name]
    return means


def parameters_of(fit: Fit, parameter_uncertainty: bool) -> Arrays:
    """Every draw, or else the one central value."""
    return dict(record_of(fit).draws if parameter_uncertainty else posterior_mean(fit))
