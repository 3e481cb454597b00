r"""How inflation enters the later equations of a cascade, and Wilkie's wages.

.. math:: m_t = d\,I_t + (1 - d)\,m_{t-1}
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...dynamics.recursion import recurse
from ..block import Arrays, Density, Observations, Start
from ..noise import Noise
from ..parameter import UNIFORM, Array, Parameter, Values
from ..priors import Prior
from .equation import Equation, Views, from_start, long_run_variance
from .parameters import VAGUE, coefficient, mean, sigma
from .series import LEAST_YEARS, AnnualSeries

EFFECTS = ("none", "simultaneous", "moving_average")
_RESPONSE_YEARS = 300


@dataclass(frozen=True)
class InflationEffect:
    """A term in the equation of `variable`: nothing, ``q I``, or ``w m + (1 - w) I``."""

    variable: str
    kind: str

    def parameters(self) -> list[Parameter]:
        if self.kind == "simultaneous":
            return [coefficient(f"{self.variable}_inflation", 1, 1.5)]
        if self.kind == "moving_average":
            # At either end of the smoothing's range the weight is not identified.
            inner = Prior("Beta", alpha=2, beta=3)
            return [
                Parameter(self._smoothing, inner, {VAGUE: UNIFORM}, lower=0, upper=1, typical=0.3),
                mean(f"{self.variable}_weight", 0.5, 2.5),
            ]
        return []

    def data(self, series: AnnualSeries, years: pd.PeriodIndex) -> Arrays:
        """The average runs from inflation's first year, however late the equation's `years` are."""
        all_years = series.years("inflation")
        inflation = series.values("inflation", all_years)
        return {
            "inflation_history": inflation,
            "inflation_first_average": np.array(first_average(inflation)),
            f"{self.variable}_rows": all_years.get_indexer(years),
        }

    def past(self, p: Values, data: Values, density: Density) -> Array:
        """The term (..., time) in each of the years that `data` was made for."""
        term = self._term(p, data["inflation_history"], self._averages(p, data, density))
        return term[..., data[f"{self.variable}_rows"]]

    def memory(self, p: Values, series: AnnualSeries | None, density: Density) -> Arrays:
        if self.kind != "moving_average":
            return {}
        if series is None:
            return {self._average: p["inflation_mean"]}
        data = self.data(series, series.years("inflation"))
        return {self._average: self._averages(p, data, density)[..., -1]}

    def ahead(self, p: Arrays, inflation: np.ndarray) -> np.ndarray:
        """The term along paths (path, step 0 onward) of inflation."""
        average = None
        if self.kind == "moving_average":
            average = average_ahead(inflation, p[self._smoothing], p[self._average])
        return self._term(p, inflation, average)

    def long_run_mean(self, p: Arrays) -> np.ndarray:
        steady = p["inflation_mean"][:, None]
        return self._term(p, steady, steady)[:, 0]

    def long_run_variance(self, p: Arrays) -> np.ndarray:
        if self.kind == "moving_average":
            return blend_variance(p, p[self._smoothing], p[f"{self.variable}_weight"])
        return p.get(f"{self.variable}_inflation", 0.0) ** 2 * long_run_variance(p, "inflation")

    def accumulated_variance(self, p: Arrays, decay: np.ndarray) -> np.ndarray:
        """The long-run variance of ``x = decay * x' + term``, from its response to one shock."""
        shock = np.zeros((len(decay), _RESPONSE_YEARS))
        shock[:, 0] = p["inflation_sigma"]
        inflation, rest = recurse(shock, p["inflation_ar"], 0.0), np.zeros_like(decay)
        term = self.ahead(p | {self._average: rest}, inflation)
        return (recurse(term[:, 1:], decay, 0.0) ** 2).sum(axis=1)

    @property
    def _smoothing(self) -> str:
        return f"{self.variable}_smoothing"

    @property
    def _average(self) -> str:
        return f"{self.variable}_average"

    def _averages(self, p: Values, data: Values, density: Density) -> Array:
        if self.kind != "moving_average":
            return None
        smoothing = p[self._smoothing]
        inputs = smoothing[..., None] * data["inflation_history"]
        return density.recurse(inputs, 1 - smoothing, data["inflation_first_average"])[..., 1:]

    def _term(self, p: Values, inflation: Array, average: Array) -> Array:
        if self.kind == "moving_average":
            return inflation + p[f"{self.variable}_weight"][..., None] * (average - inflation)
        if self.kind == "simultaneous":
            return p[f"{self.variable}_inflation"][..., None] * inflation
        return 0 * inflation


@dataclass(frozen=True)
class Wages(Equation):
    r""".. math:: J_t = w_1 I_t + w_2 I_{t-1} + \mu + \sigma z_t"""

    variable = "wage_inflation"

    def parameters(self) -> list[Parameter]:
        return [
            coefficient("wage_inflation_loading", 0.6, 0.5),
            coefficient("wage_inflation_lag_loading", 0.3, 0.5),
            mean("wage_inflation_mean", 0.015, 0.03),
            sigma("wage_inflation", 0.02),
        ]

    def observe(self, series: AnnualSeries) -> Observations:
        years = series.years("wage_inflation", "inflation")
        arrays = {
            "wage_inflation": series.values("wage_inflation", years[1:]),
            "wage_inflation_prices": series.values("inflation", years),
        }
        return self.observations(series, years, arrays)

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        expected = self._expected(p, data["wage_inflation_prices"])
        density.normal("wage_inflation", expected, p["wage_inflation_sigma"][..., None], self.dims)

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        later = self._expected(p, paths["inflation"]) + self.errors(p, noise)
        paths["wage_inflation"] = from_start(start.values["wage_inflation"], later)

    def steady(self, p: Arrays, values: Arrays) -> None:
        values["wage_inflation"] = self._long_run_mean(p)

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        fitted = self._long_run_mean(p)
        shift = views.get("wage_inflation", fitted) - fitted
        levels["wage_inflation"] = (fitted + shift)[:, None]
        return {"wage_inflation_mean": p["wage_inflation_mean"] + shift}

    def _expected(self, p: Values, inflation: Array) -> Array:
        now = p["wage_inflation_loading"][..., None] * inflation[..., 1:]
        before = p["wage_inflation_lag_loading"][..., None] * inflation[..., :-1]
        return p["wage_inflation_mean"][..., None] + now + before

    def _long_run_mean(self, p: Arrays) -> np.ndarray:
        gain = p["wage_inflation_loading"] + p["wage_inflation_lag_loading"]
        return p["wage_inflation_mean"] + gain * p["inflation_mean"]


def first_average(inflation: np.ndarray) -> float:
    """Where every moving average begins. Later years do not change it."""
    return float(inflation[:LEAST_YEARS].mean())


def average_ahead(inflation: np.ndarray, smoothing: Array, first: np.ndarray) -> np.ndarray:
    """The moving average along paths (path, step 0 onward) of inflation."""
    return recurse(np.reshape(smoothing, (-1, 1)) * inflation[:, 1:], 1 - smoothing, first)


def blend_variance(p: Arrays, smoothing: Array, weight: Array) -> np.ndarray:
    """The long-run variance of ``weight * m + (1 - weight) * I``."""
    echo = p["inflation_ar"] * (1 - smoothing)
    # The variance of the average, and its covariance with inflation, over inflation's variance.
    own, shared = smoothing / (2 - smoothing) * (1 + echo) / (1 - echo), smoothing / (1 - echo)
    ratio = weight**2 * own + 2 * weight * (1 - weight) * shared + (1 - weight) ** 2
    return ratio * long_run_variance(p, "inflation")
