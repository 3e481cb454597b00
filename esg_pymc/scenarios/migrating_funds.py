"""The returns of a large pool of corporate bonds, whose issuers migrate and default."""

from dataclasses import dataclass

import numpy as np

from ..dynamics import yields
from ..dynamics.bonds import COUPONS_PER_YEAR, BondReturns, value_at_yield
from ..dynamics.migration import at_cycle
from .credit import Spreads


@dataclass(frozen=True)
class Pool:
    """It buys bonds of one `maturity` at par, in these `shares` of each rating.

    It sells them after each `step`, unless it `holds` them until they mature. Coupons and what is
    recovered in default buy more of what it has.
    """

    spreads: Spreads
    tenors: np.ndarray
    shares: np.ndarray
    maturity: float
    step: float
    holds: bool

    def returns(self, curves: np.ndarray, factors: np.ndarray, cycle: np.ndarray) -> BondReturns:
        """From zero curves, the values of the spreads' series, and the cycle."""
        bought = np.flatnonzero(self.shares)
        values = np.empty((4, len(cycle), cycle.shape[1] - 1))
        matrices = self.spreads.credit.migration.over_step(self.step)
        # Only a pool that holds its bonds comes to have other ratings than those that it bought.
        held = np.arange(len(self.shares)) if self.holds else bought
        matrices, life = matrices[:, held], round(self.maturity / self.step) if self.holds else 1
        for number in range(values.shape[-1]):
            term = self.maturity - number % life * self.step
            if number % life == 0:
                rates = self._yields(curves[:, number], factors[:, number], term)
                # (path, rating bought, rating now), as a share of the pool's value.
                coupons = rates[:, bought, None]
                weights = self.shares[bought, None] * (bought[:, None] == held)
            before = rates[:, None, held]
            prices = value_at_yield(coupons, before, term, 0)
            rates = self._yields(curves[:, number + 1], factors[:, number + 1], term - self.step)
            after = value_at_yield(coupons, rates[:, None], term, self.step)
            faces, moves = weights / prices, at_cycle(matrices, cycle[:, number + 1])
            unmoved = faces * after[..., held]
            defaulted = unmoved * moves[:, None, :, -1]
            survivors = (faces @ moves[..., :-1]) * after
            earned = weights * (1 + before / COUPONS_PER_YEAR) ** (COUPONS_PER_YEAR * self.step)
            income, moved, lost, kept = (
                x.sum(axis=(1, 2)) for x in (earned, unmoved, defaulted, survivors)
            )
            recovered = self.spreads.credit.recovery * lost
            values[:, :, number] = income, moved, kept + lost, kept + recovered
            if self.holds:
                weights = self._reinvested(survivors / after, coupons, rates, term - self.step)
        income, moved, migrated, whole = np.log(values)
        return BondReturns(income, moved - income, migrated - whole, moved - migrated)

    def _reinvested(
        self, faces: np.ndarray, coupons: np.ndarray, rates: np.ndarray, term: float
    ) -> np.ndarray:
        worth = faces * value_at_yield(coupons, rates[:, None], term, 0)
        return worth / worth.sum(axis=(1, 2), keepdims=True)

    def _yields(self, curves: np.ndarray, factors: np.ndarray, term: float) -> np.ndarray:
        """(path, rating). A curve that ends early is taken as flat beyond, as for spreads."""
        at = np.array([np.clip(term, 1e-3, self.tenors[-1])])
        government = yields.par_yields(curves, self.tenors, at, COUPONS_PER_YEAR)
        return government + self.spreads.at(max(term, 0), factors)
