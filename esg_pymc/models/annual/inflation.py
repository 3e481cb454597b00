r"""How inflation enters the later equations of a cascade, and Wilkie's wages.

.. math:: m_t = d\,I_t + (1 - d)\,m_{t-1}
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pm
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays, Parameter
from ...engine.priors import Prior
from ..shared.parameters import UNIFORM
from ..shared.recentring import recentred
from .parameters import VAGUE, coefficient, mean, sigma

EFFECTS = ("none", "simultaneous", "moving_average")
FIRST_YEARS = 10


class MovingAverage(Equation):
    """Of inflation, for the equation `name`. It runs from inflation's first year."""

    reads = ("inflation",)
    memory_steps = FIRST_YEARS

    @property
    def latent(self) -> list[str]:
        return [f"{self.name}_average"]

    def parameters(self) -> list[Parameter]:
        # At either end of its range the weight of the average is not identified.
        inner, vague = Prior("Beta", alpha=2, beta=3), {VAGUE: UNIFORM}
        return [Parameter("smoothing", inner, other_priors=vague, lower=0, upper=1, initval=0.3)]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {self.latent[0]: smoothed(first.first_average, first.inflation, p.smoothing)}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {self.latent[0]: smoothed(state[self.latent[0]], given.inflation, p.smoothing)}

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        return {"first_average": np.full(len(history), first_average(history))}


@dataclass(frozen=True)
class InflationEffect:
    """A term in the equation `name`: nothing, ``q I``, or ``w m + (1 - w) I``."""

    name: str
    kind: str

    @property
    def equations(self) -> list[Equation]:
        return [MovingAverage(name=self.name)] if self.kind == "moving_average" else []

    @property
    def reads(self) -> list[str]:
        return ["inflation", *(name for each in self.equations for name in each.latent)]

    def parameters(self) -> list[Parameter]:
        if self.kind == "simultaneous":
            return [coefficient("inflation", 1, 1.5)]
        return [mean("weight", 0.5, 2.5)] if self.kind == "moving_average" else []

    def term(self, p: Values, year: Any) -> Array:
        if self.kind == "moving_average":
            return year["inflation"] + p.weight * (year[self.reads[1]] - year["inflation"])
        return p.inflation * year["inflation"] if self.kind == "simultaneous" else 0.0

    def long_run_mean(self, p: Values) -> Array:
        return self.term(p, dict.fromkeys(self.reads, p.inflation_mean))


class WilkieWages(Equation):
    r""".. math:: J_t = w_1 I_t + w_2 I_{t-1} + \mu + \sigma z_t"""

    name = "wage_inflation"
    writes, reads = ("wage_inflation",), ("inflation",)

    def parameters(self) -> list[Parameter]:
        return [
            coefficient("loading", 0.6, 0.5),
            coefficient("lag_loading", 0.3, 0.5),
            mean("mean", 0.015, 0.03),
            sigma(0.02),
        ]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> None:
        expected = p.mean + p.loading * given.inflation + p.lag_loading * state.inflation
        draw("wage_inflation", pm.Normal.dist(expected, p.sigma))

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        fitted = p.mean + (p.loading + p.lag_loading) * p.inflation_mean
        levels["wage_inflation"] = recentred(fitted, views.get("wage_inflation", fitted), np.mean)
        return {"mean": p.mean + (levels["wage_inflation"] - fitted)}


def smoothed(average: Array, inflation: Array, smoothing: Array) -> Array:
    return average + smoothing * (inflation - average)


def first_average(history: pd.DataFrame) -> float:
    """Where every moving average begins. Later years do not change it."""
    return float(history["inflation"].dropna().iloc[:FIRST_YEARS].mean())
