"""The dividend yield, dividend growth, and the share price that follows from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...dynamics.compounding import recompounded
from ...dynamics.recursion import recurse
from ..block import Arrays, Block, Density, Observations, Start
from ..noise import Noise
from ..parameter import Array, Parameter, Values
from .autoregression import revert
from .equation import AnnualBlock, Equation, Views, from_start, long_run_variance, normal_nodes
from .inflation import InflationEffect
from .parameters import coefficient, lag_sums, level, mean, persistence, sigma
from .series import AnnualSeries


@dataclass(frozen=True)
class DividendYield(Equation):
    r""".. math:: \ln Y_t = f_t + \ln\mu + n_t, \quad n_t = a\,n_{t-1} + \sigma z_t

    `f` is the effect of inflation. Later equations read the errors, as ``dividend_yield_error``.
    If the effect `persists`, it enters :math:`n_t` as the shocks do, and so decays as they do.
    """

    effect: InflationEffect
    persists: bool = False

    variable = "dividend_yield"

    def parameters(self) -> list[Parameter]:
        return [
            *self.effect.parameters(),
            persistence("dividend_yield_ar"),
            level("dividend_yield_mean", 0.035, of="dividend_yield"),
            sigma("dividend_yield", 0.18),
        ]

    def observe(self, series: AnnualSeries) -> Observations:
        years = self._years(series)
        logs = np.log(series.values("dividend_yield", years))
        arrays = {"log_dividend_yield": logs[1:], "log_dividend_yield_before": logs[:-1]}
        arrays |= self.effect.data(series, years) | lag_sums("dividend_yield", logs)
        return self.observations(series, years, arrays, -logs[1:].sum())

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        sd = p["dividend_yield_sigma"][..., None]
        density.normal("log_dividend_yield", self._expected(p, data, density), sd, self.dims)

    def error_rows(self, series: AnnualSeries, years: pd.PeriodIndex) -> np.ndarray:
        """Where the error of each of `years` is among those scored, or -1 if it is unknown."""
        return self._years(series)[1:].get_indexer(years)

    def past_errors(self, p: Values, data: Values, density: Density, rows: Array) -> Array:
        """The errors at those `error_rows`, and 0 for the unknown."""
        errors = data["log_dividend_yield"] - self._expected(p, data, density)
        return errors[..., density.xp.maximum(rows, 0)] * (rows >= 0)

    def memory(
        self, p: Values, series: AnnualSeries | None, start: Start, density: Density
    ) -> Arrays:
        error = np.zeros_like(p["dividend_yield_sigma"])
        if series is not None:
            series = series.until_start()
            data = self.observe(series).arrays
            error = (data["log_dividend_yield"] - self._expected(p, data, density))[..., -1]
        return self.effect.memory(p, series, density) | {"dividend_yield_error": error}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        first, errors = start.values["dividend_yield"], self.errors(p, noise)
        centre = np.log(p["dividend_yield_mean"])[:, None]
        effect, inputs = self.effect.ahead(p, paths["inflation"]), errors
        if self.persists:
            inputs = errors + effect[:, 1:]
        else:
            centre = centre + effect
        deviation = recurse(inputs, p["dividend_yield_ar"], np.log(first) - centre[:, 0])
        paths["dividend_yield"] = from_start(first, np.exp(centre + deviation)[:, 1:])
        paths["dividend_yield_error"] = from_start(p["dividend_yield_error"], errors)

    def steady(self, p: Arrays, values: Arrays) -> None:
        values["dividend_yield"] = self._median(p)

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        fitted = self._median(p)
        ratio = views.get("dividend_yield", fitted) / fitted
        variance = long_run_variance(p, "dividend_yield") + (
            self.effect.accumulated_variance(p, p["dividend_yield_ar"])
            if self.persists
            else self.effect.long_run_variance(p)
        )
        levels["dividend_yield"] = (fitted * ratio)[:, None] * np.exp(normal_nodes(variance))
        return {"dividend_yield_mean": p["dividend_yield_mean"] * ratio}

    def _years(self, series: AnnualSeries) -> pd.PeriodIndex:
        return series.years("dividend_yield", "inflation")

    def _expected(self, p: Values, data: Values, density: Density) -> Array:
        effect = self.effect.past(p, data, density)
        before = data["log_dividend_yield_before"]
        if not self.persists:
            before = before - effect[..., :-1]
        centre = density.xp.log(p["dividend_yield_mean"])
        return effect[..., 1:] + revert(centre, p["dividend_yield_ar"], before)

    def _median(self, p: Arrays) -> np.ndarray:
        gain = 1 / (1 - p["dividend_yield_ar"]) if self.persists else 1
        return p["dividend_yield_mean"] * np.exp(gain * self.effect.long_run_mean(p))


@dataclass(frozen=True)
class DividendGrowth(Equation):
    r""".. math:: K_t = f_t + \mu + y\,e^Y_{t-1} + b\,e_{t-1} + e_t, \quad e_t = \sigma z_t

    `f` is the effect of inflation. Errors before the first scored year are taken as 0.
    """

    effect: InflationEffect
    yields: DividendYield

    variable = "dividend_growth"

    def parameters(self) -> list[Parameter]:
        return [
            *self.effect.parameters(),
            mean("dividend_growth_mean", 0.02, 0.08),
            coefficient("dividend_growth_yield_error", 0, 0.3),
            persistence("dividend_growth_ma", typical=0.3),
            sigma("dividend_growth", 0.08),
        ]

    def observe(self, series: AnnualSeries) -> Observations:
        years = series.years("dividend_growth", "inflation")
        arrays = {
            "dividend_growth": series.values("dividend_growth", years[1:]),
            "dividend_growth_yield_rows": self.yields.error_rows(series, years[:-1]),
        }
        return self.observations(series, years, arrays | self.effect.data(series, years[1:]))

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        sd = p["dividend_growth_sigma"][..., None]
        density.normal("dividend_growth", self._expected(p, data, density), sd, self.dims)

    def memory(
        self, p: Values, series: AnnualSeries | None, start: Start, density: Density
    ) -> Arrays:
        error = np.zeros_like(p["dividend_growth_sigma"])
        if series is not None:
            series = series.until_start()
            data = self.yields.observe(series).arrays | self.observe(series).arrays
            error = (data["dividend_growth"] - self._expected(p, data, density))[..., -1]
        return self.effect.memory(p, series, density) | {"dividend_growth_error": error}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        errors = from_start(p["dividend_growth_error"], self.errors(p, noise))
        later = (
            self.effect.ahead(p, paths["inflation"])[:, 1:]
            + p["dividend_growth_mean"][:, None]
            + p["dividend_growth_yield_error"][:, None] * paths["dividend_yield_error"][:, :-1]
            + p["dividend_growth_ma"][:, None] * errors[:, :-1]
            + errors[:, 1:]
        )
        paths["dividend_growth"] = from_start(start.values["dividend_growth"], later)

    def steady(self, p: Arrays, values: Arrays) -> None:
        values["dividend_growth"] = p["dividend_growth_mean"] + self.effect.long_run_mean(p)

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        growth = p["dividend_growth_mean"] + self.effect.long_run_mean(p)
        levels["dividend_growth"] = growth[:, None]
        return {}

    def _expected(self, p: Values, data: Values, density: Density) -> Array:
        yield_errors = self.yields.past_errors(p, data, density, data["dividend_growth_yield_rows"])
        known = (
            self.effect.past(p, data, density)
            + p["dividend_growth_mean"][..., None]
            + p["dividend_growth_yield_error"][..., None] * yield_errors
        )
        ma = p["dividend_growth_ma"]
        errors = density.recurse(data["dividend_growth"] - known, -ma, 0 * ma)
        return known + ma[..., None] * errors[..., :-1]


@dataclass(frozen=True)
class SharePrice(AnnualBlock):
    """The price as dividends over their yield, and a view on the equity premium.

    It estimates nothing. `growth` is the modelled series that carries the premium:
    ``dividend_growth``, or ``equity_return`` itself.
    """

    growth: str
    cash_compounding: str

    @property
    def name(self) -> str:
        return "share_price"

    def parameters(self) -> list[Parameter]:
        return []

    def observe(self, series: AnnualSeries) -> Observations:
        return Observations()

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        """The price adds nothing to what its dividends and yield have said."""

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        if self.growth == "dividend_growth":
            later = paths["dividend_growth"][:, 1:] - np.diff(np.log(paths["dividend_yield"]))
            paths["equity_return"] = from_start(start.values["equity_return"], later)

    def steady(self, p: Arrays, values: Arrays) -> None:
        values["equity_return"] = values[self.growth]

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        if "equity_premium" not in views or "short_rate" not in levels:
            return {}
        cash = recompounded(levels["short_rate"], self.cash_compounding, "continuous")
        income = np.log1p(levels["dividend_yield"])
        fitted = levels[self.growth].mean(axis=1) + income.mean(axis=1) - cash.mean(axis=1)
        levels["equity_premium"] = np.full((len(fitted), 1), views["equity_premium"])
        return {f"{self.growth}_mean": p[f"{self.growth}_mean"] + views["equity_premium"] - fitted}

    def stages(self) -> list[tuple[str, Block]]:
        return []
