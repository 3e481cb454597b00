"""The normal volatility of a swaption.

Under its annuity's measure a swap rate is a martingale, and nearly linear in the factors. Its
variance is taken with the slopes half way to the strike. A moving variance gives it a skew and a
kurtosis, and it is priced as the normal inverse Gaussian that has those.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from ...dynamics.factor_curve import Matrix, decayed, dot, times
from ...dynamics.options import bachelier, bachelier_sd, side_of
from ..market.snapshot import Snapshot
from .driver import MONTH, Columns
from .rate_law import RateLaw

# An annuity is replaced by so many payments, which give almost the same sums.
_PAYMENTS = 4
# Shares of the term, back from the expiry. They are closest where the moments change fastest.
_GRID = (np.linspace(0, 1, 9) ** 1.5).tolist()
_SCORES, _CHANCES = np.polynomial.hermite_e.hermegauss(7)
_SCORES, _CHANCES = _SCORES[:, None, None], _CHANCES[:, None, None] / math.sqrt(2 * math.pi)


def swap_columns(quotes: Columns, market: Snapshot) -> dict[str, np.ndarray]:
    rows = []
    for expiry, tenor in zip(quotes["expiry"][0], quotes["tenor"][0], strict=True):
        terms, values, rate = market.swap(expiry, tenor)
        last = market.curve.prices(expiry + tenor) / values.sum()
        rows.append((*_gauss_rule(terms, values / values.sum()), rate, last))
    names = ("payment_terms", "payment_weights", "swap_rate", "last_price")
    columns = {
        name: np.transpose(x) for name, x in zip(names, zip(*rows, strict=True), strict=True)
    }
    return columns | {"side": side_of(quotes["strike_offset"])}


def swaption_volatilities(law: RateLaw, quotes: Columns, xp: Any) -> Any:
    expiry, offset = quotes["expiry"][0], quotes["strike_offset"]
    built_up = law.built_up(expiry, xp)
    slopes, per_offset, annuity = _slopes(law, built_up, quotes, xp)
    halfway = [slope + each * offset / 2 for slope, each in zip(slopes, per_offset, strict=True)]
    volatility = xp.sqrt(dot(halfway, times(built_up, halfway)) / expiry)
    if not law.has_smile:
        return volatility
    ratio, skew, kurtosis = _moments(law, slopes, annuity, expiry, xp)
    volatility = volatility * xp.sqrt(ratio)
    distance = offset / (volatility * xp.sqrt(expiry))
    price = _standard_price(distance, quotes["side"], skew, kurtosis, xp)
    return volatility * bachelier_sd(price, quotes["side"] * distance, xp)


def _slopes(
    law: RateLaw, built_up: Matrix, quotes: Columns, xp: Any
) -> tuple[list[Any], list[Any], list[Any]]:
    """The swap rate's mean slope in each factor, their slopes in it, and the annuity's duration."""
    weights, rate, last = quotes["payment_weights"], quotes["swap_rate"], quotes["last_price"]
    by_payment = law.durations(quotes["payment_terms"], xp)
    annuity = [(weights * each).sum(axis=0) for each in by_payment]
    gaps = [each - mean for each, mean in zip(by_payment, annuity, strict=True)]
    dispersion = [[(weights * one * other).sum(axis=0) for other in gaps] for one in gaps]
    final = law.durations(quotes["tenor"][0], xp)
    slopes = [last * final[i] + rate * annuity[i] for i in range(2)]

    covariances = times(built_up, slopes)
    along = [each / dot(slopes, covariances) for each in covariances]
    of_last = last * (dot(final, along) - dot(annuity, along))
    per_offset = [
        annuity[i] - final[i] * of_last - rate * dot(dispersion[i], along) for i in range(2)
    ]
    # The swap rate and the annuity's duration move against each other.
    means = [slopes[i] - dot(dispersion[i], covariances) / 2 for i in range(2)]
    return means, per_offset, annuity


def _moments(
    law: RateLaw, slopes: list[Any], annuity: list[Any], expiry: Any, xp: Any
) -> tuple[Any, Any, Any]:
    """The swap rate's variance over that with the variance at its mean; its skew and kurtosis.

    They are the first terms of the Riccati equation of its characteristic function.
    """
    sigma, pull, long = law.variance_sigma, law.variance_reversion, law.with_long_rate(xp)
    half_variances, leverages, pulls = [], [], []
    for left in (share * expiry for share in _GRID):
        kept = [xp.exp(-each * left) for each in law.reversions]
        loadings = [kept[i] * slopes[i] for i in range(2)]
        durations = [decayed(law.reversions[i], left, xp) + kept[i] * annuity[i] for i in range(2)]
        half_variances.append(dot(loadings, times(law.covariance, loadings)) / 2)
        leverages.append(sigma * law.skew * dot(loadings, long))
        pulls.append(pull + sigma * law.skew * dot(durations, long))

    def solved(sources: list[Any], rates: list[Any]) -> tuple[list[Any], Any]:
        """What the `sources` build up while it decays, and the cumulant that follows."""
        values, area = [0.0], 0.0
        for i, (earlier, later) in enumerate(pairwise(_GRID)):
            step = (later - earlier) * expiry
            decay = step * (rates[i] + rates[i + 1]) / 2
            added = step * (sources[i] + (1 + decay) * sources[i + 1]) / 2
            values.append((values[-1] + added) / (1 + decay + decay * decay / 2))
            area = area + step * (values[-2] + values[-1]) / 2
        return values, pull * area + law.variance_start * values[-1]

    seconds, second = solved(half_variances, pulls)
    thirds, third = solved([x * y for x, y in zip(leverages, seconds, strict=True)], pulls)
    sources = zip(leverages, thirds, seconds, strict=True)
    _, fourth = solved([x * y + (sigma * z) ** 2 / 2 for x, y, z in sources], pulls)
    _, plain = solved(half_variances, [pull] * len(_GRID))
    # A shock to the variance acts only from the next month.
    late = xp.maximum(1 - MONTH / expiry, 1e-3)
    skew = 6 * late * third / (2 * second * xp.sqrt(2 * second))
    return second / plain, skew, 6 * late * (1 - MONTH / expiry / 2) * fourth / second**2


def _standard_price(distance: Any, side: Any, skew: Any, kurtosis: Any, xp: Any) -> Any:
    """Under a normal whose variance is inverse Gaussian, and whose mean moves with that.

    The mixture is summed by the quadrature of Choi, Du and Song (2021).
    """
    spread = xp.maximum(kurtosis / 3 - 4 * skew**2 / 9, skew**2 / 8) + 1e-9
    drift = skew / (3 * spread)
    squares = spread * _SCORES**2
    variances = 1 + squares / 2 + _SCORES * xp.sqrt(spread * (1 + squares / 4))
    sds = xp.sqrt((1 - drift * drift * spread) * variances)
    prices = bachelier(side * (drift * (variances - 1) - distance), sds, xp)
    return (2 * _CHANCES / (1 + variances) * prices).sum(axis=0)


def _gauss_rule(points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few points and weights that have the same first moments, by Golub and Welsch's method."""
    if (spare := _PAYMENTS - len(points)) >= 0:
        return np.pad(points, (0, spare), "edge"), np.pad(weights, (0, spare))
    powers = np.vander(points / points[-1], _PAYMENTS, increasing=True)
    basis = np.linalg.qr(np.sqrt(weights)[:, None] * powers).Q
    nodes, vectors = np.linalg.eigh(basis.T * points @ basis)
    return nodes, vectors[0] ** 2
