"""Simulating 100,000 paths of 360 months."""

import time

import numpy as np
from arch.univariate import GARCH, Normal
from pyesg import AcademyRateModel

import esg_pymc as esg

from .measuring import fit_m4, history, in_turn, seconds, show

PATHS, MONTHS = 100_000, 360
# M4's: inflation, the short rate, dividends, equity, two factors and seven forwards.
NORMALS = 13 * PATHS * MONTHS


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
    fits = {"M4": fit_m4(), "M5": esg.fit(esg.M5(), history(), seed=1, progress=False)}
    values = sum(x.size for x in esg.simulate(fits["M4"], paths=1).values()) * PATHS
    esg.simulate(fits["M5"], paths=1)

    def ours(name, **options):
        return lambda seed: seconds(esg.simulate, fits[name], paths=PATHS, seed=seed, **options)

    # Memory that was just freed is far quicker to fill, so a small job follows each large one.
    times = in_turn(
        {
            "monthly": ours("M4"),
            "numpy in chunks": lambda seed: seconds(_numpy_in_chunks, seed),
            "M4": ours("M4", annual=True),
            "M5": ours("M5", annual=True),
            "pyesg": _academy,
            "numpy": lambda seed: seconds(np.random.default_rng(seed).standard_normal, NORMALS),
            "arch": _garch,
            "filling": lambda seed: seconds(np.ones, values),
            "pause": lambda _: time.sleep(5),
        }
    )
    show("NumPy, 468 million normals into a small buffer", times["numpy in chunks"], "s")
    for name, most in {"M4": 0.5, "M5": 0.7}.items():
        show(f"  {name}, kept yearly, on all cores", times[name], "s")
        show("    over NumPy's time", times[name] / times["numpy in chunks"], most=most)
    show("NumPy, as many normals kept in memory", times["numpy"], "s")
    show("  M4, every month kept, on all cores", times["monthly"], "s")
    show("    over NumPy's time", times["monthly"] / times["numpy"])
    show("filling as much new memory with ones, on one thread", times["filling"], "s")
    for peer in ("pyesg", "arch"):
        show(f"time for one value in {peer}, over ours", times[peer] / (times["monthly"] / values))
