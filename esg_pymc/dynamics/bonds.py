"""A step's return on a bond that is bought at par, and sold a step later.

Coupons are paid twice a year, and those that fall within the step are reinvested. Arrays are
(scenario, step, ...), and returns are for step 1 onward.
"""

from typing import NamedTuple

import numpy as np

from .yields import Pricing

COUPONS_PER_YEAR = 2


class BondReturns(NamedTuple):
    """Log returns. The total is `income` plus `price_return` less `loss`."""

    income: np.ndarray
    price_return: np.ndarray
    loss: np.ndarray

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


def returns_at_yields(
    bought: np.ndarray, sold: np.ndarray, maturity: float, step: float
) -> BondReturns:
    """From the semiannual yields at which the bond is bought and sold."""
    coupon, growth = bought / COUPONS_PER_YEAR, np.log1p(sold / COUPONS_PER_YEAR)
    count = maturity * COUPONS_PER_YEAR
    annuity = np.divide(
        -np.expm1(-count * growth), np.expm1(growth), np.full_like(growth, count), where=growth != 0
    )
    value = (coupon * annuity + np.exp(-count * growth)) * np.exp(step * COUPONS_PER_YEAR * growth)
    return _split(value, coupon, step)


def _split(value: np.ndarray, coupon: np.ndarray, step: float) -> BondReturns:
    """Income is what the bond would earn if its yield stayed as it was."""
    income = step * COUPONS_PER_YEAR * np.log1p(coupon)
    return BondReturns(income, np.log(value) - income, np.zeros_like(income))
