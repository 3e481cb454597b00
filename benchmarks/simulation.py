"""Simulating 100,000 paths of 360 months of M4."""

import os
import time

import numpy as np
from arch.univariate import GARCH, Normal
from pyesg import AcademyRateModel

import esg_pymc as esg
from esg_pymc.scenarios.plan import Plan
from esg_pymc.scenarios.preparation import make_generator

from .measuring import fit_m4, in_turn, seconds, show

PATHS, MONTHS, CHUNK = 100_000, 360, 2500
# Inflation, the short rate, dividends, equity, two factors and seven forwards.
NORMALS = 13 * PATHS * MONTHS


def _ours_in_chunks(fit, seed):
    """As the command makes them, but thrown away rather than written."""
    generator, _ = make_generator(fit, seed=seed, steps=MONTHS)
    plan = Plan({"m4": generator}, [1.0], PATHS, None, False, {})
    for first in range(0, PATHS, CHUNK):
        plan.stretch(first, first + CHUNK, os.cpu_count())


def _numpy_in_chunks(seed):
    rng, buffer = np.random.default_rng(seed), np.empty(100 * MONTHS)
    for _ in range(NORMALS // buffer.size):
        rng.standard_normal(out=buffer)


def _seconds_per_value(job):
    results = []
    return seconds(lambda: results.append(job())) / results[0].size


def _academy(seed):
    model = AcademyRateModel()
    return _seconds_per_value(lambda: model.scenarios(1 / 12, 5000, MONTHS, random_state=seed))


def _garch(seed):
    model, shocks = GARCH(p=1, o=1, q=1), Normal(seed=seed).simulate([])
    return _seconds_per_value(lambda: model.simulate([0.1, 0.05, 0.1, 0.8], 200_000, shocks)[0])


def run():
    fit = fit_m4()
    values = sum(x.size for x in esg.simulate(fit, paths=1).values()) * PATHS
    # Memory that was just freed is far quicker to fill, so a small job follows each large one.
    times = in_turn(
        {
            "ours": lambda seed: seconds(esg.simulate, fit, paths=PATHS, seed=seed),
            "numpy in chunks": lambda seed: seconds(_numpy_in_chunks, seed),
            "pyesg": _academy,
            "numpy": lambda seed: seconds(np.random.default_rng(seed).standard_normal, NORMALS),
            "ours in chunks": lambda seed: seconds(_ours_in_chunks, fit, seed),
            "arch": _garch,
            "filling": lambda seed: seconds(np.ones, values),
            "pause": lambda _: time.sleep(5),
        }
    )
    for label, kind in {"kept in memory": "", "in chunks, not kept": " in chunks"}.items():
        ours, numpy = times[f"ours{kind}"], times[f"numpy{kind}"]
        show(f"{label}: esg_pymc, on all cores", ours, "s")
        show("  NumPy, as many normals on one thread", numpy, "s")
        show("  our time, over NumPy's", ours / numpy, most=0.5)
    show("filling as much new memory with ones, on one thread", times["filling"], "s")
    for peer in ("pyesg", "arch"):
        show(f"time for one value in {peer}, over ours", times[peer] / (times["ours"] / values))
