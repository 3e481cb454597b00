"""The mathematics of shocks that share factors. `xp` is NumPy, or anything with its functions."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class FactorBelief(NamedTuple):
    """What some economies' shocks show of the factors, and of the period's common scale.

    Attributes
    ----------
    squares, count
        Of the standardised errors so far.
    """

    means: tuple[Any, ...]
    covariance: tuple[tuple[Any, ...], ...]
    squares: Any = 0.0
    count: Any = 0.0

    @classmethod
    def independent(cls, means: Sequence[Any], variances: Sequence[Any]) -> "FactorBelief":
        places = range(len(means))
        rows = (tuple(variances[i] if i == j else 0.0 for j in places) for i in places)
        return cls(tuple(means), tuple(rows))

    def forecast(self, loadings: Sequence[Any]) -> tuple[Any, Any]:
        """The mean and variance of the factors' sum under these weights."""
        return _dot(loadings, self.means), _dot(loadings, self._covariances_with(loadings))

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

    def with_new_last_factor(self) -> "FactorBelief":
        """One that is standard normal and independent takes the place of the last."""
        rows = [(*row[:-1], 0.0) for row in self.covariance[:-1]]
        last = (*[0.0] * len(rows), 1.0)
        return self._replace(means=(*self.means[:-1], 0.0), covariance=(*rows, last))

    def _covariances_with(self, loadings: Sequence[Any]) -> list[Any]:
        return [_dot(row, loadings) for row in self.covariance]


class Following(NamedTuple):
    r"""How an economy's shock :math:`x` follows a factor :math:`f`, in part at once and then later.

    .. math::

        x_t = \lambda f_t + s_{t-1} + \gamma e_t, \qquad s_t = \phi s_{t-1} + k f_t - m x_t

    :math:`s` is what it has yet to make up. The weights are such that :math:`x` is standard normal
    and independent of its own past, so the economy alone has just the law of its own model.
    """

    at_once: Any
    own: Any
    persistence: Any = 0.0
    of_factor: Any = 0.0
    of_shock: Any = 0.0

    @classmethod
    def without_lag(cls, loading: Any, xp: Any) -> "Following":
        return cls(loading, xp.sqrt(1 - loading * loading))

    @classmethod
    def with_lag(cls, fast: Any, slow: Any, persistence: Any, xp: Any) -> "Following":
        """From the loadings of its fastest swings on the factor's, and of its slowest."""
        # So that a loading of 1 leaves something to divide by.
        own_slow, own_fast = (xp.sqrt(1 + 1e-12 - x * x) for x in (slow, fast))
        slow_gain, fast_gain = (1 - persistence) * own_fast, (1 + persistence) * own_slow
        total = slow_gain + fast_gain
        at_once = (slow * slow_gain + fast * fast_gain) / total
        lagged = (slow * slow_gain - fast * fast_gain) / total
        own, root = 2 * own_fast * own_slow / total, (fast_gain - slow_gain) / total
        return cls(at_once, own, persistence, at_once * persistence + lagged, persistence - root)


def _dot(weights: Sequence[Any], values: Sequence[Any]) -> Any:
    """Terms that are known to be 0 are left out, to keep formulas short."""
    pairs = zip(weights, values, strict=True)
    return sum((x * y for x, y in pairs if not _is_zero(x) and not _is_zero(y)), 0.0)


def _is_zero(value: Any) -> bool:
    return isinstance(value, float) and value == 0
