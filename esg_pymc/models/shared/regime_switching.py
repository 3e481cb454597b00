"""Hardy's (2001) regime-switching lognormal model of equity, with two regimes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays, Known, Parameter
from ...engine.priors import Prior
from ...history.periods import list_periods, months_since_value
from .gaps import later_decay
from .parameters import normal, positive
from .recentring import recentred

_MONTHS = "months_since_equity_return"
_LEAST_RETURNS = 48


class RegimeSwitchingEquity(Equation):
    """Hardy's two-regime lognormal model of monthly equity returns, known as RSLN-2.

    The market is calm or volatile, and switches between the two as a Markov chain that the history
    does not show. In each regime the log price return is normal, with a mean and a standard
    deviation of its own. The regime is filtered, so the likelihood is exact, and `Fit.states` gives
    the probability of the volatile one as ``equity_regime_probability``.

    Examples
    --------
    >>> model = esg.M6(equity=esg.RegimeSwitchingEquity())
    """

    name = "equity"
    writes = ("equity_return",)

    @property
    def known_inputs(self) -> dict[str, float]:
        return {_MONTHS: 1.0}

    def parameters(self) -> list[Parameter]:
        # The order of the two standard deviations is what tells the regimes apart.
        def below_volatile(known: Known, xp: Any) -> tuple[Array, Array]:
            return 0.0, known.get(f"{self.name}_volatile_sigma", math.inf)

        def above_calm(known: Known, xp: Any) -> tuple[Array, Array]:
            return known.get(f"{self.name}_calm_sigma", 0.0), math.inf

        def chance(name: str, usual: float) -> Parameter:
            prior = Prior("Beta", alpha=2, beta=round(2 / usual - 2))
            return Parameter(name, prior, lower=0, upper=1, initval=usual)

        return [
            normal("calm_mean", 0.01, 0.005, calibrated=True),
            normal("volatile_mean", -0.005, 0.01, calibrated=True),
            positive("calm_sigma", 0.033, 0.4, narrow=below_volatile, calibrated=True),
            positive("volatile_sigma", 0.066, 0.4, narrow=above_calm, calibrated=True),
            chance("calm_to_volatile", 0.05),
            chance("volatile_to_calm", 0.2),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"regime_probability": _volatile_share(p)}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        share, kept, months = _volatile_share(p), _persistence(p), given[_MONTHS]
        # Across a gap the chain runs on unseen. `kept` is negative if regimes tend to alternate.
        is_even = pt.eq(2 * pt.floor(months / 2), months)
        kept = pt.where(is_even, abs(kept), kept) * later_decay(abs(kept) + 1e-300, months)
        ahead = share + kept * (state.regime_probability - share)
        means = pt.stack([p.calm_mean, p.volatile_mean]) + self.shift(p, state)
        sigmas = pt.stack([p.calm_sigma, p.volatile_sigma])
        mixture = pm.NormalMixture.dist(pt.stack([1 - ahead, ahead]), mu=means, sigma=sigmas)
        scores = (draw("equity_return", mixture, shock=self.name) - means) / sigmas
        odds = ahead * p.calm_sigma / ((1 - ahead) * p.volatile_sigma)
        log_odds = pt.log(odds) + (scores[0] ** 2 - scores[1] ** 2) / 2
        return {"regime_probability": pt.sigmoid(log_odds)}

    def shift(self, p: Values, state: Values) -> Array:
        """What is added to the mean of both regimes."""
        return 0.0

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        return {_MONTHS: np.maximum(months_since_value(_scored_returns(history).to_numpy()), 1)}

    def review(self, history: pd.DataFrame, start: pd.Period, fitting: bool) -> list[str]:
        months = _scored_returns(history).dropna().index
        if len(months) < (_LEAST_RETURNS if fitting else 1):
            raise InputError(
                f"RegimeSwitchingEquity needs {_LEAST_RETURNS} monthly returns, and equity_index "
                f"gives {len(months)}. Give an index with a value in every month, or use M6's own "
                "equity, which spans gaps."
            )
        if not len(gaps := pd.period_range(months[0], start).difference(months)):
            return []
        return [
            f"RegimeSwitchingEquity scores only returns over single months, and so none in "
            f"{list_periods(gaps)}."
        ]

    def decaying_states(self, p: Values, past: Any) -> dict[str, tuple[Array, Array]]:
        return {"regime_probability": (_volatile_share(p), _persistence(p))}


@dataclass(frozen=True)
class RegimeSwitchingOverCash(RegimeSwitchingEquity):
    """Under a view of the premium, which is as uncertain as the fitted mean that it replaces.

    Unless it `pays_dividends` out of that, it gives the total return.
    """

    pays_dividends: bool

    @property
    def lags(self) -> list[str]:
        return ["short_rate", "dividend_income"] if self.pays_dividends else ["short_rate"]

    def shift(self, p: Values, state: Values) -> Array:
        income = state.dividend_income if self.pays_dividends else 0.0
        return state.short_rate / 12 + p.equity_premium - income - _long_run_mean(p)

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["equity_premium"] = recentred(_long_run_mean(p), views["equity_premium"], np.mean)
        return {"equity_premium": levels["equity_premium"]}


def _volatile_share(p: Values) -> Array:
    """Of months, in the long run."""
    return p.calm_to_volatile / (p.calm_to_volatile + p.volatile_to_calm)


def _persistence(p: Values) -> Array:
    return 1 - p.calm_to_volatile - p.volatile_to_calm


def _long_run_mean(p: Values) -> Array:
    return p.calm_mean + _volatile_share(p) * (p.volatile_mean - p.calm_mean)


def _scored_returns(history: pd.DataFrame) -> pd.Series:
    """As for any equation, those that follow another."""
    returns = history["equity_return"]
    return returns.where(returns.shift().notna())
