"""Forward rates as spreads over the short rate, with slope and curvature (Bégin 2021, 2.3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pm
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Arrays, Parameter, ScoredData
from ..shared.parameters import (
    PAPER_MEAN,
    PAPER_SIGMA,
    autoregression,
    given_persistence,
    normal,
    positive,
    rough_errors,
    weighted_sums,
)
from .rate_scale import RateScale

FACTORS = ("slope", "curvature")
_CURVATURE_TENOR = 3.0


def curve_factors(rates: np.ndarray, scale: RateScale, names: Sequence[str]) -> Arrays:
    """The named factors of transformed rates."""
    factors = {"slope": rates[-1] - rates[1]}
    if "curvature" in names:
        factors["curvature"] = rates[1] + rates[-1] - 2 * rates[_middle(scale)]
    return {name: factors[name] for name in names}


def _middle(scale: RateScale) -> int:
    """Which rate the curvature bends around."""
    return 2 + int(np.abs(np.array(scale.tenors[2:-1]) - _CURVATURE_TENOR).argmin())


@dataclass(frozen=True)
class Factors(Equation):
    """An independent autoregression for each factor."""

    scale: RateScale
    factors: tuple[str, ...]

    name: str = field(default="factor", kw_only=True)
    result_labels = MappingProxyType(
        {
            "block": "factors",
            "component": "term_structure",
            "observed": "curve_factor",
            "stacked_along": "factor",
        }
    )

    @property
    def derives(self) -> tuple[str, ...]:
        return self.factors

    def coords(self) -> dict[str, Any]:
        return {"factor": self.factors}

    def parameters(self) -> list[Parameter]:
        dims, guide = ("factor",), given_persistence(self.name, self._sums)
        return [
            autoregression(dims=dims),
            normal("mean", 0, 0.03, other_priors=PAPER_MEAN, dims=dims, reparameterization=guide),
            positive("sigma", 0.003, 1, other_priors=PAPER_SIGMA, dims=dims),
        ]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> None:
        for i, name in enumerate(self.factors):
            mean = (1 - p.ar[i]) * p.mean[i] + p.ar[i] * state[name]
            draw(name, pm.Normal.dist(mean, p.sigma[i]))

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        return curve_factors(self.scale.past(history), self.scale, self.factors)

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {}

    def _sums(self, data: ScoredData) -> np.ndarray:
        sums = []
        for now, before in ((data(name, 0), data(name, 1)) for name in self.factors):
            variance = np.mean(rough_errors(now, before, every := np.ones(len(now))) ** 2)
            sums.append(weighted_sums(now, before, variance + 1e-16, every))
        return np.transpose(sums)


@dataclass(frozen=True)
class Forwards(Equation):
    """Each transformed forward rate's spread over the short rate, given the month's factors.

    The factors are made from the forwards, so with the first forward they fix the last and the
    middle one. The paper's likelihood scores those two again. That leaves the other estimates as
    they are, but would hand a model with factors hundreds of nats even on data that have none. So
    the evidence takes the equation with them left out, as `once`.
    """

    scale: RateScale
    factors: tuple[str, ...]
    once: bool = False

    name = "forward"
    result_labels = MappingProxyType(
        {
            "block": "forwards",
            "component": "term_structure",
            "observed": "forward_spread",
            "stacked_along": "tenor",
        }
    )

    @property
    def reads(self) -> list[str]:
        return ["short_rate", "transformed_short_rate", *self.factors]

    @property
    def writes(self) -> list[str]:
        return [] if self.once else self.scale.names("zero_rate")

    def coords(self) -> dict[str, Any]:
        factors = {"factor": self.factors} if self.factors else {}
        return {"tenor": [self.scale.tenors[row] for row in self._rows], **factors}

    def parameters(self) -> list[Parameter]:
        dims = ("tenor",)
        return [
            normal("mean", 0, 0.03, other_priors=PAPER_MEAN, dims=dims),
            *([normal("loading", 0, 1, dims=("tenor", "factor"))] if self.factors else []),
            positive("sigma", 0.006, 1, other_priors=PAPER_SIGMA, dims=dims),
        ]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        forwards = []
        for i, row in enumerate(self._rows):
            loaded = [p.loading[i, j] * given[name] for j, name in enumerate(self.factors)]
            spread = pm.Normal.dist(sum(loaded, p.mean[i]), p.sigma[i])
            forwards.append(given.transformed_short_rate + draw(self._names[row], spread))
        return {} if self.once else self.scale.zero_rates(given.short_rate, forwards)

    def prepare_data(self, history: pd.DataFrame) -> Arrays:
        rates = self.scale.past(history)
        return {self._names[row]: rates[row] - rates[0] for row in self._rows}

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        # The middle forward is scored as the curvature, which moves twice as far as it does.
        doubled = self._names[_middle(self.scale)] if "curvature" in self.factors else None
        _, *forwards = self.scale.scored(history).items()
        return {name: (x, slopes + np.log(2) * (name == doubled)) for name, (x, slopes) in forwards}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        spreads = p.mean
        if self.factors:
            spreads = spreads + (p.loading * p.factor_mean[:, None]).sum(axis=-1)
        if "transformed_short_rate" not in levels:
            return {}
        return {"mean": p.mean + self._shift_to_long_rate(spreads, views, levels)}

    @property
    def _names(self) -> list[str]:
        return self.scale.names("forward")

    @property
    def _rows(self) -> list[int]:
        """The rates that are drawn."""
        rows = list(range(1, len(self.scale.tenors) - self.once))
        if self.once and "curvature" in self.factors:
            rows.remove(_middle(self.scale))
        return rows

    def _shift_to_long_rate(self, spreads: np.ndarray, views: Views, levels: Arrays) -> np.ndarray:
        """What to add to long-run spreads (draw, tenor) for the longest zero rate to meet its view.

        It grows with the tenor, as a change of term premium does, so the short end stays put. A
        plain view adds the same to every draw, so that their median meets it.
        """
        tenors, transform = np.array(self.scale.tenors), self.scale.transform
        weights, shape = np.diff(tenors, prepend=0) / tenors[-1], np.sqrt(tenors[1:] / tenors[-1])

        def long_rate(size: np.ndarray) -> np.ndarray:
            gaps = np.hstack([np.zeros((len(size), 1)), spreads + size[:, None] * shape])
            return transform.backward(levels["transformed_short_rate"][:, None] + gaps) @ weights

        low, high = np.full(len(spreads), -20.0), np.full(len(spreads), 20.0)
        levels["long_rate"] = long_rate(0 * low)
        if "long_rate" not in views:
            return np.zeros_like(spreads)
        view = views["long_rate"]
        for _ in range(60):
            middle = (low + high) / 2
            above = (long_rate(middle) if np.ndim(view) else np.median(long_rate(middle))) > view
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        levels["long_rate"] = long_rate(low)
        return low[:, None] * shape
