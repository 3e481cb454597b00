r"""A series that reverts to its mean: the first equation of all three annual models.

.. math:: x_t = \mu + a (x_{t-1} - \mu) + \sigma z_t
"""

from dataclasses import dataclass, field

import numpy as np

from ...dynamics.floors import recurse_above
from ..block import Arrays, Density, Observations, Start
from ..noise import Noise
from ..parameter import Array, Parameter, Values
from .equation import Equation, Views, long_run_variance, normal_nodes
from .parameters import autoregression_parameters, lag_sums
from .series import AnnualSeries


@dataclass(frozen=True)
class Autoregression(Equation):
    """It is scored where the series `beside` it are known too, as its rival variants are."""

    variable: str
    beside: tuple[str, ...] = field(default=(), repr=False)
    floor: float | None = field(default=None, repr=False)

    def parameters(self) -> list[Parameter]:
        return autoregression_parameters(self.variable)

    def observe(self, series: AnnualSeries) -> Observations:
        years = series.years(self.variable, *self.beside)
        values = series.values(self.variable, years)
        arrays = {self.variable: values[1:], f"{self.variable}_before": values[:-1]}
        return self.observations(series, years, arrays | lag_sums(self.variable, values))

    def expected(self, p: Values, data: Values) -> Array:
        """Each year's mean, given the year before."""
        return revert(
            p[f"{self.variable}_mean"], p[f"{self.variable}_ar"], data[f"{self.variable}_before"]
        )

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        sd = p[f"{self.variable}_sigma"][..., None]
        density.normal(self.variable, self.expected(p, data), sd, self.dims)

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        paths[self.variable] = self.driven_by(self.errors(p, noise), p, start)

    def driven_by(self, errors: np.ndarray, p: Arrays, start: Start) -> np.ndarray:
        """The paths that these errors (path, step 1 onward) make."""
        mean, ar = p[f"{self.variable}_mean"], p[f"{self.variable}_ar"]
        floor = -np.inf if self.floor is None else self.floor
        inputs = errors + (mean * (1 - ar))[:, None]
        return recurse_above(inputs, ar, float(start.values[self.variable]), floor)

    def steady(self, p: Arrays, values: Arrays) -> None:
        values[self.variable] = p[f"{self.variable}_mean"]

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        mean = p[f"{self.variable}_mean"]
        if self.variable in views:
            mean = np.full_like(mean, views[self.variable])
        nodes = mean[:, None] + normal_nodes(long_run_variance(p, self.variable))
        levels[self.variable] = nodes if self.floor is None else np.maximum(nodes, self.floor)
        return {f"{self.variable}_mean": mean}


def revert(mean: Array, ar: Array, before: Array) -> Array:
    """What an autoregression expects (..., time) after the values `before`."""
    return mean[..., None] + ar[..., None] * (before - mean[..., None])
