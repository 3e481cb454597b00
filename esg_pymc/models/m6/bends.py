r"""The rate at a tenor other than the anchors: the line through its parents, and a bend.

.. math::

    u_t = \mu + a\,(u_{t-1} - \mu) + \theta\,e_{t-1}
        + b_1\,\Delta Y_{1,t} + b_2\,\Delta Y_{2,t} + e_t
"""

from dataclasses import dataclass
from typing import Any

from ...engine.deferred import pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Parameter
from ..shared.clustering import variance_ratio
from ..shared.gaps import later_decay
from ..shared.parameters import normal, signed_interval, uncalibrated, unit_interval
from .curve import ShadowRate
from .layout import shadow


@dataclass(frozen=True)
class Bend(ShadowRate):
    at: float

    typical_sigma, fat_tailed = 0.0006, False

    @property
    def tenor(self) -> float:
        return self.at

    @property
    def reads(self) -> list[str]:
        return [*super().reads, "is_history"]

    def parameters(self) -> list[Parameter]:
        own = [
            normal("mean", 0, 0.002),
            unit_interval("ar", 28, 2),
            signed_interval("ma", 4, 6),
            normal("shorter_loading", 0, 0.3),
            normal("longer_loading", 0, 0.3),
        ]
        return uncalibrated(own + self.error_parameters())

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"error": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, unseen = given[f"{self.drawn}_months"], given[f"{self.drawn}_unseen"]
        parents = {shadow(x): w for x, w in sorted(self.layout.parents(self.at).items())}
        line, before = (sum(w * x[name] for name, w in parents.items()) for x in (given, state))
        last, later = state[self.drawn] - before, later_decay(p.ar, months)
        shorter, longer = (given[name] - state[name] for name in parents)
        bend = p.mean + later * (p.ar * (last - p.mean) + p.ma * state.error)
        bend += p.shorter_loading * shorter + p.longer_loading * longer
        earlier = (p.ar + p.ma) ** 2 * (1 - later**2) / (1 - p.ar**2)
        # A parent's unseen move swamps the bend's own, so then no parameter enters the density.
        seen, own = pt.eq(unseen, 0), pt.where(months > 1, 1 + earlier, 1.0)
        mean = line + pt.where(seen, bend, last)
        variance = pt.where(seen, own, unseen / (p.sigma**2 * variance_ratio(p, state)))
        # A positive `ma` is the lag of an average, so in the future a shock acts at once instead.
        lag = (1 - given.is_history) * pt.maximum(p.ma, 0)
        scale = pt.sqrt(variance) * (1 + lag)
        rate, variance_state = self.around(mean, p, state, draw, scale, months=months)
        return {
            "error": pt.where(seen * pt.eq(lag, 0), (rate - mean) / own, 0.0),
            "variance_state": pt.where(seen, variance_state, state.variance_state),
        }
