"""From 2 economies to 20: the time of fitting and simulating, and the memory of writing."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import esg_pymc as esg

from .measuring import history, process, seconds, show

_COUNTS = (2, 5, 10, 20)
# Short chains, since it is how the time grows that matters.
_SHORT = {"draws": 100, "tune": 100, "chains": 2, "cores": 1, "target_accept": 0.85}


def economies(count):
    """So many made-up economies of M6, which are the history with noise."""
    data, rng = history(), np.random.default_rng(0)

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


def _costs(count, folder):
    given, saved, start = economies(count), Path(folder, f"{count}.nc"), time.perf_counter()
    fit = esg.fit(*given, seed=0, progress=False, **_SHORT)
    fitting = time.perf_counter() - start
    fit.save(saved)
    esg.simulate(fit, paths=1, annual=True)
    options = {"paths": 10_000, "annual": True, "seed": 1, "threads": 1}
    command = ["-m", "esg_pymc", "simulate", saved, "--paths", 10_000, "--annual", "-q"]
    _, peak = process(*command, "--out", Path(folder, "scenarios.nc"))
    return {
        "fit, s": fitting,
        "10,000 paths, s": seconds(esg.simulate, fit, **options),
        "peak memory of writing, GB": peak,
    }


def run():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        # So that the code which all sizes share is compiled already.
        esg.fit(*economies(2), seed=0, progress=False, **_SHORT)
        least = _costs(_COUNTS[0], folder)
        for name, cost in least.items():
            job, unit = name.rsplit(", ", 1)
            show(f"{job}, {_COUNTS[0]} economies", cost, unit)
        for count in _COUNTS[1:]:
            for name, cost in _costs(count, folder).items():
                show(f"{name.rsplit(', ', 1)[0]}, {count} over {_COUNTS[0]}", cost / least[name])
