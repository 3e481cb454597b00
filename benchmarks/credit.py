"""M6 on us_markets: what seven ratings add to its time, and the memory of a corporate fund."""

import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import esg_pymc as esg

from .measuring import in_turn, seconds, show

MARGINS = {"aaa": 0.007, "aa": 0.002, "a": 0.004, "bbb": 0.006, "bb": 0.015, "b": 0.02, "ccc": 0.06}


def histories():
    """With no corporate bonds, with Moody's two yields, and with seven made-up spreads."""
    two, rng = esg.load_dataset("us_markets"), np.random.default_rng(0)
    none = two.drop(columns=["corporate_yield_aaa", "corporate_yield_baa"])
    common = two["corporate_yield_baa"] - two["corporate_yield_aaa"]
    seven, spread = none.copy(), 0
    for rating, margin in MARGINS.items():
        own = lfilter([1], [1, -0.95], rng.normal(0, 0.06, len(two)))
        spread = spread + margin * common / common.mean() * np.exp(own)
        seven[f"corporate_spread_{rating}"] = spread
    return {"none": none, "two quoted": two, "seven quoted": seven}


def _peak(fit, paths):
    with tempfile.TemporaryDirectory() as folder:
        kept = ["zero_rate", "credit_cycle", "corporate_spread_aaa", "corporate_spread_baa"]
        options = {"paths": paths, "seed": 1, "variables": kept, "out": Path(folder, "set.nc")}
        with esg.simulate(fit, **options) as stored:
            tracemalloc.start()
            funds = {"held": esg.BondFund(10, "high_yield", hold_to_maturity=True)}
            esg.export(stored, Path(folder, "fund.nc"), variables="credit_cycle", funds=funds)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
    return peak / 1e6


def run():
    warnings.simplefilter("ignore", esg.EsgWarning)

    def whole(history):
        def job(seed):
            fit = esg.fit(esg.M6(), history, seed=seed, progress=False)
            esg.simulate(fit, paths=10_000, seed=seed)
            return fit

        return job

    jobs = {name: whole(history) for name, history in histories().items()}
    fits = {name: job(0) for name, job in jobs.items()}
    times = in_turn({name: lambda seed, job=job: seconds(job, seed) for name, job in jobs.items()})
    for name in jobs:
        show(f"a fit and 10,000 paths, {name}", times[name], "s")
    show("  two quoted over none", times["two quoted"] / times["none"], most=1.3)
    show("  seven quoted over two", times["seven quoted"] / times["two quoted"], most=1.3)
    few, many = (_peak(fits["two quoted"], paths) for paths in (3000, 12_000))
    show("exporting a fund of 12,000 paths", many, "MB")
    show("  over 3,000 paths", many / few, most=1.1)
