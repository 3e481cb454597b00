"""A whole fit from the start of the process, with empty caches and then with full ones."""

import tempfile
from pathlib import Path

import numpy as np

from .measuring import REPEATS, caches_in, check_same_posterior, fit_m4, in_turn, process, show
from .peers.m4_data import m4_arrays

_START = """
import sys, warnings
import esg_pymc as esg
warnings.simplefilter("ignore")
history, seed = esg.load_dataset("us_monthly").loc[:"2020-01"], int(sys.argv[2])
"""
FIT = f"{_START}esg.fit(getattr(esg, sys.argv[1])(), history, seed=seed, progress=False)"
OTHER_PRIORS = f"""{_START}
bounded = "dividend_clustering" if sys.argv[1] == "M6" else "dividend_ar"
priors = {{
    "inflation_mean": esg.Prior("Normal", mu=0.001, sigma=0.002),
    "equity_sigma": esg.Prior("LogNormal", mu=-3, sigma=0.3),
    bounded: esg.Prior("Beta", alpha=9, beta=3),
}}
esg.fit(getattr(esg, sys.argv[1])(priors=priors), history, seed=seed, progress=False)
"""
# NumPyro's run goes on until every effective sample size is 1,000, so this one does too.
TO_1000 = f"""{_START}
draws = 1000
fit = lambda: esg.fit(esg.M4(), history, seed=seed, draws=draws, progress=False)
while fit().summary()["ess_bulk"].min() < 1000:
    draws *= 2
"""


def _first_and_later(program, model, seed):
    """The two times, and how many entries a fit under other priors then adds to the caches."""
    with tempfile.TemporaryDirectory() as folder:
        times = [process("-c", program, model, seed, **caches_in(folder))[0] for _ in range(2)]
        before = set(Path(folder, "esg").glob("[cs]*/*"))
        process("-c", OTHER_PRIORS, model, seed, **caches_in(folder))
        return *times, len(set(Path(folder, "esg").glob("[cs]*/*")) - before)


def run():
    for model in ("M4", "M5", "M6"):
        runs = [_first_and_later(FIT, model, seed) for seed in range(1, REPEATS + 1)]
        first, later, added = np.transpose(runs)
        show(f"{model}: first fit", first, "s")
        show("  a later one", later, "s")
        show("  first over later", first / later, most=2.5)
        show("  entries compiled for three changed priors", added, most=0)

    fit = fit_m4()
    with tempfile.TemporaryDirectory() as name:
        data, draws = Path(name, "data.npz"), Path(name, "draws.npz")
        np.savez(data, **m4_arrays(fit))

        def numpyro(seed):
            # JAX keeps its compiled code between processes too.
            arguments = ["-m", "benchmarks.peers.numpyro_m4", data, draws, seed]
            elapsed, _ = process(*arguments, JAX_COMPILATION_CACHE_DIR=f"{name}/jax")
            with np.load(draws) as found:
                theirs = {x: found[x] for x in found if x in fit.posterior}
            check_same_posterior("NumPyro", theirs, fit)
            return elapsed

        def ours(seed):
            return process("-c", TO_1000, "M4", seed, **caches_in(name))[0]

        first = ours(1), numpyro(1)
        later = in_turn({"ours": ours, "numpyro": numpyro}).values()
    for label, (mine, theirs), most in (("empty", first, 0.25), ("full", later, 0.5)):
        show(f"M4 to 1,000 ESS, {label} caches: esg_pymc", mine, "s")
        show("  NumPyro", theirs, "s")
        show("  our time, over NumPyro's", mine / theirs, most=most)
    show("esg --help", [process("-m", "esg_pymc", "--help")[0] for _ in range(5)], "s")
