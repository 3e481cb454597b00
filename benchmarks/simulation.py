"""Simulating 100,000 paths of 360 months of M4 into memory."""

import numpy as np
from arch.univariate import GARCH, Normal
from pyesg import AcademyRateModel

import esg_pymc as esg

from .measuring import fit_m4, in_turn, seconds, show

PATHS, MONTHS = 100_000, 360
# Inflation, the short rate, dividends, equity, two factors and seven forwards.
NORMALS_PER_MONTH = 13


def _normals(seed):
    """NumPy at its best: into one small buffer, so that it touches no new memory."""
    rng, buffer = np.random.default_rng(seed), np.empty((100, MONTHS))
    for _ in range(NORMALS_PER_MONTH * PATHS // 100):
        rng.standard_normal(out=buffer)


def _nanoseconds_per_value(job):
    results = []
    return 1e9 * seconds(lambda: results.append(job())) / results[0].size


def run():
    fit = fit_m4()
    values = sum(x.size for x in esg.simulate(fit, paths=1).values()) * PATHS

    def academy(seed):
        return AcademyRateModel().scenarios(1 / 12, 5000, MONTHS, random_state=seed)

    def garch(seed):
        shocks = Normal(seed=seed).simulate([])
        return GARCH(p=1, o=1, q=1).simulate([0.1, 0.05, 0.1, 0.8], 200_000, shocks, burn=0)[0]

    figures = in_turn(
        {
            "ours": lambda seed: seconds(esg.simulate, fit, paths=PATHS, seed=seed),
            "numpy": lambda seed: seconds(_normals, seed),
            "pyesg's Academy rate model": lambda seed: _nanoseconds_per_value(
                lambda: academy(seed)
            ),
            "arch's GARCH simulation": lambda seed: _nanoseconds_per_value(lambda: garch(seed)),
        }
    )
    ours, numpy = figures.pop("ours"), figures.pop("numpy")
    show("esg_pymc, on all cores", ours, "s")
    show("NumPy, as many normals on one thread", numpy, "s")
    show("our time, over NumPy's", ours / numpy, most=0.5)
    for name, theirs in figures.items():
        show(f"time for one value in {name}, over ours", theirs / (1e9 * ours / values))
