"""Sampling the whole of M4: least bulk ESS a second, with compilation left out."""

import time

from .measuring import check_same_posterior, fit_m4, in_turn, least_ess, show
from .peers import adaptive_metropolis, plain_scan


def run():
    fit = fit_m4()
    samplers = {
        "esg_pymc": lambda seed: fit_m4(seed).posterior,
        "plain PyMC scan with nutpie": plain_scan.sampler(fit),
        "adaptive Metropolis in Numba": adaptive_metropolis.sampler(fit),
    }

    def measure(name):
        def job(seed):
            start = time.perf_counter()
            draws = samplers[name](seed)
            elapsed = time.perf_counter() - start
            check_same_posterior(name, draws, fit)
            return least_ess(draws) / elapsed, elapsed

        return job

    ours, scan, metropolis = (
        figures := in_turn({name: measure(name) for name in samplers})
    ).values()
    for name, values in figures.items():
        show(name, values[:, 0], "ESS/s")
    show("plain scan's time for 4 x 1,000 draws, over ours", scan[:, 1] / ours[:, 1], least=12)
    show("our ESS a second, over plain scan's", ours[:, 0] / scan[:, 0], least=25)
    show("our ESS a second, over adaptive Metropolis's", ours[:, 0] / metropolis[:, 0], least=3)
