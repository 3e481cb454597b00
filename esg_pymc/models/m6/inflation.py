r"""M6's inflation: seasons, a trend that follows the errors, and rare surges.

.. math::

    q_t = \mu_\text{calm} + b\,S_t + g_{t-1} + \theta\,e_{t-1} + e_t, \qquad
    g_t = \phi\,g_{t-1} + k\,(1 + \theta)\,\tilde e_t

:math:`\tilde e` is the error, bounded. In a surge the errors lean upward, and the trend takes that
up as it does any run of errors. Surges are a hidden Markov chain, whose probability is filtered.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Values, Views
from ...engine.parameter import Array, Arrays, Parameter
from ...engine.priors import Prior
from ..satellites.expectations import OwnExpectedInflation
from ..shared.clustering import (
    ClusteredEquation,
    bounded_score,
    next_variance_state,
    variance_ratio,
)
from ..shared.gaps import Growth, decayed
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from ..shared.recentring import recentred

# Among starting values: how far the user's inflation is above the history's.
SURPRISE = "inflation_surprise"
# 1 in a month of a surge, and otherwise 0.
SURGE = "is_surge"
_MAX_SCORE = 3.0
# A month's chance that a surge starts or ends is never scaled beyond this.
_HIGHEST_CHANCE = 0.4


class MonthlyInflation(ClusteredEquation):
    """The change in prices since their last value, which may span several months."""

    name, drawn = "inflation", "cpi_change"
    result_labels = MappingProxyType({"observed": "inflation"})
    writes, derives = ("inflation",), ("cpi_change",)
    reads: tuple[str, ...] = ("cpi_months", "season")
    typical_sigma, memory_steps = 0.0025, 60

    def usual_parameters(self) -> list[Parameter]:
        seasons = Prior("Beta", alpha=1.5, beta=1.5)
        return [
            normal("mean", 0.002, 0.00067),
            Parameter("seasonality", seasons, lower=0, upper=1.5, ends=(0,), initval=0.7),
            signed_interval("ma", 23, 17),
            unit_interval("trend_gain", 12, 448),
            unit_interval("trend_persistence", 490, 10),
        ]

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return history["cpi_months"].to_numpy() > 0

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"inflation": (history["cpi_change"], 0.0)}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> Arrays:
        return {"cpi_change": start["cpi_change"] + start.get(SURPRISE, 0.0)}

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        return super().decaying_states(p, past) | {"explained": (past["cpi_change"], 0.0)}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        levels["inflation"] = recentred(p.mean, views.get("inflation", p.mean), np.mean)
        return {"mean": levels["inflation"]}


class SurgingInflation(MonthlyInflation):
    """Its `mean` is that of calm years and surges together."""

    def parameters(self) -> list[Parameter]:
        # A calm history cannot teach these, so they rest on the world's.
        return [
            *self.usual_parameters(),
            unit_interval("surge_start", 5, 1895, calibrated=True),
            unit_interval("surge_end", 15, 495, calibrated=True),
            positive("surge_size", 0.005, 0.1, ends=(0,), calibrated=True, scales_with_sigma=True),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        # The last error is the last change less `explained`, so a starting inflation moves it.
        usual = {"trend": _mean_trend(p), "surge_probability": _surge_share(p)}
        return usual | {"explained": p.mean, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, share = given.cpi_months, _surge_share(p)
        # The gain is on an error's whole effect, which quarterly prices show too.
        growth = Growth.over(
            months,
            state.trend,
            state.cpi_change - state.explained,
            gain=p.trend_gain * (1 + p.ma),
            phi=p.trend_persistence,
            ma=p.ma,
        )
        calm = months * (p.mean - _surges_part(p)) + p.seasonality * given.season + growth.mean
        ahead = share + decayed(_surge_persistence(p), months) * (state.surge_probability - share)
        push = p.surge_size * (months - p.ma / (1 + p.ma))
        variance = p.sigma**2 * growth.variance * variance_ratio(p, state)

        # One t with the two regimes' mean and variance, since a mixture is slow to stress or link.
        chance, mean = self.chance_of_surge(ahead, given), calm + ahead * push
        scale = pt.sqrt((variance + chance * (1 - chance) * push**2) * (1 - 2 / p.freedom))
        distribution = pm.StudentT.dist(p.freedom, mu=calm + chance * push, sigma=scale)
        change = draw(self.drawn, distribution, shock=self.name)

        error, width = change - calm, (p.freedom - 2) * variance
        odds = pt.exp(
            (p.freedom + 1) / 2 * pt.log((width + error**2) / (width + (error - push) ** 2))
        )
        # Bounded, so that one jump in prices, as from a tax, is not taken for a trend.
        lasting = ahead * push + bounded_score(change - mean, variance, _MAX_SCORE) * pt.sqrt(
            variance
        )
        sigma = p.sigma * pt.sqrt(growth.variance)
        return {
            "inflation": change,
            "trend": growth.trend + growth.gain * lasting,
            "surge_probability": ahead * odds / (1 - ahead + ahead * odds),
            "explained": change - error / growth.variance,
            "variance_state": next_variance_state(p, state, change - mean, sigma, months=months),
        }

    def chance_of_surge(self, filtered: Array, given: Values) -> Array:
        return filtered

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        return super().decaying_states(p, past) | {
            "trend": (_mean_trend(p), p.trend_persistence),
            "surge_probability": (_surge_share(p), _surge_persistence(p)),
        }

    def with_surges_scaled(self, p: Arrays, factor: float, *, keep_mean: bool) -> Arrays:
        """The parameters to replace, for surges to be so many times as frequent, and longer too.

        Calm years keep their inflation, unless the mean is to be kept.
        """
        start, end = f"{self.name}_surge_start", f"{self.name}_surge_end"
        new = {start: p[start] * factor, end: p[end] / np.sqrt(factor)}
        new = {name: np.minimum(chance, _HIGHEST_CHANCE) for name, chance in new.items()}
        if keep_mean:
            return new
        before, after = (_surges_part(_own(self.name, values)) for values in (p, p | new))
        return new | {f"{self.name}_mean": p[f"{self.name}_mean"] + after - before}


class KnownSurgeInflation(SurgingInflation):
    """For a future in which surges are drawn apart, so that economies can share them.

    Its states still know of a surge only by the inflation that it brings.
    """

    reads = (*SurgingInflation.reads, SURGE)

    def chance_of_surge(self, filtered: Array, given: Values) -> Array:
        return given[SURGE]


class ExpectedSurgingInflation(OwnExpectedInflation):
    @property
    def reads(self) -> tuple[str, ...]:
        return (*super().reads, f"{self.inflation}.surge_probability")

    def trend(self, p: Values, states: Values) -> Array:
        return super().trend(p, states) - _mean_trend(_own(self.inflation, p))

    def surge(self, p: Values, states: Values) -> tuple[Array, ...]:
        own, probability = _own(self.inflation, p), states[self.reads[1]]
        kept = _surge_persistence(own)
        return (probability - _surge_share(own)) * kept * own.surge_size, kept, own.trend_gain


def _own(equation: str, p: Any) -> Values:
    return Values(lambda name: p[f"{equation}_{name}"])


def _surge_share(p: Values) -> Array:
    """Of months, in the long run."""
    return p.surge_start / (p.surge_start + p.surge_end)


def _surge_persistence(p: Values) -> Array:
    return 1 - p.surge_start - p.surge_end


def _mean_trend(p: Values) -> Array:
    return _surge_share(p) * p.surge_size * p.trend_gain / (1 - p.trend_persistence)


def _surges_part(p: Values) -> Array:
    """Of mean inflation."""
    return _surge_share(p) * p.surge_size + _mean_trend(p)
