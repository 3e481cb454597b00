"""From 2 economies to 20: the time of fitting and simulating, and the memory of writing."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import esg_pymc as esg

from .measuring import history, process, seconds, show

_COUNTS = (2, 5, 10, 20)
# Short chains, since it is how the time grows that matters.
_SHORT = {"draws": 100, "tune": 100, "chains": 2, "target_accept": 0.85, "progress": False}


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
    given, saved = economies(count), Path(folder, f"{count}.nc")
    first = seconds(lambda: esg.fit(*given, seed=0, **_SHORT).save(saved))
    fit = esg.load_fit(saved)
    esg.simulate(fit, paths=1, annual=True)
    options = {"paths": 10_000, "annual": True, "seed": 1}
    command = ["-m", "esg_pymc", "simulate", saved, "--paths", 20_000, "--annual", "-q"]
    _, peak = process(*command, "--out", Path(folder, "scenarios.nc"))
    return {
        "first fit, s": first,
        "10,000 paths, s": seconds(esg.simulate, fit, **options),
        "peak memory of writing, GB": peak,
    }


def run():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        # So that the code which all sizes share is compiled already.
        _costs(3, folder)
        costs = {count: _costs(count, folder) for count in _COUNTS}
    least = costs[_COUNTS[0]]
    for job, unit in (name.rsplit(", ", 1) for name in least):
        show(f"{job}, 2 economies", least[f"{job}, {unit}"], unit)
        for count in _COUNTS[1:]:
            show(f"  {count} over 2", costs[count][f"{job}, {unit}"] / least[f"{job}, {unit}"])
