"""Yields at any tenor from a zero curve, with forward rates flat between its tenors.

The first forward rate holds from time 0, and the last goes on beyond the last tenor. Curves are
arrays of continuously compounded zero rates whose last axis is the tenor.
"""

from collections.abc import Callable

import numpy as np

# From whatever describes some curves, on its last axis, and some terms, to log prices.
type Pricing = Callable[[np.ndarray, np.ndarray], np.ndarray]

_PRICES_AT_ONCE = 2**18
_NEWTON_STEPS = 50


def log_prices(curves: np.ndarray, tenors: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The log price of 1 due in `at` years."""
    return _weighted(curves, -_weights(tenors, at))


def zero_rates(curves: np.ndarray, tenors: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Continuously compounded zero rates."""
    return _weighted(curves, _weights(tenors, at) / at)


def forward_rates(curves: np.ndarray, tenors: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Continuously compounded rates up to each of `at` from the one before, the first from 0."""
    return _weighted(curves, np.diff(_weights(tenors, at), prepend=0) / np.diff(at, prepend=0))


def payment_terms(tenor: float, a_year: int) -> np.ndarray:
    """Counted back from the last, so that any short period is the first."""
    return tenor - np.arange(np.ceil(tenor * a_year - 1e-9))[::-1] / a_year


def par_yields(curves: np.ndarray, tenors: np.ndarray, at: np.ndarray, periods: int) -> np.ndarray:
    return par_from_prices(curves, lambda some, dates: log_prices(some, tenors, dates), at, periods)


def par_from_prices(
    curves: np.ndarray, pricing: Pricing, at: np.ndarray, periods: int
) -> np.ndarray:
    """The coupon rates of bonds worth 1 that pay `periods` times a year.

    Coupon dates count back from maturity. A short first period, a fraction ``a`` of a whole one,
    pays ``(1 + c / periods)**a - 1``, so that on a flat curve every par yield is the zero rate.
    """
    schedules = [payment_terms(tenor, periods) for tenor in at]
    dates = np.unique(np.concatenate(schedules))
    first = np.searchsorted(dates, [schedule[0] for schedule in schedules])
    last = np.searchsorted(dates, at)
    later = np.transpose([np.isin(dates, schedule[1:]) for schedule in schedules]).astype(float)

    flat = curves.reshape(-1, curves.shape[-1])
    coupons = np.empty((len(flat), len(at)))
    length = max(1, _PRICES_AT_ONCE // len(dates))
    for start in range(0, len(flat), length):
        prices = np.exp(pricing(flat[start : start + length], dates))
        coupons[start : start + length] = _par_coupons(
            prices[:, first], prices @ later, prices[:, last], dates[first] * periods
        )
    return periods * coupons.reshape(*curves.shape[:-1], len(at))


def _par_coupons(
    first: np.ndarray, later: np.ndarray, last: np.ndarray, fraction: np.ndarray
) -> np.ndarray:
    """The coupon per period, from the prices of 1 at the first, all later and the last dates."""
    coupons = (1 - last) / (fraction * first + later)
    short = fraction < 1 - 1e-9
    first, later, last, fraction = first[:, short], later[:, short], last[:, short], fraction[short]
    # The price is convex and rising in log(1 + coupon), so Newton's method converges from anywhere.
    growth = np.log1p(coupons[:, short] * fraction) / fraction
    for _ in range(_NEWTON_STEPS):
        stub, whole = np.expm1(fraction * growth), np.expm1(growth)
        slope = first * fraction * (1 + stub) + later * (1 + whole)
        step = (first * stub + later * whole + last - 1) / slope
        growth -= step
        if not (np.abs(step) > 1e-10).any():
            break
    coupons[:, short] = np.expm1(growth)
    return coupons


def _weights(tenors: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The (tenor, at) matrix from zero rates to minus log prices, which are piecewise linear."""
    knots = np.concatenate([[0], tenors])
    right = np.searchsorted(knots, at).clip(1, len(tenors))
    share = (at - knots[right - 1]) / (knots[right] - knots[right - 1])
    weights = np.zeros((len(knots), len(at)))
    weights[right - 1, np.arange(len(at))] = (1 - share) * knots[right - 1]
    weights[right, np.arange(len(at))] = share * knots[right]
    return weights[1:]


def _weighted(curves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    # One large product is far quicker than one for each scenario.
    return (curves.reshape(-1, len(weights)) @ weights).reshape(*curves.shape[:-1], -1)
