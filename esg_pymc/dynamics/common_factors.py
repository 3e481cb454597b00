"""The mathematics of shocks that share factors. `xp` is NumPy, or anything with its functions."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple


class FactorBelief(NamedTuple):
    """What some economies' shocks show of the factors, and of the period's common scale.

    Attributes
    ----------
    squares, count
        Of the standardised errors so far.
    """

    means: tuple[Any, ...] = ()
    covariance: tuple[tuple[Any, ...], ...] = ()
    squares: Any = 0.0
    count: Any = 0.0

    def forecast(self, loadings: Sequence[Any]) -> tuple[Any, Any]:
        """The mean and variance of the factors' sum under these weights."""
        return _dot(loadings, self.means), self.covariance_of(loadings, loadings)

    def covariance_of(self, loadings: Sequence[Any], others: Sequence[Any]) -> Any:
        return _dot(loadings, self._covariances_with(others))

    def after(self, loadings: Sequence[Any], error: Any, spread: Any, seen: Any) -> "FactorBelief":
        """By Kalman's filter, for a shock whose `error` has the variance `spread`.

        `seen` is 1, or 0 if the shock is not known. Then nothing changes.
        """
        covariances = self._covariances_with(loadings)
        gains = [seen * each / spread for each in covariances]
        return FactorBelief(
            tuple(mean + gain * error for mean, gain in zip(self.means, gains, strict=True)),
            tuple(
                tuple(cell - gain * other for cell, other in zip(row, covariances, strict=True))
                for row, gain in zip(self.covariance, gains, strict=True)
            ),
            self.squares + seen * error * error / spread,
            self.count + seen,
        )

    def with_new_factor(self, after: int | None = None) -> "FactorBelief":
        """One that is standard normal and independent, after so many of those that there are."""
        rows = [(*row[:after], 0.0) for row in self.covariance[:after]]
        last = (*[0.0] * len(rows), 1.0)
        return self._replace(means=(*self.means[:after], 0.0), covariance=(*rows, last))

    def _covariances_with(self, loadings: Sequence[Any]) -> list[Any]:
        return [_dot(row, loadings) for row in self.covariance]


class Lag(NamedTuple):
    r"""What an economy has yet to make up: :math:`s_t = \phi s_{t-1} + k f_t - m x_t`."""

    persistence: Any
    of_factor: Any
    of_shock: Any


class Following(NamedTuple):
    r"""How an economy's shock :math:`x` follows a factor :math:`f`, in part at once and then later.

    .. math::

        x_t = \lambda f_t + \gamma e_t + \sum s_{t-1}

    The weights are such that :math:`x` is standard normal and independent of its own past, so the
    economy alone has just the law of its own model.
    """

    at_once: Any
    own: Any
    lags: tuple[Lag, ...] = ()

    @classmethod
    def of(cls, odds: Sequence[Any], persistences: Sequence[Any], xp: Any) -> "Following":
        """From the factor's size beside the own noise, in the fastest swings and then slower ones.

        Each of at most two `persistences` sets the pace at which one of the `odds` gives way to the
        next. The shock is that signal and noise, divided by a filter with their joint spectrum.
        """
        paces = [(1 - each) / (1 + each) for each in persistences]
        rises = [slower - faster for faster, slower in pairwise(odds)]
        fastest = xp.sqrt(1 + odds[0] ** 2)
        whitening = _whitening_rises(odds, paces, xp)
        halves = [(1 - each) / 2 for each in persistences]
        total = fastest + _dot(whitening, halves)
        lags = (
            Lag(each, rise * half * (1 + each) / total, own * half * (1 + each) / total)
            for each, half, rise, own in zip(persistences, halves, rises, whitening, strict=True)
        )
        return cls((odds[0] + _dot(rises, halves)) / total, 1 / total, tuple(lags))

    def covariance_of_lags(self, first: int, second: int) -> Any:
        one, other = self.lags[first], self.lags[second]
        added = one.of_factor * other.of_factor - one.of_shock * other.of_shock
        return added / (1 - one.persistence * other.persistence)


def odds_of(loading: Any, xp: Any) -> Any:
    # So that a loading of 1 leaves something to divide by.
    return loading / xp.sqrt(1 - loading * loading + 1e-20)


def _whitening_rises(odds: Sequence[Any], paces: Sequence[Any], xp: Any) -> list[Any]:
    """The spectral factor's partial fractions, in the variable s = (1 - L) / (1 + L)."""
    fastest, slowest = (xp.sqrt(1 + each**2) for each in (odds[0], odds[-1]))
    if len(paces) < 2:
        return [slowest - fastest for _ in paces]
    (quick, slow), (high, middle, low) = paces, odds
    signal = high * slow + middle * quick + (low - middle) * slow
    cross = 2 * quick * slow * (fastest * slowest - high * low)
    linear = xp.sqrt(signal**2 + quick**2 + slow**2 + cross)
    return [
        (fastest * pace - linear + slowest * other) / (other - pace)
        for pace, other in ((quick, slow), (slow, quick))
    ]


def _dot(weights: Sequence[Any], values: Sequence[Any]) -> Any:
    """Terms that are known to be 0 are left out, to keep formulas short."""
    pairs = zip(weights, values, strict=True)
    return sum((x * y for x, y in pairs if not _is_zero(x) and not _is_zero(y)), 0.0)


def _is_zero(value: Any) -> bool:
    return isinstance(value, float) and value == 0
