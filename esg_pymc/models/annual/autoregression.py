r"""A series that reverts to its mean: the first equation of all three annual models.

.. math:: x_t = \mu + a (x_{t-1} - \mu) + \sigma z_t
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays, Parameter
from ...series.definition import Series
from ...series.registry import STANDARD
from ..shared.correlations import ShockGraph
from ..shared.recentring import recentred
from .long_run import long_run_variance, normal_nodes, with_nodes
from .parameters import autoregression_parameters


@dataclass(frozen=True)
class Autoregression(Equation):
    """Of the series `name`. It is scored where those `beside` it are known, as its rivals are."""

    beside: tuple[str, ...] = ()
    floor: float | None = None
    shocks: ShockGraph = ShockGraph()

    @property
    def writes(self) -> list[Series | str]:
        return [self.name if STANDARD.get(self.name) else Series(self.name, long_name=self.name)]

    @property
    def reads(self) -> list[str]:
        return self.shocks.shocks_read(self.name)

    @property
    def lags(self) -> tuple[str, ...]:
        return self.beside

    @property
    def latent(self) -> list[str]:
        return [f"{self.name}_shock", f"{self.name}_volatility"]

    @property
    def result_labels(self) -> dict[str, str]:
        return {"block": "graph"} if self.shocks.names else {}

    def parameters(self) -> list[Parameter]:
        return autoregression_parameters(self.name) + self.shocks.parameters(self.name)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        mean = revert(p.mean, p.ar, state[self.name])
        value = self.shocks.draw(self.name, self.name, mean, p.sigma, p, given, draw)
        latent = dict(zip(self.latent, [(value - mean) / p.sigma, p.sigma], strict=True))
        return {self.name: floored(value, self.floor, pt)} | latent

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        centre = np.mean if STANDARD.kind(self.name) == "change" else np.median
        mean = recentred(p.mean, views.get(self.name, p.mean), centre)
        nodes = mean[:, None] + normal_nodes(long_run_variance(p, self.name))
        levels |= with_nodes(self.name, floored(nodes, self.floor))
        return {"mean": mean}


def revert(mean: Array, ar: Array, before: Array) -> Array:
    return mean + ar * (before - mean)


def floored(value: Array, floor: float | None, xp: Any = np) -> Array:
    return value if floor is None else xp.maximum(value, floor)
