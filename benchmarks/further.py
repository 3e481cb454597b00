"""M6 with up to twenty further indices: what is compiled, and how the times grow."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import esg_pymc as esg

from .measuring import history, in_turn, process, seconds, show

COUNTS = (0, 1, 5, 10, 20)
_FIRST_RUN = """
import sys, warnings
import esg_pymc as esg
from benchmarks.further import with_indices
warnings.simplefilter("ignore")
fit = esg.fit(esg.M6(), with_indices(int(sys.argv[1])), seed=1, progress=False)
esg.simulate(fit, paths=8, seed=1)
"""


def with_indices(count):
    """The history with made-up indices, which follow its equity and one more factor."""
    data, rng = history(), np.random.default_rng(0)
    equity = np.log(data["equity_index"]).diff().fillna(0)
    factor = rng.normal(0, 0.02, len(data))
    for i in range(count):
        returns = rng.uniform(0.7, 1.3) * equity + factor + rng.normal(0.002, 0.02, len(data))
        data[f"total_return_index_{i:02}"] = np.exp(returns.cumsum())
    return data


def _compiled(count):
    """The traced steps and pieces of machine code that a first fit and simulation leave."""
    with tempfile.TemporaryDirectory() as folder:
        process("-c", _FIRST_RUN, count, ESG_CACHE_DIR=folder)
        return len([x for x in Path(folder).glob("[cs]*/*") if x.suffix != ".lock"])


def run():
    warnings.simplefilter("ignore", esg.EsgWarning)
    one, ten = _compiled(1), _compiled(10)
    show("pieces compiled for 1 index", one)
    show("pieces compiled for 10 indices", ten, most=one)

    data = {count: with_indices(count) for count in COUNTS}
    fits = {count: esg.fit(esg.M6(), data[count], seed=0, progress=False) for count in COUNTS}
    for fit in fits.values():
        esg.simulate(fit, paths=1, annual=True)

    def fitting(count):
        return lambda seed: seconds(esg.fit, esg.M6(), data[count], seed=seed, progress=False)

    def simulating(count):
        return lambda seed: seconds(esg.simulate, fits[count], paths=50_000, annual=True, seed=seed)

    for job, make in {"fit": fitting, "50,000 paths": simulating}.items():
        times = in_turn({count: make(count) for count in COUNTS})
        for count in COUNTS:
            show(f"{job}, {count} indices", times[count], "s")
        # Inflation, equity, dividends and eight tenors are there from the start.
        per_series = {count: times[count] / (11 + count) for count in COUNTS}
        show("  time a series, 20 indices over 1", per_series[20] / per_series[1], most=1)
        early, late = ((times[b] - times[a]) / (b - a) for a, b in ((1, 10), (10, 20)))
        show("  cost of indices 11 to 20 over 2 to 10, each", late / early)
