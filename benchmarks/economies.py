"""Eight economies against one: compiling, fitting, simulating, and the memory of writing."""

import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np

import esg_pymc as esg

from .measuring import history, in_turn, process, seconds, show

_FIRST_RUN = """
import sys, warnings
import esg_pymc as esg
from benchmarks.economies import economies
warnings.simplefilter("ignore")
fit = esg.fit(*economies(int(sys.argv[1])), seed=1, draws=10, tune=10, chains=1, progress=False)
esg.simulate(fit, paths=8, seed=1)
"""
# On disk, 100,000 monthly paths of 30 years would take 44 GB.
_WRITTEN = {"30 years, annual": ["--annual"], "5 years, monthly": ["--years", 5]}


def economies(count):
    """M6 and the history, or so many made-up economies that are the history with noise."""
    data, rng = history(), np.random.default_rng(0)
    if count == 1:
        return esg.M6(), data

    def walk(sd):
        return np.exp(rng.normal(0, sd, len(data)).cumsum())

    histories = {"e0": data}
    for i in range(1, count):
        histories[f"e{i}"] = own = data.assign(exchange_rate=walk(0.025))
        own["cpi"] *= walk(0.002)
        own["equity_index"] *= (stray := walk(0.03))
        own["dividend_yield"] /= stray
        yields = own.filter(like="yield_").columns
        own[yields] = own[yields].mul(walk(0.02), axis=0)
    return esg.MultiEconomy(dict.fromkeys(histories, esg.M6())), histories


def _compiling(count):
    """How much longer a short run takes with every cache empty than it does again."""

    def job(_):
        with tempfile.TemporaryDirectory() as folder:
            first, again = (process("-c", _FIRST_RUN, count, ESG_CACHE_DIR=folder) for _ in "12")
        return first[0] - again[0]

    return job


def run():
    warnings.simplefilter("ignore", esg.EsgWarning)
    given = {count: economies(count) for count in (1, 8)}
    fits = {count: esg.fit(*pair, seed=0, progress=False) for count, pair in given.items()}
    for fit in fits.values():
        esg.simulate(fit, paths=1, annual=True)

    def fitting(count):
        return lambda seed: seconds(esg.fit, *given[count], seed=seed, progress=False)

    def simulating(count):
        return lambda seed: seconds(esg.simulate, fits[count], paths=50_000, annual=True, seed=seed)

    jobs = {"50,000 paths": (simulating, 10), "fit": (fitting, 10), "compile": (_compiling, 2)}
    for job, (make, most) in jobs.items():
        times = in_turn({count: make(count) for count in given})
        show(f"{job}, 1 economy", times[1], "s")
        show(f"{job}, 8 economies over 1", times[8] / times[1], most=most)

    for label, options in _WRITTEN.items():
        with tempfile.TemporaryDirectory() as folder:
            if shutil.disk_usage(folder).free < 9e9:
                print(f"  {label}: skipped, as it needs 9 GB of disk")
                continue
            fits[8].save(saved := Path(folder, "fit.nc"))
            command = ["-m", "esg_pymc", "simulate", saved, "--paths", 100_000, "-q", *options]
            elapsed, peak = process(*command, "--out", Path(folder, "scenarios.nc"))
        show(f"writing 100,000 paths of {label}", elapsed, "s")
        show("  peak memory", peak, "GB", most=1.5)
