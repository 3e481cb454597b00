"""Calibrating to the Academy's points, against simulating 300,000 paths of 30 years."""

import warnings

import esg_pymc as esg

from .measuring import history, in_turn, seconds, show


def run():
    warnings.simplefilter("ignore", esg.EsgWarning)
    for model in (esg.M4(), esg.M5(), esg.M6()):
        _compare(esg.fit(model, history(), seed=1, progress=False))


def _compare(fit):
    def calibrating(seed):
        return seconds(esg.calibrate, fit, "academy-2005", seed=seed)

    def simulating(seed):
        return seconds(esg.simulate, fit, paths=300_000, annual=True, seed=seed)

    # The first run of each compiles.
    calibrating(0), esg.simulate(fit, paths=1, annual=True)
    times = in_turn({"calibrating": calibrating, "simulating": simulating})
    show(f"{fit.model.name}, calibrating", times["calibrating"], "s")
    show("  over 300,000 paths, kept yearly", times["calibrating"] / times["simulating"], most=1)
