"""Sampling the whole of M4: least bulk ESS a second, with compilation left out."""

import time

import pymc as pm

from .measuring import check_same_posterior, fit_m4, in_turn, least_ess, show
from .peers import adaptive_metropolis, plain_scan


def pymc_sampler(model, fit):
    # As many draws as ours, at the acceptance rate that natural units need to avoid divergences.
    options = {"draws": 1000, "tune": 400, "chains": 4, "target_accept": 0.9, "quiet": True}

    def sample(seed):
        posterior = pm.sample(model=model, random_seed=seed, **options).posterior
        return {name: posterior[name].values for name in fit.posterior}, posterior.sampling_time

    return sample


def timed(sampler):
    def sample(seed):
        start = time.perf_counter()
        return sampler(seed), time.perf_counter() - start

    return sample


def run():
    fit = fit_m4()
    samplers = {
        "esg.fit": timed(lambda seed: fit_m4(seed).posterior),
        "pm.sample on model.build": pymc_sampler(fit.model.build(fit.history), fit),
        "pm.sample on a plain scan": pymc_sampler(plain_scan.plain_model(fit), fit),
        "adaptive Metropolis in Numba": timed(adaptive_metropolis.sampler(fit)),
    }

    def measure(name):
        def job(seed):
            draws, elapsed = samplers[name](seed)
            check_same_posterior(name, draws, fit)
            return least_ess(draws) / elapsed, elapsed

        return job

    ours, built, scan, metropolis = (
        figures := in_turn({name: measure(name) for name in samplers})
    ).values()
    for name, values in figures.items():
        show(name, values[:, 0], "ESS/s")
    show("plain scan's time for 4 x 1,000 draws, over ours", scan[:, 1] / ours[:, 1], least=12)
    show("our ESS a second, over plain scan's", ours[:, 0] / scan[:, 0], least=25)
    show("our ESS a second, over adaptive Metropolis's", ours[:, 0] / metropolis[:, 0], least=3)
    show("our ESS a second, over model.build's", ours[:, 0] / built[:, 0])
    show("plain scan's time, over model.build's", scan[:, 1] / built[:, 1], least=5)
    show("model.build's ESS a second, over plain scan's", built[:, 0] / scan[:, 0], least=5)
