"""Ten times the work."""

import numpy as np
import pandas as pd

import esg_pymc as esg

from .measuring import fit_m4, history, in_turn, seconds, show


def _repeated(table, times):
    """The history forwards and backwards in turn, so that it has no jumps."""
    rows = np.arange(len(table))
    order = np.resize(np.concatenate([rows[:-1], rows[:0:-1]]), times * len(table))
    longer = table.iloc[order].set_axis(pd.period_range(end=table.index[-1], periods=len(order)))
    for index in ("cpi", "equity_index"):
        growth = np.diff(np.log(table[index]))
        longer[index] = np.exp(np.cumsum(np.resize(growth, len(order))))
    return longer


def run():
    fit, long = fit_m4(), _repeated(history(), 10)
    times = in_turn(
        {
            "base": lambda seed: seconds(esg.simulate, fit, paths=10_000, years=30, seed=seed),
            "paths": lambda seed: seconds(esg.simulate, fit, paths=100_000, years=30, seed=seed),
            "horizon": lambda seed: seconds(esg.simulate, fit, paths=10_000, years=300, seed=seed),
            "fit": lambda seed: seconds(fit_m4, seed),
            "history": lambda seed: seconds(fit_m4, seed, long),
        }
    )
    show(
        "time for 10 times the paths, over 10,000 x 30 years",
        times["paths"] / times["base"],
        most=12,
    )
    show("time for 10 times the horizon", times["horizon"] / times["base"], most=12)
    show("time to fit 10 times the history", times["history"] / times["fit"], most=12)
