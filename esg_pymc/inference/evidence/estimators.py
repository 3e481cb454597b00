"""The logarithm of a posterior's normalising constant, by two independent routes."""

import logging
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp

from ..sampling.target import Gaussian

# An unnormalised log density at each row of an array of points.
type LogDensity = Callable[[np.ndarray], np.ndarray]

_PROPOSALS_PER_DRAW = 2
_SMC_RUNS = 8
_SMC_PARTICLES = 1500


@dataclass(frozen=True)
class Estimate:
    """A log evidence and its Monte Carlo standard error."""

    value: float
    error: float = 0.0


def total(estimates: Iterable[Estimate]) -> Estimate:
    """The sum of independent estimates."""
    terms = list(estimates)
    return Estimate(sum(x.value for x in terms), math.hypot(*(x.error for x in terms)))


def bridge(log_density: LogDensity, points: np.ndarray, rng: np.random.Generator) -> Estimate:
    """Meng and Wong's (1996) optimal bridge between draws (chain, draw, coordinate) and a Gaussian.

    The first half of each chain fits the Gaussian and the second half is bridged to it, since using
    the same draws for both would bias the estimate. The error is Frühwirth-Schnatter's (2004),
    with the chains' effective sample size.
    """
    from arviz_stats.base import array_stats

    chains, draws, size = points.shape
    reference = Gaussian.fitted_to(points[:, : draws // 2].reshape(-1, size))
    log_ratio = log_ratio_to(reference, log_density)
    at_draws = log_ratio(reference.standardise(points[:, draws // 2 :].reshape(-1, size)))
    at_proposals = log_ratio(rng.standard_normal((_PROPOSALS_PER_DRAW * chains * draws, size)))

    def effective_size(values: np.ndarray) -> float:
        ess = array_stats.ess(values.reshape(chains, -1), chain_axis=0, draw_axis=1, method="mean")
        return float(np.nan_to_num(ess, nan=len(values)))

    odds = math.log(min(effective_size(at_draws), len(at_draws)) / len(at_proposals))
    value = float(np.median(at_draws))
    for _ in range(1000):
        upper, lower = expit(at_proposals - value + odds), expit(value - odds - at_draws)
        step = math.log(upper.mean() / lower.mean()) - odds
        value += step
        if abs(step) < 1e-10:
            break
    variance = upper.var() / upper.mean() ** 2 / len(upper)
    variance += lower.var() / lower.mean() ** 2 / effective_size(lower)
    return Estimate(value, math.sqrt(variance))


def smc(log_density: LogDensity, points: np.ndarray, rng: np.random.Generator) -> Estimate:
    """PyMC's sequential Monte Carlo, tempered from a Gaussian fitted to the draws.

    Tempering from the prior needs far more particles: it falls tens of nats short on M4. The draws
    only place the reference, so a fault in them does not carry over. The error is that of the mean
    of independent runs.
    """
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    size = points.shape[-1]
    log_ratio = log_ratio_to(Gaussian.fitted_to(points.reshape(-1, size)), log_density)

    @pytensor.wrap_py(itypes=[pt.tensor(dtype="float64", shape=(size,)).type], otypes=[pt.dscalar])
    def likelihood(x: np.ndarray) -> np.ndarray:
        return np.asarray(log_ratio(x[None])[0])

    in_float64 = pytensor.config.change_flags(floatX="float64")
    with in_float64, pm.Model(), _quiet("pymc"), warnings.catch_warnings():
        # The density is compiled already; only the call to it passes through Python.
        warnings.filterwarnings("ignore", "Numba will use object mode")
        pm.Potential("log_ratio", likelihood(pm.Normal("x", shape=size)))
        trace = pm.sample_smc(
            _SMC_PARTICLES,
            chains=_SMC_RUNS,
            cores=1,
            start=[{"x": rng.standard_normal((_SMC_PARTICLES, size))} for _ in range(_SMC_RUNS)],
            random_seed=int(rng.integers(2**31)),
            correlation_threshold=0.1,
            progressbar=False,
            compute_convergence_checks=False,
            return_inferencedata=False,
        )
    runs = np.array([stages[-1] for stages in trace.report.log_marginal_likelihood])
    # Each run is unbiased for the evidence itself, not for its logarithm.
    value = float(logsumexp(runs) - math.log(len(runs)))
    return Estimate(value, float(np.exp(runs - value).std(ddof=1) / math.sqrt(len(runs))))


METHODS = {"bridge": bridge, "smc": smc}


def _standard_normal(x: np.ndarray) -> np.ndarray:
    return -0.5 * ((x * x).sum(axis=1) + x.shape[1] * math.log(2 * math.pi))


def log_ratio_to(reference: Gaussian, log_density: LogDensity) -> LogDensity:
    """The log of the density over the reference's, in the reference's standard coordinates."""
    log_volume = reference.log_volume
    return lambda x: log_density(reference.place(x)) + log_volume - _standard_normal(x)


@contextmanager
def _quiet(library: str) -> Iterator[None]:
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
