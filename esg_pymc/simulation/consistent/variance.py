"""A step of a square-root variance, by Andersen's (2008) quadratic-exponential scheme."""

from typing import Any, NamedTuple

from ...dynamics.options import normal_share
from ...engine.formulas import arrays
from ...engine.formulas.expressions import apply, where
from ...models.consistent.driver import MONTH

# Of the next variance's own variance over its squared mean.
_SWITCH = 1.5


class NextVariance(NamedTuple):
    """It has the right `mean` and variance, and is never negative."""

    mean: Any
    dispersion: Any

    @classmethod
    def of(cls, variance: Any, reversion: Any, level: Any, sigma: Any) -> "NextVariance":
        kept = arrays.exp(-reversion * MONTH)
        mean = level + kept * (variance - level)
        spread = sigma**2 * (1 - kept) / reversion * (kept * variance + level * (1 - kept) / 2)
        return cls(mean, spread / (mean * mean))

    def drawn(self, normal: Any) -> Any:
        scale, centre = self._quadratic()
        above_zero = self._chance_above_zero()
        share = normal_share(-normal, arrays)
        exponential = self.mean / above_zero * arrays.log(arrays.maximum(above_zero / share, 1.0))
        return where(self._is_quadratic(), scale * (centre + normal) ** 2, exponential)

    def log_mean_exp(self, weight: Any) -> Any:
        """Of the `weight` times the variance that is drawn."""
        scale, centre = self._quadratic()
        rest, above_zero = 1 - 2 * weight * scale, self._chance_above_zero()
        exponential = 1 - above_zero + above_zero / (1 - weight * self.mean / above_zero)
        logged = arrays.log(where(self._is_quadratic(), rest, exponential))
        return where(self._is_quadratic(), weight * scale * centre**2 / rest - logged / 2, logged)

    def _is_quadratic(self) -> Any:
        return apply("less", self.dispersion, _SWITCH)

    def _quadratic(self) -> tuple[Any, Any]:
        twice = 2 / arrays.minimum(self.dispersion, _SWITCH)
        square = twice - 1 + arrays.sqrt(twice * (twice - 1))
        return self.mean / (1 + square), arrays.sqrt(square)

    def _chance_above_zero(self) -> Any:
        return 2 / (self.dispersion + 1)
