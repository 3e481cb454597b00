"""Monthly inflation."""

from typing import Any

import numpy as np

from ...engine.equation import Draw, Values, Views
from ...engine.parameter import Arrays, Parameter
from ...engine.priors import Prior
from ..shared.clustering import ClusteredEquation
from ..shared.parameters import normal, signed_interval, unit_interval
from ..shared.recentring import recentred
from .process import ProcessEquation


class BeginInflation(ProcessEquation):
    name = drawn = "inflation"
    writes = ("inflation",)
    mean_prior = Prior("Normal", mu=0.002, sigma=0.01)
    typical_sigma = 0.003


class DriftingInflation(ClusteredEquation):
    r"""M5's inflation: an autoregression around a mean that drifts with its own past.

    .. math::

        q_t = c_{t-1} + a\,(q_{t-1} - c_{t-1}) + e_t, \qquad c_t = \mu + s\,g_t, \qquad
        g_t = d\,g_{t-1} + (1 - d)(q_t - \mu), \qquad g_0 = 0

    With :math:`s < 1` the drifting mean :math:`c_t` returns to :math:`\mu` in the end.
    """

    name = drawn = "inflation"
    writes = ("inflation",)
    typical_sigma, memory_steps = 0.0025, 60

    def parameters(self) -> list[Parameter]:
        return [
            normal("mean", 0.0025, 0.0015),
            signed_interval("ar", 3, 2),
            unit_interval("drift", 8, 2),
            unit_interval("drift_decay", 28, 2),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"gap": (1 - p.drift_decay) * (first.inflation - p.mean), "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        centre = p.mean + p.drift * state.gap
        inflation, variance_state = self.around(
            centre + p.ar * (state.inflation - centre), p, state, draw
        )
        gap = p.drift_decay * state.gap + (1 - p.drift_decay) * (inflation - p.mean)
        return {"gap": gap, "variance_state": variance_state}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["inflation"] = recentred(p.mean, views.get("inflation", p.mean), np.mean)
        return {"mean": levels["inflation"]}
