"""Spreads by rating and term, from migration, default and a premium for bearing them.

A bond is priced by following its issuer through the mean matrix. A default takes a share of its
market value, and each rating earns a premium meanwhile. So on average a fund earns that premium.
"""

import functools
from dataclasses import dataclass

import numpy as np

from .migration import Migration

_LONGEST_YEARS = 200
# The government yield under which coupon bonds' spreads are worked out. It matters little.
_GOVERNMENT_YIELD = 0.04
# The usual premiums of the best and the worst rating. Those between rise by a constant factor, as
# ICE's mean US spreads roughly do once their losses are taken out.
_BEST_PREMIUM, _WORST_PREMIUM = 0.006, 0.035
# The premium of the shortest bonds moves twice as far in logarithms as that of the longest. The
# difference fades over this many years.
_SENSITIVITY_YEARS = 15.0


@dataclass(frozen=True)
class CreditCurves:
    """The two parts of a par bond's usual spread (month, rating), from a term of 0."""

    loss: np.ndarray
    premium: np.ndarray

    def at(self, years: float) -> tuple[np.ndarray, np.ndarray]:
        below, share = divmod(min(12 * years, len(self.loss) - 2), 1)
        loss, premium = (
            (1 - share) * part[int(below)] + share * part[int(below) + 1]
            for part in (self.loss, self.premium)
        )
        return loss, premium


@functools.lru_cache(16)
def credit_curves(migration: Migration, recovery: float) -> CreditCurves:
    month = migration.mean_step(1 / 12)
    surviving = month[:, :-1] + np.diag(recovery * month[:, -1])
    loss = _par_spreads(surviving)
    premiums = np.geomspace(_BEST_PREMIUM, _WORST_PREMIUM, len(month))
    return CreditCurves(loss, _par_spreads(np.exp(-premiums / 12)[:, None] * surviving) - loss)


def sensitivity(years: float) -> float:
    """How far the log of a premium moves at this term, if it moves by 1 at the longest."""
    return 1 + float(np.exp(-years / _SENSITIVITY_YEARS))


def _par_spreads(month: np.ndarray) -> np.ndarray:
    """From what a `month` leaves of a bond's value, by its rating before and after."""
    month = month / (1 + _GOVERNMENT_YIELD / 2) ** (1 / 6)
    prices = [np.ones(len(month))]
    for _ in range(12 * _LONGEST_YEARS):
        prices.append(month @ prices[-1])
    later = np.array(prices[1:])
    coupons = (1 - later) / later.cumsum(axis=0)
    spreads = np.maximum(2 * ((1 + coupons) ** 6 - 1) - _GOVERNMENT_YIELD, 0)
    return np.vstack([spreads[0], spreads])
