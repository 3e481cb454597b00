"""What parameter uncertainty adds, horizon by horizon (Bégin 2019, Table SM.1)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._support.arguments import MAX_YEARS, whole_number
from .._support.errors import InputError
from .._support.machine import Seed, chosen_seed
from ..inference.fit import Fit, record_of, warn_if_unconverged
from ..simulation.generator import Generator
from ..simulation.pipeline import Simulation
from ..simulation.simulating import MAX_PATHS

_BATCH_VALUES = 100_000


def uncertainty_table(
    fit: Fit,
    *,
    years: Sequence[int] = (5, 10, 15, 25, 50, 100),
    paths: int = 1_000_000,
    seed: Seed = None,
) -> pd.DataFrame:
    """Means and standard deviations with and without parameter uncertainty, from the same shocks.

    The paths are those of `simulate`, and are not kept, so memory does not grow with their number.

    Parameters
    ----------
    fit
        A fit of any model.
    years, paths
        The horizons, and how many scenarios.
    seed
        By default a fresh one, which the table records in its `attrs`.

    Returns
    -------
    pandas.DataFrame
        By `series` and `years`, the `mean` and `sd` under the `posterior` and at its mean, `fixed`.
        Log changes, such as inflation, are totals up to the horizon. Rates are those at it.

    Examples
    --------
    >>> table = esg.uncertainty_table(fit, years=[10, 30], paths=1000, seed=1)
    """
    per_year, seed = record_of(fit).resolved.steps_per_year, chosen_seed(seed)
    horizons = sorted({whole_number("years", x, 1, MAX_YEARS) for x in np.ravel(years).tolist()})
    if not horizons:
        raise InputError("years is empty. Give horizons such as (5, 10, 50).")
    paths, steps = whole_number("paths", paths, 2, MAX_PATHS), per_year * np.array(horizons)
    warn_if_unconverged(fit)
    halves = {}
    for label, uncertain in (("posterior", True), ("fixed", False)):
        generator = Simulation(
            fit, seed, int(steps[-1]), parameter_uncertainty=uncertain
        ).generator()
        moments = _moments(generator, paths, steps)
        tables = {name: pd.DataFrame(x, horizons) for name, x in moments.items()}
        halves[label] = pd.concat(tables, names=["series", "years"])
    table = pd.concat(halves, axis=1, names=["parameters", "statistic"])
    table.attrs = {"seed": seed, "paths": paths}
    return table


def _moments(generator: Generator, paths: int, steps: np.ndarray) -> dict[str, dict]:
    size = max(1, _BATCH_VALUES // generator.sampling.steps)
    sums: dict[str, np.ndarray] = {}
    for first in range(0, paths, size):
        batch = generator.run(np.arange(first, min(first + size, paths)))
        for name, kind in ((name, each.kind) for name, each in generator.variables.items()):
            if kind in ("index", "accumulation", "curve", "category"):
                continue
            later = batch[name][:, 1:]
            values = (later.cumsum(axis=1) if kind == "change" else later)[:, steps - 1]
            sums[name] = sums.get(name, 0) + np.array([values.sum(axis=0), (values**2).sum(axis=0)])
    return {
        name: {"mean": total / paths, "sd": np.sqrt((squares - total**2 / paths) / (paths - 1))}
        for name, (total, squares) in sums.items()
    }
