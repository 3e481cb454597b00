"""Pilot paths, by which a view is met where a series' long run has no closed form."""

from dataclasses import replace

import numpy as np

from ..models.core.variables import Variable
from .generator import Generator

LONG_RUN_YEARS = np.arange(41, 101)
_PATHS = 4000


def long_run_paths(generator: Generator, variable: Variable) -> np.ndarray:
    """(path, year) over the long run. They are the same whatever the user's seed and stresses."""
    last, per_year = int(LONG_RUN_YEARS[-1]), generator.steps_per_year
    pilot = replace(
        generator,
        variables={"pilot": variable},
        order=np.arange(len(generator.order)),
        seed=0,
        steps=per_year * last,
        stresses={},
    )
    years, paths = variable.empty(_PATHS, last), np.arange(_PATHS)
    pilot.fill({"pilot": years}, paths, paths, every=per_year)
    return years[:, LONG_RUN_YEARS[0] :]
