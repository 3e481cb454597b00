r"""Errors whose variance clusters and has a ceiling, and the block that is built on them.

.. math::

    e_t = \sigma \sqrt{1 - w + w\,m_t}\;\varepsilon_t, \qquad
    m_{t+1} = d\,m_t + (1 - d)\,\frac{(1 - \gamma \operatorname{sign} z_t)\,z_t^2}{1 + z_t^2 / 25},
    \qquad z_t = e_t / \sigma, \qquad m_1 = 1

This is GARCH with news that saturates. However large the shocks, :math:`m_t` stays below
:math:`25 (1 + |\gamma|)`, so no variance can run away and no parameter needs a joint constraint.
"""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from ...._cache import kernel
from ...block import Arrays, Block, Density, Start
from ...noise import Noise
from ...parameter import Array, Parameter, Values
from .parameters import freedom, positive, share

_LARGEST_NEWS = 25.0


class ClusteredBlock(Block):
    """One observed series: what a subclass expects of it, and an error as above.

    Attributes
    ----------
    fat_tailed
        Whether the shocks are Student's t, or else normal. Where large moves go mostly one way,
        as cuts of the short rate do, a symmetric t discounts them and so biases the mean.
    """

    observed: ClassVar[str]
    typical_sigma: ClassVar[float]
    fat_tailed: ClassVar[bool] = True

    @abstractmethod
    def own_parameters(self) -> list[Parameter]:
        """All but those that every such error has. Gamma is 0 unless one is its `leverage`."""

    @abstractmethod
    def expected(self, p: Values, data: Values, density: Density) -> Array:
        """The one-step mean of every month."""

    def scale(self, p: Values, data: Values, xp: Any) -> Array:
        """What multiplies every month's error."""
        return 1.0

    def parameters(self) -> list[Parameter]:
        return [
            *self.own_parameters(),
            positive(f"{self.name}_sigma", self.typical_sigma, 0.8),
            share(f"{self.name}_clustering", 4, 2),
            share(f"{self.name}_variance_decay", 8, 2),
            *([freedom(f"{self.name}_freedom")] if self.fat_tailed else []),
        ]

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        mean, scale = self.expected(p, data, density), self.scale(p, data, density.xp)
        recent = self._recent_news(p, (data[self.observed] - mean) / scale, density)[..., :-1]
        sigma, weight = self.roles(p, "sigma", "clustering")
        sd = scale * sigma * density.xp.sqrt(1 - weight + weight * recent)
        if self.fat_tailed:
            density.student(self.observed, self.role(p, "freedom"), mean, sd, ("date",))
        else:
            density.normal(self.observed, mean, sd, ("date",))

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        data = self.observe(series).arrays
        errors = (data[self.observed] - self.expected(p, data, density)) / self.scale(p, data, np)
        return {f"{self.name}_recent_news": self._recent_news(p, errors, density)[..., -1]}

    def errors(self, p: Arrays, noise: Noise) -> np.ndarray:
        """Simulated errors (path, step 1 onward), before `scale`."""
        if self.fat_tailed:
            shocks = noise.student(self.name, p[f"{self.name}_freedom"])
        else:
            shocks = noise.normal(self.name)
        columns = self.roles(p, "sigma", "clustering", "variance_decay", "recent_news")
        return _cluster(shocks, np.hstack(np.broadcast_arrays(*columns, self._leverage(p))))

    def role(self, p: Values, role: str) -> Array:
        """One of the block's parameters or hidden states, lined up with time."""
        return p[f"{self.name}_{role}"][..., None]

    def roles(self, p: Values, *roles: str) -> list[Array]:
        return [self.role(p, role) for role in roles]

    def _leverage(self, p: Values) -> Array:
        return self.role(p, "leverage") if f"{self.name}_leverage" in p else 0.0

    def _recent_news(self, p: Values, errors: Array, density: Density) -> Array:
        sigma, decay = self.roles(p, "sigma", "variance_decay")
        inputs = (1 - decay) * _news(errors / sigma, self._leverage(p))
        return density.recurse(inputs, decay[..., 0], 1.0)


def _news(z: Array, leverage: Array) -> Array:
    return (z * z - leverage * z * abs(z)) / (1 + z * z / _LARGEST_NEWS)


_compiled_news = kernel(_news)


@kernel
def _cluster(shocks: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The errors that shocks give. The coefficients are sigma, w, d, the first m, and gamma."""
    errors = np.empty_like(shocks)
    sigma, weight, decay, recent, leverage = coefficients.T.copy()
    # Each step waits for a square root and a division. Advancing eight paths in turn hides that.
    for first in range(0, len(shocks), 8):
        for t in range(shocks.shape[1]):
            for i in range(first, min(first + 8, len(shocks))):
                z = shocks[i, t] * np.sqrt(1 - weight[i] + weight[i] * recent[i])
                errors[i, t] = sigma[i] * z
                recent[i] = decay[i] * recent[i] + (1 - decay[i]) * _compiled_news(z, leverage[i])
    return errors
