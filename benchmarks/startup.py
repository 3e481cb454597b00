"""A whole M4 fit to 1,000 ESS, from the start of the process."""

import tempfile
from pathlib import Path

import numpy as np

from .measuring import check_same_posterior, fit_m4, in_turn, process, show

OURS = """
import sys, warnings
import esg_pymc as esg
warnings.simplefilter("ignore")
history, draws = esg.load_dataset("us_monthly").loc[:"2020-01"], 1000
fit = lambda: esg.fit(esg.M4(), history, seed=int(sys.argv[1]), draws=draws, progress=False)
while fit().summary()["ess_bulk"].min() < 1000:
    draws *= 2
"""


def run():
    fit = fit_m4()
    arrays = {k: x for b in fit._settled.blocks() for k, x in b.observe(fit._series).arrays.items()}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savez(folder / "data.npz", **arrays)

        def numpyro(seed):
            # JAX keeps its compiled code between processes too, so both are warm.
            arguments = [
                "-m",
                "benchmarks.peers.numpyro_m4",
                folder / "data.npz",
                folder / "draws.npz",
            ]
            elapsed, _ = process(*arguments, seed, JAX_COMPILATION_CACHE_DIR=str(folder / "jax"))
            with np.load(folder / "draws.npz") as draws:
                check_same_posterior(
                    "NumPyro", {x: draws[x] for x in draws if x in fit.posterior}, fit
                )
            return elapsed

        empty = {
            "ESG_CACHE_DIR": str(folder / "esg"),
            "PYTENSOR_FLAGS": f"base_compiledir={folder}",
        }
        show("esg_pymc, empty caches", process("-c", OURS, 1, **empty)[0], "s")
        show("NumPyro, empty cache", numpyro(1), "s")
        times = in_turn({"ours": lambda seed: process("-c", OURS, seed)[0], "numpyro": numpyro})
    show("esg_pymc, warm", times["ours"], "s")
    show("NumPyro, warm", times["numpyro"], "s")
    show("our warm time, over NumPyro's", times["ours"] / times["numpyro"], most=0.5)
    show("esg --help", [process("-m", "esg_pymc", "--help")[0] for _ in range(5)], "s")
