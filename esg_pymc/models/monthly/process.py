"""The form that Bégin (2021) gives inflation, the short rate, the dividend yield and equity."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ...dynamics.regimes import REGIMES
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, Views, written
from ...engine.parameter import Array, Arrays, Parameter, ScoredData
from ...engine.priors import Prior
from ...engine.specification import Specification
from ...series.registry import STANDARD
from ..shared.ceilings import largest_moves
from ..shared.correlations import ShockGraph
from ..shared.parameters import (
    PAPER_MEAN,
    PAPER_SIGMA,
    autoregression,
    given_persistence,
    positive,
    rough_errors,
    weighted_sums,
)
from ..shared.recentring import recentred
from ..shared.regimes import by_regime
from .ngarch import next_variance, ngarch_parameters, persistence, variance_ceiling


@dataclass(frozen=True)
class Process(Specification):
    """How one of inflation, the short rate, the dividend yield and equity returns moves.

    The first three are autoregressions of order one whose shocks are correlated. Equity returns
    are the short rate, a mean and an independent shock.

    Parameters
    ----------
    mean
        ``"constant"``, or ``"regime"`` for a long-run mean in each regime of monetary policy.
    variance
        ``"constant"``, ``"regime"``, or ``"garch"`` for the NGARCH recursion.

    Examples
    --------
    >>> model = esg.M1(short_rate=esg.Process(variance="garch"))
    """

    mean: str = "constant"
    variance: str = "constant"

    def __post_init__(self) -> None:
        self._check_choice("mean", "constant", "regime")
        self._check_choice("variance", "constant", "regime", "garch")

    @property
    def uses_regimes(self) -> bool:
        return "regime" in (self.mean, self.variance)


@dataclass(frozen=True)
class ProcessEquation(Equation):
    """``x[t] = mean + ar (x[t - 1] - mean) + sigma[t] shock[t]``, where `x` is called `drawn`.

    With `ceilings`, an NGARCH variance has a ceiling once the equation `is_simulated`. So the
    likelihood is the paper's either way.
    """

    process: Process
    shocks: ShockGraph = ShockGraph()
    ceilings: bool = True
    is_simulated: bool = False

    drawn: ClassVar[str]
    mean_prior: ClassVar[Prior]
    typical_sigma: ClassVar[float]

    @property
    def reads(self) -> list[str]:
        regime = ["regime"] if self.process.uses_regimes else []
        return regime + self.shocks.shocks_read(self.name)

    @property
    def latent(self) -> list[str]:
        return [f"{self.name}_shock", f"{self.name}_volatility"]

    @property
    def derives(self) -> list[str]:
        return [self._largest_move] if self.is_simulated else []

    def coords(self) -> dict[str, Any]:
        return {"regime": REGIMES} if self.process.uses_regimes else {}

    def parameters(self) -> list[Parameter]:
        dims = _dims(self.process.variance)
        sigma = positive("sigma", self.typical_sigma, 0.6, other_priors=PAPER_SIGMA, dims=dims)
        variance = (
            ngarch_parameters(self.name, sigma, self.error_scale) if self._is_garch else [sigma]
        )
        mean = Parameter(
            "mean", self.mean_prior, other_priors=PAPER_MEAN, dims=_dims(self.process.mean)
        )
        return [*self.mean_parameters(mean), *variance, *self.shocks.parameters(self.name)]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"variance": p.initial_sigma**2} if self._is_garch else {}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        def now(value: Array, kind: str) -> Array:
            return by_regime(value, given.regime) if kind == "regime" else value

        mean = self.expected(now(self.level(p.mean, pt), self.process.mean), p, state, given)
        sd = pt.sqrt(state.variance) if self._is_garch else now(p.sigma, self.process.variance)
        value = self.shocks.draw(self.name, self.drawn, mean, sd, p, given, draw)
        new = {
            written(self)[0]: self.from_scale(value, pt),
            f"{self.name}_shock": (value - mean) / sd,
        }
        new[f"{self.name}_volatility"] = sd
        if self._is_garch:
            new["variance"] = next_variance(p, state.variance, value - mean)
        if self.is_simulated:
            new[self._largest_move] = largest = state[self._largest_move]
            new["variance"] = pt.minimum(new["variance"], variance_ceiling(p, largest))
        return new

    def with_ceilings(self) -> Self:
        """As it is simulated."""
        return replace(self, is_simulated=True) if self._is_garch and self.ceilings else self

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        values = self.drawn_values(history)
        data = {} if self.drawn in written(self) else {self.drawn: values}
        return data | {self._largest_move: largest_moves(values)}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> Arrays:
        # A starting value of the user's is no move, so the largest stays as it was.
        return {self.drawn: self.to_scale(start[written(self)[0]])}

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        if not self._is_garch:
            return {}
        return {"variance": (p.sigma**2, persistence(p.alpha, p.beta, p.gamma))}

    def error_scale(self, data: ScoredData) -> np.ndarray:
        return rough_errors(data(self.drawn, 0), data(self.drawn, 1), self._groups(data)).std()

    def _sums(self, data: ScoredData) -> np.ndarray:
        now, before, groups = data(self.drawn, 0), data(self.drawn, 1), self._groups(data)
        errors = rough_errors(now, before, groups)
        variance: Any = (usual := np.mean(errors**2)) + 1e-16
        if self._is_garch:
            recent = accumulate(errors[:-1], lambda x, error: 0.7 * x + error**2 / 4, initial=usual)
            variance = 0.05 * variance + np.fromiter(recent, float)
        return weighted_sums(now, before, variance, groups)

    def _groups(self, data: ScoredData) -> np.ndarray:
        """Which periods share each mean."""
        if self.process.mean == "regime":
            return data("regime", 0) == np.c_[: len(REGIMES)]
        return np.ones(len(data(self.drawn, 0)))

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        level, (series,) = self.level(p.mean, np), written(self)
        wanted = average = over_regimes(level, levels)
        if series in views:
            centre = np.mean if STANDARD.kind(series) == "change" else np.median
            wanted = recentred(average, self.to_scale(views[series]), centre)
        levels |= {self.drawn: wanted, series: self.from_scale(wanted, np)}
        return {"mean": self.from_level((level.T + wanted - average).T)} if series in views else {}

    def mean_parameters(self, mean: Parameter) -> list[Parameter]:
        guide = given_persistence(self.name, self._sums, len(mean.dims))
        return [autoregression(), replace(mean, reparameterization=guide)]

    def expected(self, level: Array, p: Values, state: Values, given: Values) -> Array:
        return (1 - p.ar) * level + p.ar * state[self.drawn]

    def drawn_values(self, history: pd.DataFrame) -> np.ndarray:
        return self.to_scale(history[written(self)[0]].to_numpy())

    def level(self, mean: Array, xp: Any) -> Array:
        """The parameter `mean` on the scale of `drawn`."""
        return mean

    def from_level(self, level: np.ndarray) -> np.ndarray:
        return level

    def from_scale(self, value: Array, xp: Any) -> Array:
        """From `drawn` to the series."""
        return value

    def to_scale(self, value: Array) -> Array:
        return value

    @property
    def _is_garch(self) -> bool:
        return self.process.variance == "garch"

    @property
    def _largest_move(self) -> str:
        return f"{self.name}_largest_move"


def over_regimes(value: np.ndarray, levels: Arrays) -> np.ndarray:
    """The long-run average by draw of a parameter that may go by regime."""
    return (value * levels["regime_shares"]).sum(axis=-1) if value.ndim > 1 else value


def _dims(kind: str) -> tuple[str, ...]:
    return ("regime",) if kind == "regime" else ()
