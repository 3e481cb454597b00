"""The rates' parameters in the form that prices and scenarios use."""

from typing import Any, NamedTuple

import numpy as np

from ...dynamics.factor_curve import Matrix, decayed, dot, times
from ...engine.equation import Values
from .driver import MONTH

# A correlation with rates is one with the zero rate of this tenor.
LONG_TENOR = 10.0
_NODES, _WEIGHTS = (x[:, None] for x in np.polynomial.legendre.leggauss(12))


class RateLaw(NamedTuple):
    """Two factors, whose `covariance` a year is multiplied by a variance that tends to 1.

    The variance's shock has the correlation `skew` with that of the long rate.
    """

    reversions: list[Any]
    covariance: Matrix
    variance_start: Any
    variance_reversion: Any
    variance_sigma: Any
    skew: Any
    has_smile: bool

    @classmethod
    def of(cls, p: Values, has_smile: bool) -> "RateLaw":
        between = p.fast_loading * p.sigma**2
        return cls(
            [p.reversion, p.reversion + p.reversion_gap],
            [[p.sigma**2, between], [between, p.fast_loading * between + p.fast_sigma**2]],
            p.variance_start,
            p.variance_reversion,
            p.variance_sigma if has_smile else 0.0,
            p.skew if has_smile else 0.0,
            has_smile,
        )

    def durations(self, term: Any, xp: Any) -> list[Any]:
        return [decayed(each, term, xp) for each in self.reversions]

    def with_long_rate(self, xp: Any) -> list[Any]:
        """Each factor's covariance with the long rate's standard shock."""
        durations = self.durations(LONG_TENOR, xp)
        covariances = times(self.covariance, durations)
        return [each / xp.sqrt(dot(durations, covariances)) for each in covariances]

    def built_up(self, term: Any, xp: Any) -> Matrix:
        """The factors' covariance after a `term`, with the variance at its mean."""

        def total(rate: Any) -> Any:
            slower = xp.minimum(rate, self.variance_reversion)
            gap = xp.abs(rate - self.variance_reversion) + 1e-6
            passing = xp.exp(-slower * term) * decayed(gap, term, xp)
            return decayed(rate, term, xp) + self.starting_excess(xp) * passing

        (first, second), ((one, both), (_, other)) = self.reversions, self.covariance
        between = both * total(first + second)
        return [[one * total(2 * first), between], [between, other * total(2 * second)]]

    def starting_excess(self, xp: Any) -> Any:
        """Of the variance. A month has the variance that it begins with, so that decays late."""
        return (self.variance_start - 1) * xp.exp(self.variance_reversion * MONTH / 2)

    def bond_risks(self, term: Any, xp: Any) -> tuple[Any, Any]:
        """Over a bond's life: the variance of its return, and its loss for the long rate's shocks.

        The means are under that bond's own measure.
        """
        span = term - MONTH / 2
        left, weights = span * (1 + _NODES) / 2, span * _WEIGHTS / 2
        durations, past = self.durations(left, xp), span - left
        exposure, pull = dot(durations, self.with_long_rate(xp)), self.variance_reversion
        sigma = self.variance_sigma
        mean = 1 + self.starting_excess(xp) * xp.exp(-pull * past)
        mean = mean * xp.exp(-sigma * self.skew * exposure * decayed(pull, past, xp))
        root = xp.sqrt(mean / (1 + sigma**2 * decayed(2 * pull, past, xp) / np.pi))
        variance = mean * dot(durations, times(self.covariance, durations))
        return (weights * variance).sum(axis=0), (weights * root * exposure).sum(axis=0)
