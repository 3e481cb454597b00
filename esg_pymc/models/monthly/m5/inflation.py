r"""Inflation around a mean that drifts with its own past.

.. math::

    q_t = c_{t-1} + a\,(q_{t-1} - c_{t-1}) + e_t, \qquad c_t = \mu + s\,g_t, \qquad
    g_t = d\,g_{t-1} + (1 - d)(q_t - \mu), \qquad g_0 = 0

With :math:`s < 1` the drifting mean :math:`c_t` returns to :math:`\mu` in the end.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._cache import kernel
from ...block import Arrays, Block, Density, Observations, Start
from ...noise import Noise
from ...parameter import Array, Parameter, Values
from ..components import Component, Setting
from ..series import BEFORE, NOW, MonthlySeries
from .parameters import normal, share, signed_share
from .shocks import ClusteredBlock


@dataclass(frozen=True)
class DriftingInflation(Component):
    """M5's inflation: an autoregression around a slowly moving mean."""

    slot = "inflation"
    memory_months = 60

    def blocks(self, setting: Setting) -> list[Block]:
        return [InflationBlock()]


@dataclass(frozen=True)
class InflationBlock(ClusteredBlock):
    name = observed = "inflation"
    typical_sigma = 0.0025

    def own_parameters(self) -> list[Parameter]:
        return [
            normal("inflation_mean", 0.0025, 0.0015),
            signed_share("inflation_ar", 3, 2),
            share("inflation_drift", 8, 2),
            share("inflation_drift_decay", 28, 2),
        ]

    def observe(self, series: MonthlySeries) -> Observations:
        now = series.inflation[NOW]
        arrays = {"inflation": now, "inflation_lag": series.inflation[BEFORE]}
        scored = {"inflation": series.scored(series.inflation)}
        return Observations(arrays, {"date": series.dates}, scored)

    def expected(self, p: Values, data: Values, density: Density) -> Array:
        mean, ar, drift = self.roles(p, "mean", "ar", "drift")
        centre = mean + drift * self._gaps(p, data["inflation_lag"], density)
        return centre + ar * (data["inflation_lag"] - centre)

    def memory(self, p: Values, series: Any, start: Start, density: Density) -> Arrays:
        gap = self._gaps(p, series.inflation[1:], density)[..., -1]
        return super().memory(p, series, start, density) | {"inflation_gap": gap}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        coefficients = np.hstack(self.roles(p, "mean", "ar", "drift", "drift_decay", "gap"))
        paths["inflation"] = _run(self.errors(p, noise), coefficients, start.values["inflation"])

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        levels["inflation"] = p["inflation_mean"]
        if "inflation" not in views:
            return {}
        levels["inflation"] = np.full_like(p["inflation_mean"], views["inflation"] / 12)
        return {"inflation_mean": levels["inflation"]}

    def _gaps(self, p: Values, inflation: Array, density: Density) -> Array:
        """The moving average of inflation above its long-run mean, up to each month."""
        mean, decay = self.roles(p, "mean", "drift_decay")
        return density.recurse((1 - decay) * (inflation - mean), decay[..., 0], 0.0)[..., 1:]


@kernel
def _run(errors: np.ndarray, coefficients: np.ndarray, first: float) -> np.ndarray:
    inflation = np.empty((len(errors), errors.shape[1] + 1))
    for path in range(len(errors)):
        mean, ar, drift, decay, gap = coefficients[path]
        value = inflation[path, 0] = first
        for t in range(errors.shape[1]):
            centre = mean + drift * gap
            value = inflation[path, t + 1] = centre + ar * (value - centre) + errors[path, t]
            gap = decay * gap + (1 - decay) * (value - mean)
    return inflation
