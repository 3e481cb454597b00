r"""M6's inflation: seasons, a trend that follows the errors, and a moving-average term.

.. math::

    q_t = \mu + b\,S_t + g_{t-1} + \theta\,e_{t-1} + e_t, \qquad
    g_t = \phi\,g_{t-1} + k_t\,\tilde e_t

:math:`\tilde e` is the error, bounded. The gain :math:`k_t` rises when the recent `run` of errors
has had one sign.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pt
from ...engine.equation import Draw, Values, Views
from ...engine.parameter import Array, Arrays, Parameter
from ...engine.priors import Prior
from ..shared.clustering import ClusteredEquation, bounded_score, variance_ratio
from ..shared.gaps import Growth, decayed
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from ..shared.recentring import recentred
from . import world

# Among starting values: how far the user's inflation is above the history's.
SURPRISE = "inflation_surprise"
_RUN_DECAY, _MAX_SCORE = 0.88, 3.0


class SeasonalInflation(ClusteredEquation):
    name, drawn = "inflation", "cpi_change"
    result_labels = MappingProxyType({"observed": "inflation"})
    writes, derives = ("inflation",), ("cpi_change",)
    reads = ("cpi_months", "season")
    typical_sigma, memory_steps = 0.0025, 60

    def parameters(self) -> list[Parameter]:
        seasons = Prior("Beta", alpha=1.5, beta=1.5)
        return [
            normal("mean", *world.ESTIMATES["inflation_mean"]),
            Parameter("seasonality", seasons, lower=0, upper=1.5, ends=(0,), initval=0.7),
            signed_interval("ma", 23, 17),
            unit_interval("trend_gain", 6, 194),
            unit_interval("trend_persistence", 197, 3),
            positive("urgency", 1.0, 0.5, ends=(0,)),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        # The last error is the last change less `explained`, so a starting inflation moves it.
        return {"trend": 0.0, "explained": p.mean, "variance_state": 1.0, "run": 0.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, error = given.cpi_months, state.cpi_change - state.explained
        insistence = state.run**2 / (1 + state.run**2 * _MAX_SCORE**-2)
        # On an error's whole effect, which quarterly prices show though they hide its two parts.
        gain = p.trend_gain * (1 + p.ma) * (1 + p.urgency * insistence)
        growth = Growth.over(months, p, state.trend, error, gain)
        mean = months * p.mean + p.seasonality * given.season + growth.mean
        change, variance_state = self.around(
            mean, p, state, draw, pt.sqrt(growth.variance), months=months
        )
        variance = p.sigma**2 * growth.variance * variance_ratio(p, state)
        score = bounded_score(change - mean, variance, _MAX_SCORE)
        decay = decayed(_RUN_DECAY, months)
        # Bounded, so that one jump in prices, as from a tax, is not taken for a trend.
        lasting = score * pt.sqrt(variance)
        return {
            "inflation": change,
            "trend": growth.trend + growth.gain * lasting,
            "explained": change - (change - mean) / growth.variance,
            "variance_state": variance_state,
            "run": decay * state.run + pt.sqrt(1 - decay**2) * score,
        }

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return history["cpi_months"].to_numpy() > 0

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"inflation": (history["cpi_change"], 0.0)}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> Arrays:
        return {"cpi_change": start["cpi_change"] + start.get(SURPRISE, 0.0)}

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        own = {"run": (0.0, _RUN_DECAY), "explained": (past["cpi_change"], 0.0)}
        return super().decaying_states(p, past) | own

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["inflation"] = recentred(p.mean, views.get("inflation", p.mean), np.mean)
        return {"mean": levels["inflation"]}
