r"""Errors whose variance clusters and has a ceiling.

.. math::

    e_t = \sigma \sqrt{1 - w + w\,m_t}\;\varepsilon_t, \qquad
    m_{t+1} = d\,m_t + (1 - d)\,\frac{(1 - \gamma \operatorname{sign} z_t)\,z_t^2}{1 + z_t^2 / 25},
    \qquad z_t = e_t / \sigma, \qquad m_1 = 1

This is GARCH with a bounded news impact curve. Whatever the shocks, :math:`m_t` stays below
:math:`25 (1 + |\gamma|)`, so no variance can run away and no parameter needs a joint constraint.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Equation, Values, named_parameters
from ...engine.parameter import Array, Parameter
from ...engine.priors import Prior
from .gaps import decayed
from .parameters import positive, unit_interval

_MAX_IMPACT = 25.0
# Variances forget where they began well within this many months.
MIN_MONTHS_TO_START = 24


class ClusteredEquation(Equation):
    """One whose error is as above. Its hidden `variance_state` is :math:`m`.

    Attributes
    ----------
    fat_tailed
        Whether the shocks are Student's t, or else normal. Where large moves go mostly one way,
        as cuts of the short rate do, a symmetric t discounts them and so biases the mean.
    """

    drawn: ClassVar[str]
    typical_sigma: ClassVar[float]
    fat_tailed: ClassVar[bool] = True
    clustering_prior: ClassVar[tuple[float, float]] = (4, 2)
    decay_prior: ClassVar[tuple[float, float]] = (8, 2)

    def error_parameters(self) -> list[Parameter]:
        # Above 4 degrees of freedom shocks have a kurtosis, and at 40 they are as good as normal.
        nu = Parameter("freedom", Prior("Beta", alpha=2, beta=6), lower=4, upper=40, initval=8)
        return [
            positive("sigma", self.typical_sigma, 0.8),
            unit_interval("clustering", *self.clustering_prior),
            unit_interval("variance_decay", *self.decay_prior),
            *([nu] if self.fat_tailed else []),
        ]

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        found = {"variance_state": (1.0, p.variance_decay + (1 - p.variance_decay) * p.clustering)}
        if "trend_persistence" in named_parameters(self):
            found["trend"] = (0.0, p.trend_persistence)
        return found | dict.fromkeys(["move", "change", "error"], (0.0, 0.0))

    def around(
        self,
        mean: Array,
        p: Values,
        state: Values,
        draw: Draw,
        scale: Any = 1,
        leverage: Any = None,
        months: Any = None,
    ) -> tuple[Array, Array]:
        """The value, whose error is scaled by `scale`, and the variance state after `months`."""
        sigma = scale * p.sigma
        sd = sigma * pt.sqrt(variance_ratio(p, state))
        if self.fat_tailed:
            distribution = pm.StudentT.dist(
                p.freedom, mu=mean, sigma=sd * pt.sqrt(1 - 2 / p.freedom)
            )
        else:
            distribution = pm.Normal.dist(mean, sd)
        value = draw(self.drawn, distribution, shock=self.name)
        return value, next_variance_state(p, state, value - mean, sigma, leverage, months)


def variance_ratio(p: Values, state: Values) -> Array:
    return 1 - p.clustering + p.clustering * state.variance_state


def next_variance_state(
    p: Values,
    state: Values,
    error: Array,
    sigma: Array,
    leverage: Any = None,
    months: Any = None,
    ceiling: float = _MAX_IMPACT,
) -> Array:
    # With one division, since each month waits for the last.
    square = error**2 if leverage is None else error**2 - leverage * error * abs(error)
    impact = square / (sigma**2 + error**2 * (1 / ceiling))
    decay = p.variance_decay if months is None else decayed(p.variance_decay, months)
    return decay * state.variance_state + (1 - decay) * impact


def bounded_score(error: Array, variance: Array, limit: float) -> Array:
    """Nearly the error in standard deviations while that is small, and never beyond the `limit`."""
    return error / pt.sqrt(variance + error**2 * limit**-2)
