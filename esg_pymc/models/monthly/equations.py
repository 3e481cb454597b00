"""The equations of inflation, the short rate, the dividend yield and equity (Bégin 2021).

Each is a `Process` on its own scale. `Equation` holds what they share, and a subclass what one
series has of its own: its scale, its priors and its place in the scenarios.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ...dynamics.chain import by_regime
from ...dynamics.rates import BASIS_POINT, RateTransform
from ...dynamics.recursion import recurse
from ...dynamics.regimes import REGIMES
from ...dynamics.variance import scale_shocks
from ..block import Arrays, Scored, Start
from ..parameter import Array, Parameter, Values, autoregression, guide_mean
from ..priors import Prior, log_normal
from .components import Process
from .ngarch import ngarch_coefficients, ngarch_parameters
from .series import BEFORE, NOW, MonthlySeries

# Section 3.2 of the paper. An exponential variance is a Weibull standard deviation.
PAPER_MEAN = {"paper": Prior("Normal", mu=0, sigma=1)}
PAPER_SIGMA = {"paper": Prior("Weibull", alpha=2, beta=1)}


@dataclass(frozen=True)
class Equation(ABC):
    """``x[t] = mean + ar (x[t - 1] - mean) + sigma[t] shock[t]``, on the series' own scale."""

    process: Process

    name: ClassVar[str]
    observed: ClassVar[str]
    variable: ClassVar[str]
    mean_prior: ClassVar[Prior]
    typical_sigma: ClassVar[float]

    @abstractmethod
    def history(self, series: MonthlySeries) -> tuple[np.ndarray, Scored]:
        """Every month's value on the equation's scale, and what its density scores."""

    def to_scale(self, value: Any) -> Any:
        """From the scenario variable to the equation's scale."""
        return value

    def from_scale(self, values: np.ndarray) -> np.ndarray:
        return values

    def parameters(self) -> list[Parameter]:
        sigma = Parameter(
            f"{self.name}_sigma",
            log_normal(self.typical_sigma, 0.6),
            PAPER_SIGMA,
            ("regime",) if self.process.variance == "regime" else (),
            lower=0,
            typical=self.typical_sigma,
        )
        garch = self.process.variance == "garch"
        return self._mean_parameters() + (ngarch_parameters(self.name, sigma) if garch else [sigma])

    def data(self, series: MonthlySeries) -> Arrays:
        values = self.history(series)[0]
        now, before = values[NOW], values[BEFORE]
        groups = np.ones((1, len(now)))
        if self.process.mean == "regime":
            assert series.regimes is not None
            groups = series.regimes[NOW] == np.arange(len(REGIMES))[:, None]
        summary = weighted_sums(now, before, groups, local=self.process.variance == "garch")
        return {
            self.observed: now,
            f"{self.observed}_lag": before,
            f"{self.name}_summary": summary if self.process.mean == "regime" else summary[:, 0],
            f"{self.name}_error_scale": np.array(rough_errors(now, before, groups).std()),
        }

    def mean(self, p: Values, data: Values, xp: Any) -> Array:
        """The one-step mean of every month."""
        ar = p[f"{self.name}_ar"][..., None]
        level = by_month(self._level(p, xp), self.process.mean, data)
        return (1 - ar) * level + ar * data[f"{self.observed}_lag"]

    def advance(self, p: Arrays, start: Start, shocks: np.ndarray, paths: Arrays) -> None:
        ar, first = p[f"{self.name}_ar"], start.values[self.variable]
        errors = self._errors(p, shocks, paths)
        errors += along_paths((self._level(p, np).T * (1 - ar)).T, paths)
        paths[self.observed] = recurse(errors, ar, self.to_scale(first))
        paths[self.variable] = self.from_scale(paths[self.observed])
        paths[self.variable][:, 0] = first

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        level = self._level(p, np)
        average = (level * levels["regime_shares"]).sum(axis=-1) if level.ndim > 1 else level
        levels[self.variable] = average
        if self.variable not in views:
            return {}
        levels[self.variable] = np.full_like(average, self._view_on_scale(views[self.variable]))
        shifted = (level.T + levels[self.variable] - average).T
        return {f"{self.name}_mean": self._from_level(shifted)}

    def _mean_parameters(self) -> list[Parameter]:
        dims = ("regime",) if self.process.mean == "regime" else ()
        guide = guide_mean(f"{self.name}_ar", f"{self.name}_summary", len(dims))
        return [autoregression(f"{self.name}_ar"), self._mean_parameter(dims=dims, guide=guide)]

    def _mean_parameter(self, **fields: Any) -> Parameter:
        return Parameter(f"{self.name}_mean", self.mean_prior, PAPER_MEAN, **fields)

    def _level(self, p: Values, xp: Any) -> Array:
        """The long-run mean on the equation's scale."""
        return p[f"{self.name}_mean"]

    def _from_level(self, level: np.ndarray) -> np.ndarray:
        return level

    def _view_on_scale(self, view: float) -> float:
        return self.to_scale(view)

    def _errors(self, p: Arrays, shocks: np.ndarray, paths: Arrays) -> np.ndarray:
        if self.process.variance == "garch":
            coefficients = np.stack(ngarch_coefficients(self.name, p, "next_sigma"), axis=1)
            return scale_shocks(shocks, coefficients)
        return shocks * along_paths(p[f"{self.name}_sigma"], paths)


class Inflation(Equation):
    name = observed = variable = "inflation"
    mean_prior = Prior("Normal", mu=0.002, sigma=0.01)
    typical_sigma = 0.003

    def history(self, series: MonthlySeries) -> tuple[np.ndarray, Scored]:
        return series.inflation, series.scored(series.inflation)

    def _view_on_scale(self, view: float) -> float:
        return view / 12


@dataclass(frozen=True)
class ShortRate(Equation):
    transform: RateTransform = field(repr=False)

    name = variable = "short_rate"
    observed = "transformed_short_rate"
    mean_prior = Prior("Normal", mu=0.03, sigma=0.25)
    typical_sigma = 0.004

    def history(self, series: MonthlySeries) -> tuple[np.ndarray, Scored]:
        return self.transform.forward(series.lifted[0]), series.scored_rate(0)

    def to_scale(self, value: Any) -> Any:
        return transformed_start(value, self.transform)

    def from_scale(self, values: np.ndarray) -> np.ndarray:
        return self.transform.backward(values)


class DividendYield(Equation):
    name, observed, variable = "dividend", "log_dividend_yield", "dividend_yield"
    mean_prior = log_normal(0.03, 0.6)
    typical_sigma = 0.05

    def history(self, series: MonthlySeries) -> tuple[np.ndarray, Scored]:
        return np.log(series.dividend_yield), series.scored_dividend_yield()

    def to_scale(self, value: Any) -> Any:
        return np.log(value)

    def from_scale(self, values: np.ndarray) -> np.ndarray:
        return np.exp(values)

    def _mean_parameter(self, **fields: Any) -> Parameter:
        paper = {"paper": log_normal(1, 1)}
        return Parameter(
            "dividend_mean", self.mean_prior, paper, lower=0, enters_as_log=True, **fields
        )

    def _level(self, p: Values, xp: Any) -> Array:
        return xp.log(p["dividend_mean"])

    def _from_level(self, level: np.ndarray) -> np.ndarray:
        return np.exp(level)


class Equity(Equation):
    """``y[t] = short_rate[t] / 12 + mean + sigma[t] shock[t]``, with no autoregression."""

    name, observed, variable = "equity", "equity_return", "equity_return"
    mean_prior = Prior("Normal", mu=0.003, sigma=0.02)
    typical_sigma = 0.045

    def history(self, series: MonthlySeries) -> tuple[np.ndarray, Scored]:
        return series.equity_return, series.scored(series.equity_return)

    def data(self, series: MonthlySeries) -> Arrays:
        return {
            self.observed: series.equity_return[NOW],
            "cash_return": series.rates[0][NOW] / 12,
            "equity_error_scale": np.array(series.equity_return[NOW].std()),
        }

    def mean(self, p: Values, data: Values, xp: Any) -> Array:
        return data["cash_return"] + by_month(p["equity_mean"], self.process.mean, data)

    def advance(self, p: Arrays, start: Start, shocks: np.ndarray, paths: Arrays) -> None:
        returns = paths["short_rate"] / 12
        returns[:, 1:] += self._errors(p, shocks, paths) + along_paths(p["equity_mean"], paths)
        if "equity_mean_includes_dividends" in p:
            returns -= np.log1p(paths["dividend_yield"] / 12)
        returns[:, 0] = start.values["equity_return"]
        paths["equity_return"] = returns

    def long_run(self, p: Arrays, views: Mapping[str, float], levels: Arrays) -> Arrays:
        # The premium is on the total return, so each path's own dividends are taken off the price.
        mean = p["equity_mean"]
        average = (mean * levels["regime_shares"]).sum(axis=-1) if mean.ndim > 1 else mean
        levels["equity_premium"] = 12 * average
        if "equity_premium" not in views:
            return {}
        return {
            "equity_mean": (mean.T + views["equity_premium"] / 12 - average).T,
            "equity_mean_includes_dividends": np.ones(len(mean)),
        }

    def _mean_parameters(self) -> list[Parameter]:
        return [self._mean_parameter(dims=("regime",) if self.process.mean == "regime" else ())]


def by_month(value: Array, kind: str, data: Values) -> Array:
    """A parameter that is constant or goes by regime, lined up with the months of the history."""
    return value[..., data["regime_index"]] if kind == "regime" else value[..., None]


def along_paths(value: np.ndarray, paths: Arrays) -> np.ndarray:
    """A parameter that is constant or goes by regime, lined up with the steps of its paths."""
    if value.ndim == 1:
        return value[:, None]
    return by_regime(np.ascontiguousarray(value), paths["regime"])


def transformed_start(rates: Any, transform: RateTransform) -> np.ndarray:
    """Starting rates on the transformed scale, lifted off the bound as a history's are."""
    rates = np.asarray(rates, dtype=float)
    floor = transform.bound + BASIS_POINT
    return transform.forward(np.where(rates < floor - BASIS_POINT / 100, floor, rates))


def rough_errors(now: np.ndarray, before: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Least-squares residuals of an autoregression with an intercept for each group of months."""
    design = np.vstack([groups, before]).T
    return now - design @ np.linalg.lstsq(design, now)[0]


def weighted_sums(
    now: np.ndarray, before: np.ndarray, groups: np.ndarray, *, local: bool = False
) -> np.ndarray:
    """The sums (3, group) for `guide_mean`, under a rough variance that may be `local` in time."""
    squares = rough_errors(now, before, groups) ** 2
    variance = np.full(len(now), squares.mean() + 1e-16)
    if local:
        variance = 0.05 * variance + recurse(0.25 * squares[None], 0.7, squares.mean())[0, :-1]
    return (np.stack([np.ones_like(now), now, before]) / variance) @ groups.T
