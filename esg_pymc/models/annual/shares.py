"""The dividend yield, dividend growth, and the share price that follows from them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Arrays, Parameter
from ..shared.dividend_yield import scored_by_its_log
from ..shared.recentring import recentred
from .autoregression import revert
from .inflation import FIRST_YEARS, InflationEffect
from .parameters import coefficient, level, mean, persistence, sigma


@dataclass(frozen=True)
class DividendYield(Equation):
    r""".. math:: \ln Y_t = f_t + \ln\mu + n_t, \quad n_t = a\,n_{t-1} + \sigma z_t

    `f` is the effect of inflation. If it `persists`, it enters :math:`n_t` as the shocks do, and so
    decays as they do. Later equations read the error, and whether the history has shown it.
    """

    effect: InflationEffect
    persists: bool = False

    name: str = field(default="dividend_yield", kw_only=True)
    writes, latent = ("dividend_yield",), ("dividend_yield_error", "dividend_yield_seen")

    @property
    def reads(self) -> list[str]:
        return self.effect.reads

    def parameters(self) -> list[Parameter]:
        own = [
            persistence(),
            level("mean", 0.035, of=self.name, drawn="log_dividend_yield"),
            sigma(0.18),
        ]
        return self.effect.parameters() + own

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        before = state.log_dividend_yield - (0 if self.persists else self.effect.term(p, state))
        expected = self.effect.term(p, given) + revert(pt.log(p.mean), p.ar, before)
        value = draw("log_dividend_yield", pm.Normal.dist(expected, p.sigma), shock=self.name)
        latent = {"dividend_yield_error": value - expected, "dividend_yield_seen": 1.0}
        return {"dividend_yield": pt.exp(value)} | latent

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"log_dividend_yield": np.log(history["dividend_yield"])}

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return scored_by_its_log(history)

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        fitted = self._median(p)
        view = np.log(views.get("dividend_yield", fitted))
        ratio = np.exp(recentred(np.log(fitted), view) - np.log(fitted))
        levels["dividend_yield"] = fitted * ratio
        return {"mean": p.mean * ratio}

    def _median(self, p: Values) -> np.ndarray:
        gain = 1 / (1 - p.ar) if self.persists else 1
        return p.mean * np.exp(gain * self.effect.long_run_mean(p))


@dataclass(frozen=True)
class DividendGrowth(Equation):
    r""".. math:: K_t = f_t + \mu + y\,e^Y_{t-1} + b\,e_{t-1} + e_t, \quad e_t = \sigma z_t

    `f` is the effect of inflation. Errors before the first scored year are taken as 0.
    """

    effect: InflationEffect

    name = "dividend_growth"
    writes, lags = ("dividend_growth",), ("dividend_yield_error",)
    memory_steps = FIRST_YEARS

    @property
    def reads(self) -> list[str]:
        return self.effect.reads

    def parameters(self) -> list[Parameter]:
        return [
            *self.effect.parameters(),
            mean("mean", 0.02, 0.08),
            coefficient("yield_error", 0, 0.3),
            persistence("ma", initval=0.3),
            sigma(0.08),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"error": 0.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        errors = p.yield_error * state.dividend_yield_error + p.ma * state.error
        expected = self.effect.term(p, given) + p.mean + errors
        return {"error": draw("dividend_growth", pm.Normal.dist(expected, p.sigma)) - expected}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["dividend_growth"] = p.mean + self.effect.long_run_mean(p)
        return {}


@dataclass(frozen=True)
class SharePrice(Equation):
    """The price as dividends over their yield.

    It estimates nothing. `growth` is the modelled series that carries the equity premium:
    ``dividend_growth``, or ``equity_return`` itself.
    """

    growth: str

    @property
    def reads(self) -> list[str]:
        return [self.growth, "dividend_yield"]

    @property
    def writes(self) -> list[str]:
        return ["equity_return"] if self.growth == "dividend_growth" else []

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        rerating = pt.log(state.dividend_yield / given.dividend_yield)
        return dict.fromkeys(self.writes, given[self.growth] + rerating)
