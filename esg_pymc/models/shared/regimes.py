"""The observed regimes of monetary policy, a Markov chain (Bégin 2021, section 2.1)."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.regimes import DOWN, UP
from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays, Parameter, Range
from ...engine.priors import Prior
from .parameters import UNIFORM


class RegimeChain(Equation):
    """Policy moves between up and steady and between steady and down, never straight across."""

    name = "regime"
    result_labels = MappingProxyType({"block": "regimes", "dates": "transition_date"})
    writes = ("regime",)

    def parameters(self) -> list[Parameter]:
        def probability(name: str, prior: Prior, narrow: Range | None = None) -> Parameter:
            return Parameter(name, prior, lower=0, upper=1, narrow=narrow)

        def left_by(other: str) -> Range:
            return lambda known, xp: (0.0, 1 - known.get(f"{self.name}_{other}", 0.0))

        # Together the two ways out of the steady regime are uniform over their triangle.
        return [
            probability("up_to_up", UNIFORM),
            probability("steady_to_up", Prior("Beta", alpha=1, beta=2), left_by("steady_to_down")),
            probability("steady_to_down", UNIFORM, left_by("steady_to_up")),
            probability("down_to_down", UNIFORM),
        ]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        rise, fall = p.steady_to_up, p.steady_to_down
        by_destination = [
            (p.up_to_up, rise, 0.0),
            (1 - p.up_to_up, 1 - rise - fall, 1 - p.down_to_down),
            (0.0, fall, p.down_to_down),
        ]
        chances = pt.stack([by_regime(each, state.regime) for each in by_destination])
        return {"regime": draw("policy_regime", pm.Categorical.dist(p=chances), shock="regime")}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"policy_regime": history["regime"]}

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        certain = history["regime"].where(history["regime_is_certain"] == 1)
        return (certain.diff().abs() < 2).to_numpy()

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"regime": (history["regime"], 0.0)}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        up, down = p.steady_to_up / (1 - p.up_to_up), p.steady_to_down / (1 - p.down_to_down)
        shares = np.stack([up, np.ones_like(up), down], axis=-1)
        levels["regime_shares"] = shares / shares.sum(axis=-1, keepdims=True)
        return {}


def by_regime(values: Sequence[Array], regime: Array) -> Array:
    return pt.where(
        pt.eq(regime, UP), values[0], pt.where(pt.eq(regime, DOWN), values[2], values[1])
    )
