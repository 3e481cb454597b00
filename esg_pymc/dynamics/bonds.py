"""A step's return on a bond that is bought at par, and sold a step later.

Coupons are paid twice a year, and those that fall within the step are reinvested. Arrays are
(scenario, step, ...), and returns are for step 1 onward.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .yields import Pricing

COUPONS_PER_YEAR = 2

# From the date of a payment of 1, in an array, to its log prices (scenario, step, 1).
type _LogPrice = Callable[[np.ndarray], np.ndarray]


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
    curves: np.ndarray, pricing: Pricing, maturity: float, step: float, least_coupon: float
) -> BondReturns:
    """With each payment priced on the `curves`."""
    bought, sold = (np.ascontiguousarray(some) for some in (curves[:, :-1], curves[:, 1:]))
    return _returns(
        lambda date: pricing(bought, date),
        lambda date: pricing(sold, date - step),
        maturity,
        step,
        least_coupon,
    )


def lagged_returns(
    curves: tuple[np.ndarray, np.ndarray],
    pricings: tuple[Pricing, Pricing],
    inflation: np.ndarray,
    lag: float,
    maturity: float,
    step: float,
    least_coupon: float,
) -> BondReturns:
    """On the real and the nominal `curves`, if payments follow the index of `lag` years before.

    A payment is index-linked until it is fixed, and is a nominal one from then on.
    """

    def priced(steps: slice, elapsed: float, growth: np.ndarray) -> _LogPrice:
        real, nominal = (
            functools.partial(pricing, np.ascontiguousarray(some[:, steps]))
            for some, pricing in zip(curves, pricings, strict=True)
        )

        def log_price(date: np.ndarray) -> np.ndarray:
            fixing = date - lag - elapsed
            linked = growth[..., None] + real(fixing) - nominal(fixing) if date > lag else 0
            return nominal(date - elapsed) + linked

        return log_price

    bought, sold = priced(slice(-1), 0, 0 * inflation), priced(slice(1, None), step, inflation)
    return _returns(bought, sold, maturity, step, least_coupon)


def _returns(
    bought: _LogPrice, sold: _LogPrice, maturity: float, step: float, least_coupon: float
) -> BondReturns:
    """Where the par coupon would be below the least, the bond is bought above par."""
    dates = np.arange(1, round(maturity * COUPONS_PER_YEAR) + 1) / COUPONS_PER_YEAR

    def prices(log_price: _LogPrice) -> tuple[np.ndarray, np.ndarray]:
        """Of 1 at every date, and of 1 at the last. Date by date, which needs little memory."""
        annuity = np.zeros(())
        for date in dates:
            annuity = annuity + (last := np.exp(log_price(date[None])[..., 0]))
        return annuity, last

    annuity, last = prices(bought)
    coupon = np.maximum(par := (1 - last) / annuity, least_coupon)
    cost = 1 + (coupon - par) * annuity
    annuity, last = prices(sold)
    return _split((coupon * annuity + last) / cost, par, step)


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
