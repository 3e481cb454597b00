"""A step's return on a bond that is bought at par, and sold a step later.

Coupons are paid twice a year, and those that fall within the step are reinvested. Arrays are
(scenario, step, ...), and returns are for step 1 onward.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from .yields import Pricing

COUPONS_PER_YEAR = 2


class BondReturns(NamedTuple):
    """Log returns. The total is `income` plus `price_return`, less the two kinds of loss."""

    income: np.ndarray
    price_return: np.ndarray
    default_loss: np.ndarray
    migration_loss: np.ndarray

    @property
    def loss(self) -> np.ndarray:
        return self.default_loss + self.migration_loss

    @property
    def total(self) -> np.ndarray:
        return self.income + self.price_return - self.loss


def returns_on_curve(
    curves: np.ndarray, pricing: Pricing, maturity: float, step: float
) -> BondReturns:
    """With each payment priced on the `curves`."""
    dates = np.arange(1, round(maturity * COUPONS_PER_YEAR) + 1) / COUPONS_PER_YEAR

    def prices(some: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of 1 at every date, and of 1 at the last. Date by date, which needs little memory."""
        some, annuity = np.ascontiguousarray(some), np.zeros(some.shape[:-1])
        for time in times:
            annuity += (last := np.exp(pricing(some, time[None])[..., 0]))
        return annuity, last

    annuity, last = prices(curves[:, :-1], dates)
    coupon = (1 - last) / annuity
    annuity, last = prices(curves[:, 1:], dates - step)
    return _split(coupon * annuity + last, coupon, step)


def returns_with_lag(
    curves: tuple[np.ndarray, np.ndarray],
    pricings: tuple[Pricing, Pricing],
    inflation: np.ndarray,
    maturity: float,
    step: float,
    lag: float,
) -> BondReturns:
    """On the real and the nominal `curves`, if each payment follows the index of `lag` years before.

    A payment is index-linked until it is fixed, and is a nominal one from then on.
    """
    dates = np.arange(1, round(maturity * COUPONS_PER_YEAR) + 1) / COUPONS_PER_YEAR

    def prices(steps: slice, elapsed: float, growth: Any) -> tuple[np.ndarray, np.ndarray]:
        real, nominal = (
            functools.partial(pricing, np.ascontiguousarray(some[:, steps]))
            for some, pricing in zip(curves, pricings, strict=True)
        )
        annuity = np.zeros_like(inflation)
        for date in dates[:, None]:
            logs = nominal(date - elapsed)[..., 0]
            if date > lag:
                fixing = date - lag - elapsed
                logs += growth + (real(fixing) - nominal(fixing))[..., 0]
            annuity += (last := np.exp(logs))
        return annuity, last

    annuity, last = prices(slice(-1), 0, 0)
    coupon = (1 - last) / annuity
    annuity, last = prices(slice(1, None), step, inflation)
    return _split(coupon * annuity + last, coupon, step)


def returns_at_yields(
    bought: np.ndarray, sold: np.ndarray, maturity: float, step: float
) -> BondReturns:
    """From the semiannual yields at which the bond is bought and sold."""
    return _split(value_at_yield(bought, sold, maturity, step), bought / COUPONS_PER_YEAR, step)


def value_at_yield(coupon: np.ndarray, rate: np.ndarray, term: float, later: float) -> np.ndarray:
    """Of a bond with this `term`, some years `later`, with the coupons that it pays meanwhile."""
    growth, count = np.log1p(rate / COUPONS_PER_YEAR), term * COUPONS_PER_YEAR
    annuity = np.divide(
        -np.expm1(-count * growth), np.expm1(growth), np.full_like(growth, count), where=growth != 0
    )
    price = coupon / COUPONS_PER_YEAR * annuity + np.exp(-count * growth)
    return price * np.exp(later * COUPONS_PER_YEAR * growth)


def _split(value: np.ndarray, coupon: np.ndarray, step: float) -> BondReturns:
    """Income is what the bond would earn if its yield stayed as it was."""
    income, no_loss = step * COUPONS_PER_YEAR * np.log1p(coupon), np.zeros_like(value)
    return BondReturns(income, np.log(value) - income, no_loss, no_loss)
