r"""The bends of the curve, which persist, so that paths start from today's curve.

Each is tied to the bend before it. What that leaves, :math:`v_i = u_i - c_i u_{i-1} - \mu_i`, is
part passing noise and part lasting shape, so it moves around a drifting centre as inflation does:

.. math::

    v_{i,t} = a_i\,v_{i,t-1} + (1 - a_i)\,s\,g_{i,t-1} + b_i\,\Delta L_t
        + \sigma_i \sqrt{1 - \lambda + \lambda H_{t-1}}\;\varepsilon_{i,t}, \qquad
    g_{i,t} = d\,g_{i,t-1} + (1 - d)\,v_{i,t}, \qquad g_{i,0} = 0
"""

from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Array, Arrays, Parameter
from ..shared.parameters import normal, positive, signed_interval, uncalibrated, unit_interval
from .rate_scale import RateScale
from .shape import bend_names, level_scale, shape_matrix, shape_of


@dataclass(frozen=True)
class Bends(Equation):
    scale: RateScale

    name, reads = "bend", ("curve_level",)
    result_labels = MappingProxyType(
        {"block": "bends", "component": "term_structure", "stacked_along": "tenor"}
    )

    @property
    def derives(self) -> list[str]:
        return bend_names(self.scale)

    def coords(self) -> dict[str, Any]:
        inner = self.scale.tenors[1:-1]
        return {"tenor": inner} | ({"later_tenor": inner[1:]} if inner[1:] else {})

    def parameters(self) -> list[Parameter]:
        dims = ("tenor",)
        tied = [normal("loading", 0.8, 0.5, dims=("later_tenor",))] if self.derives[1:] else []
        own = [
            signed_interval("ar", 12, 1.2, dims=dims),
            normal("mean", 0, 0.003, dims=dims),
            normal("long_rate_loading", 0, 0.5, dims=dims),
            positive("sigma", 0.001, 0.8, dims=dims),
            unit_interval("drift", 8, 2),
            unit_interval("drift_decay", 28, 2),
            unit_interval("level_effect", 2, 2),
        ]
        return uncalibrated(tied + own)

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        gaps = [first[name] - self._tied(i, p, first) for i, name in enumerate(self.derives)]
        return {"average_gap": (1 - p.drift_decay) * pt.stack(gaps)}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        scale, move = level_scale(p, state, self.scale), given.curve_level - state.curve_level
        bends: dict[str, Array] = {}
        averages = []
        for i, name in enumerate(self.derives):
            centre, gap = p.drift * state.average_gap[i], state[name] - self._tied(i, p, state)
            tied = self._tied(i, p, bends)
            mean = tied + centre + p.ar[i] * (gap - centre) + p.long_rate_loading[i] * move
            bends[name] = draw(name, pm.Normal.dist(mean, p.sigma[i] * scale))
            latest = bends[name] - tied
            averages.append(p.drift_decay * state.average_gap[i] + (1 - p.drift_decay) * latest)
        return {"average_gap": pt.stack(averages)}

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        return shape_of(self.scale.past(history), self.scale, self.derives)

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        # With the long rate this scores all the forward rates, through a linear map whose Jacobian
        # is shared out among them.
        _, *forwards = self.scale.scored(history).items()
        each = np.linalg.slogdet(shape_matrix(self.scale))[1] / len(forwards)
        return {name: (x, slopes + each) for name, (x, slopes) in forwards}

    def _tied(self, i: int, p: Values, bends: Any) -> Array:
        """A bend's mean, and its loading on the one before it. The first has none."""
        return p.mean[i] + p.loading[i - 1] * bends[self.derives[i - 1]] if i else p.mean[i]
