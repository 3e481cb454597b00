"""The paper's sampler (Bégin 2021, SM.B.2), compiled with Numba, under our default priors.

Seven blocks take random-walk steps in natural units. It gets every fair advantage: a step refilters
only its own series, the Gaussian blocks use sufficient statistics, and the chains start at draws
from the posterior with its standard deviations as their first scales.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from esg_pymc.inference.fit import record_of

from .m4_data import m4_arrays

SWEEPS, THINNING = 150_000, 10
REGIMES, FACTORS, FORWARDS, EQUITY = 0, 4, 5, 6
_SERIES = ("inflation", "short_rate", "dividend", "equity")
_ROLES = ("mean", "sigma", "initial_sigma", "alpha", "beta", "gamma")
_OWN = [[f"{name}_{role}" for role in _ROLES] for name in _SERIES]
BLOCKS = [
    ["regime_up_to_up", "regime_steady_to_up", "regime_steady_to_down", "regime_down_to_down"],
    [*_OWN[0], "inflation_ar"],
    [*_OWN[1], "short_rate_ar", "inflation_short_rate_correlation"],
    [*_OWN[2], "dividend_ar", "inflation_dividend_correlation", "short_rate_dividend_correlation"],
    ["factor_mean", "factor_ar", "factor_sigma"],
    ["forward_mean", "forward_loading", "forward_sigma"],
    _OWN[3],
]
# For each series, the centre and spread of its mean's prior, and the median of its sigmas'.
PRIORS = np.array(
    [[0.002, 0.01, 0.003], [0.03, 0.25, 0.004], [np.log(0.03), 0.6, 0.05], [0.003, 0.02, 0.045]]
)

compiled = numba.njit(nogil=True, error_model="numpy", fastmath={"contract", "reassoc", "arcp"})


@compiled
def _log_normal(x, median, spread):
    return -np.log(x) - 0.5 * (np.log(x / median) / spread) ** 2


@compiled
def _series(x, k, now, before, regime, shocks):
    """One NGARCH series' prior and log volatilities. Its shocks go into `shocks`."""
    sigma, first, alpha, beta, gamma = x[3:8]
    ar, rest = x[8] if k < 3 else 0.0, 1 - alpha * (1 + gamma**2) - beta
    if min(sigma, first, alpha, beta, rest, 1 - abs(ar)) <= 0 or (k == 2 and x[:3].min() <= 0):
        return -np.inf
    means = np.log(x[:3]) if k == 2 else x[:3].copy()
    total = -0.5 * (((means - PRIORS[k, 0]) / PRIORS[k, 1]) ** 2).sum() - (k == 2) * means.sum()
    total += _log_normal(sigma, PRIORS[k, 2], 0.6) + _log_normal(first, PRIORS[k, 2], 0.6)
    variance, product = first**2, 1.0
    for t in range(len(now)):
        error, sd = now[t] - (1 - ar) * means[regime[t]] - ar * before[t], np.sqrt(variance)
        shocks[t], product = error / sd, product * sd
        if t % 32 == 31:
            total, product = total - np.log(product), 1.0
        variance = sigma**2 * rest + alpha * (error - gamma * sd) ** 2 + beta * variance
    return total - np.log(product) - gamma**2 / 200


@compiled
def _correlated(q, r, d, a, b, c):
    determinant = 1 + 2 * a * b * c - a * a - b * b - c * c
    if determinant <= 0 or max(abs(a), abs(b), abs(c)) >= 1:
        return -np.inf
    total = 0.0
    for t in range(len(q)):
        total += (1 - c * c) * q[t] ** 2 + (1 - b * b) * r[t] ** 2 + (1 - a * a) * d[t] ** 2
        total += 2 * (
            (b * c - a) * q[t] * r[t] + (a * c - b) * q[t] * d[t] + (a * b - c) * r[t] * d[t]
        )
    return -0.5 * (total / determinant + len(q) * np.log(determinant))


@compiled
def _regression(moments, weights, sigma, mean, median):
    """A Gaussian regression from the cross products of its columns, of which the first is 1."""
    if sigma <= 0:
        return -np.inf
    squares = 0.0
    for i, left in enumerate(weights):
        for j, right in enumerate(weights):
            squares += left * moments[i, j] * right
    prior = _log_normal(sigma, median, 1.0) - 0.5 * (mean / 0.03) ** 2
    return prior - moments[0, 0] * np.log(sigma) - 0.5 * squares / sigma**2


@compiled
def _own_term(block, x, data, shocks):
    now, before, regime, moves, factors, forwards = data
    if block == REGIMES:
        chances = np.array([x[0], 1 - x[0], x[1], 1 - x[1] - x[2], x[2], 1 - x[3], x[3]])
        return (moves * np.log(chances)).sum() if chances.min() > 0 else -np.inf
    total = 0.0
    if block == FACTORS:
        for i in range(2):
            weights = (-(1 - x[2 + i]) * x[i], -x[2 + i], 1.0)
            total += (
                _regression(factors[i], weights, x[4 + i], x[i], 0.003)
                if abs(x[2 + i]) < 1
                else -np.inf
            )
    elif block == FORWARDS:
        for i in range(7):
            loadings = (-x[i], -x[7 + 2 * i], -x[8 + 2 * i], 1.0)
            total += _regression(forwards[i], loadings, x[21 + i], x[i], 0.006)
        total -= 0.5 * (x[7:21] ** 2).sum()
    else:
        k = 3 if block == EQUITY else block - 1
        total = _series(x, k, now[k], before[k], regime, shocks)
        total -= 0.5 * (shocks**2).sum() if block == EQUITY else 0.0
    return total


@compiled
def _chain(x, scales, edges, data, rng, sweeps):
    size = len(x)
    shocks, own = np.zeros((7, len(data[2]))), np.zeros(7)
    for block in range(7):
        own[block] = _own_term(block, x[edges[block] : edges[block + 1]], data, shocks[block])
    at = (edges[3] - 1, edges[4] - 2, edges[4] - 1)
    joint = _correlated(shocks[1], shocks[2], shocks[3], x[at[0]], x[at[1]], x[at[2]])
    mean, squares, root = x.copy(), np.diag(scales**2), np.diag(scales)
    kept, trial, z, fresh = (
        np.empty((sweeps // THINNING, size)),
        x.copy(),
        np.empty(size),
        shocks[0].copy(),
    )
    for sweep in range(sweeps):
        for block in range(7):
            first, stop = edges[block], edges[block + 1]
            adapted, shrink = rng.random() > 0.05, (stop - first) ** -0.5
            for i in range(first, stop):
                z[i], step = rng.standard_normal() * shrink, 0.0
                for j in range(first, i + 1):
                    step += root[i, j] * z[j]
                trial[i] = x[i] + (2.38 * step if adapted else 0.1 * scales[i] * z[i])
            new_own, new_joint = _own_term(block, trial[first:stop], data, fresh), joint
            if 1 <= block <= 3 and new_own > -np.inf:
                q, r, d = (
                    fresh if block == 1 else shocks[1],
                    fresh if block == 2 else shocks[2],
                    fresh if block == 3 else shocks[3],
                )
                new_joint = _correlated(q, r, d, trial[at[0]], trial[at[1]], trial[at[2]])
            if np.log(rng.random()) < new_own - own[block] + new_joint - joint:
                x[first:stop], own[block], joint = trial[first:stop], new_own, new_joint
                shocks[block] = fresh
            trial[first:stop] = x[first:stop]
        if sweep % THINNING == 0:
            count = sweep // THINNING + 2
            kept[count - 2], gap = x, x - mean
            mean += gap / count
            squares += np.outer(gap, x - mean)
            if count % 50 == 0:
                for block in range(7):
                    rows = slice(edges[block], edges[block + 1])
                    root[rows, rows] = np.linalg.cholesky(squares[rows, rows] / count)
    return kept[len(kept) // 3 :]


def sampler(fit):
    arrays = m4_arrays(fit)
    observed = ["inflation", "transformed_short_rate", "log_dividend_yield"]
    ones, factors = np.ones(len(arrays["inflation"])), arrays["curve_factor"]
    moves = np.bincount(3 * arrays["policy_regime_lag"] + arrays["policy_regime"], minlength=9)

    def moments(*columns):
        return np.array(columns) @ np.array(columns).T

    data = (
        np.array([*(arrays[x] for x in observed), arrays["equity_return"] - arrays["cash_return"]]),
        np.array([*(arrays[f"{x}_lag"] for x in observed), ones]),
        arrays["regime_index"],
        moves[[0, 1, 3, 4, 5, 7, 8]].astype(float),
        np.array(
            [moments(ones, *x) for x in zip(arrays["curve_factor_lag"], factors, strict=True)]
        ),
        np.array([moments(ones, *factors, x) for x in arrays["forward_spread"]]),
    )
    columns = {
        name: record_of(fit).draws[name].reshape(4000, -1) for block in BLOCKS for name in block
    }
    edges = np.cumsum([0] + [sum(columns[name].shape[1] for name in block) for block in BLOCKS])
    starts = np.hstack(list(columns.values()))

    def sample(seed, sweeps=SWEEPS):
        def chain(rng):
            return _chain(
                starts[rng.integers(4000)].copy(), starts.std(axis=0), edges, data, rng, sweeps
            )

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            draws = np.array(list(pool.map(chain, np.random.default_rng(seed).spawn(4))))
        pieces = np.split(draws, np.cumsum([x.shape[1] for x in columns.values()])[:-1], axis=2)
        return {
            name: x.reshape(*x.shape[:2], *record_of(fit).draws[name].shape[1:])
            for name, x in zip(columns, pieces, strict=True)
        }

    sample(0, 100)
    return sample
