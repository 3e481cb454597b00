"""The long rate, the short rate and the real yield of a cascade."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...dynamics.rates import BASIS_POINT
from ...dynamics.recursion import recurse
from ...history.periods import list_periods
from ..block import Arrays, Density, Observations, Start
from ..noise import Noise
from ..parameter import Array, Parameter, Values
from .autoregression import revert
from .equation import Equation, Views, from_start, long_run_variance, normal_nodes
from .inflation import average_ahead, blend_variance, first_average
from .parameters import coefficient, lag_sums, level, mean, persistence, sigma
from .series import AnnualSeries
from .shares import DividendYield


@dataclass(frozen=True)
class LongRate(Equation):
    r""".. math:: C_t = m_t + \mu \exp n_t, \quad n_t = a\,n_{t-1} + y\,e^Y_t + \sigma z_t

    `m` is a moving average of inflation with a fixed `smoothing`. Over the history it is kept at
    least `least_real` below the rate, so that the logarithm exists. Without `yields`, `y` is 0.
    """

    yields: DividendYield | None
    smoothing: float = field(repr=False)
    least_real: float = field(repr=False)
    floor: float | None = field(repr=False)

    variable = "long_rate"

    def parameters(self) -> list[Parameter]:
        return [
            persistence("long_rate_ar"),
            level("long_rate_real_mean", 0.025, of="long_rate"),
            *([coefficient("long_rate_yield_error", 0, 0.7)] if self.yields else []),
            sigma("long_rate", 0.25),
        ]

    def observe(self, series: AnnualSeries) -> Observations:
        real = self.split(series)["real"]
        years, logs = real.index, np.log(real.to_numpy())
        arrays = {"log_real_long_rate": logs[1:], "log_real_long_rate_before": logs[:-1]}
        if self.yields:
            arrays["long_rate_yield_rows"] = self.yields.error_rows(series, years[1:])
        arrays |= lag_sums("long_rate", logs)
        return self.observations(series, years, arrays, -logs[1:].sum())

    def capped_years(self, series: AnnualSeries) -> pd.PeriodIndex:
        split = self.split(series)
        return split.index[split["capped"]]

    def review(self, series: AnnualSeries) -> list[str]:
        if not len(years := self.capped_years(series)):
            return []
        return [
            f"In {list_periods(years)}, long_rate is not {self.least_real:.2%} above average "
            "inflation, so that average is lowered until it is. Set the margin with "
            "least_real_rate."
        ]

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        centre = density.xp.log(p["long_rate_real_mean"])
        expected = revert(centre, p["long_rate_ar"], data["log_real_long_rate_before"])
        sd = p["long_rate_sigma"][..., None]
        if self.yields:
            rows, loading = data["long_rate_yield_rows"], p["long_rate_yield_error"][..., None]
            expected = expected + loading * self.yields.past_errors(p, data, density, rows)
            # In a year without a dividend yield, its error is part of this equation's own.
            unseen = loading * p["dividend_yield_sigma"][..., None] * (rows < 0)
            sd = density.xp.sqrt(sd**2 + unseen**2)
        density.normal("log_real_long_rate", expected, sd, self.dims)

    def memory(
        self, p: Values, series: AnnualSeries | None, start: Start, density: Density
    ) -> Arrays:
        average = p["inflation_mean"]
        if series is not None:
            average = np.full_like(average, self.split(series).loc[series.start.period, "average"])
        highest = start.values["long_rate"] - self.least_real
        return {"long_rate_average": np.minimum(average, highest)}

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        first, errors = start.values["long_rate"], self.errors(p, noise)
        if self.yields:
            errors += p["long_rate_yield_error"][:, None] * paths["dividend_yield_error"][:, 1:]
        average = average_ahead(paths["inflation"], self.smoothing, p["long_rate_average"])
        real = p["long_rate_real_mean"]
        deviation = recurse(errors, p["long_rate_ar"], np.log((first - average[:, 0]) / real))
        rate = average + real[:, None] * np.exp(deviation)
        paths["long_rate"] = from_start(first, self._floored(rate[:, 1:]))

    def steady(self, p: Arrays, values: Arrays) -> None:
        values["long_rate"] = self._floored(p["inflation_mean"] + p["long_rate_real_mean"])

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        variance = long_run_variance(p, "long_rate")
        if self.yields:
            passed_on = p["long_rate_yield_error"] * p["dividend_yield_sigma"]
            variance = variance + passed_on**2 / (1 - p["long_rate_ar"] ** 2)
        average = p["inflation_mean"][:, None] + normal_nodes(blend_variance(p, self.smoothing, 1))
        factor, real = np.exp(normal_nodes(variance, axis=1)), p["long_rate_real_mean"]
        if "long_rate" in views:
            # The rate is below the view just when its real mean is below this ratio.
            real = np.median((views["long_rate"] - average) / factor, axis=1)
            if real.min() <= 0:
                raise InputError(
                    f"The long rate is inflation plus a positive real rate, so a long-run "
                    f"long_rate of {views['long_rate']} needs long-run inflation below it, and "
                    f"that is up to {p['inflation_mean'].max():.4f} here. Give a lower view on "
                    "inflation, or a higher one on long_rate."
                )
        levels["long_rate"] = self._floored(average + real[:, None] * factor)
        return {"long_rate_real_mean": real}

    def _floored(self, rate: np.ndarray) -> np.ndarray:
        return rate if self.floor is None else np.maximum(rate, self.floor)

    def split(self, series: AnnualSeries) -> pd.DataFrame:
        """Each year's rate as average inflation and a real part, and whether the cap bound."""
        years = series.years("inflation")
        inflation, rates = (series.values(name, years) for name in ("inflation", "long_rate"))
        average, rows = first_average(inflation), []
        for change, rate in zip(inflation, rates, strict=True):
            average += self.smoothing * (change - average)
            if capped := bool(rate - average < self.least_real):
                average = rate - self.least_real
            rows.append((average, rate - average, capped))
        return pd.DataFrame(rows, years, ["average", "real", "capped"]).dropna()


@dataclass(frozen=True)
class ShortRate(Equation):
    r""".. math:: B_t = C_t \exp(-s_t), \quad s_t = \mu + a (s_{t-1} - \mu) + \sigma z_t"""

    variable = "short_rate"

    def parameters(self) -> list[Parameter]:
        return [
            persistence("short_rate_ar"),
            mean("short_rate_spread", 0.2, 0.7, of="short_rate"),
            sigma("short_rate", 0.25),
        ]

    def observe(self, series: AnnualSeries) -> Observations:
        years = self._years(series)
        long, short = (_log(series.values(name, years)) for name in ("long_rate", "short_rate"))
        spread = long - short
        arrays = {"log_spread": spread[1:], "log_spread_before": spread[:-1]}
        arrays |= lag_sums("short_rate", spread)
        return self.observations(series, years, arrays, -short[1:].sum())

    def review(self, series: AnnualSeries) -> list[str]:
        years, notes = self._years(series), []
        for name in ("long_rate", "short_rate"):
            rates = series.values(name, years)
            if (negative := rates < -BASIS_POINT / 2).any():
                raise InputError(
                    f"{name} is {rates[negative][0]:.2%} in {years[negative][0]}. The short rate "
                    "is modelled by the logarithm of its ratio to the long rate, so neither may be "
                    "negative. Leave short_rate out of `series`, or use the graphical model."
                )
            if (low := rates < 0.99 * BASIS_POINT).any():
                notes.append(f"{name} is lifted to one basis point in {list_periods(years[low])}.")
        return notes

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        expected = revert(p["short_rate_spread"], p["short_rate_ar"], data["log_spread_before"])
        density.normal("log_spread", expected, p["short_rate_sigma"][..., None], self.dims)

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        first, centre = start.values["short_rate"], p["short_rate_spread"]
        deviation = _log(start.values["long_rate"]) - _log(first) - centre
        spread = centre[:, None] + recurse(self.errors(p, noise), p["short_rate_ar"], deviation)
        paths["short_rate"] = from_start(first, (paths["long_rate"] * np.exp(-spread))[:, 1:])

    def steady(self, p: Arrays, values: Arrays) -> None:
        values["short_rate"] = values["long_rate"] * np.exp(-p["short_rate_spread"])

    def long_run(self, p: Arrays, views: Views, levels: Arrays) -> Arrays:
        deviation = normal_nodes(long_run_variance(p, "short_rate"), axis=2)
        without_spread, spread = levels["long_rate"] * np.exp(deviation), p["short_rate_spread"]
        if "short_rate" in views:
            median = np.median(without_spread, axis=1)
            if min(views["short_rate"], median.min()) <= 0:
                raise InputError(
                    "The short rate is a positive multiple of the long rate, so a view on it needs "
                    "both to be above 0 in the long run. Raise the view, or give one on long_rate."
                )
            spread = np.log(median / views["short_rate"])
        levels["short_rate"] = without_spread * np.exp(-spread)[:, None]
        return {"short_rate_spread": spread}

    def _years(self, series: AnnualSeries) -> pd.PeriodIndex:
        return series.years("short_rate", "long_rate", "inflation")


@dataclass(frozen=True)
class RealYield(Equation):
    r""".. math:: R_t = \mu + a (R_{t-1} - \mu) + c\,C_t + b\,B_t + \sigma z_t

    `drivers` are the rates that enter. It is scored where those `beside` it are known.
    """

    drivers: tuple[str, ...]
    has_mean: bool
    beside: tuple[str, ...] = field(repr=False)

    variable = "real_yield"

    def parameters(self) -> list[Parameter]:
        return [
            persistence("real_yield_ar"),
            *([mean("real_yield_mean", 0.01, 0.03)] if self.has_mean else []),
            *[coefficient(f"real_yield_{rate}", 0, 0.3) for rate in self.drivers],
            sigma("real_yield", 0.005),
        ]

    def observe(self, series: AnnualSeries) -> Observations:
        years = series.years("real_yield", *self.beside)
        values = series.values("real_yield", years)
        arrays = {f"real_yield_{x}_values": series.values(x, years[1:]) for x in self.drivers}
        arrays |= {"real_yield": values[1:], "real_yield_before": values[:-1]}
        return self.observations(series, years, arrays)

    def likelihood(self, p: Values, data: Values, density: Density) -> None:
        rates = {rate: data[f"real_yield_{rate}_values"] for rate in self.drivers}
        expected = self._drift(p, rates) + p["real_yield_ar"][..., None] * data["real_yield_before"]
        density.normal("real_yield", expected, p["real_yield_sigma"][..., None], self.dims)

    def advance(self, p: Arrays, start: Start, noise: Noise, paths: Arrays) -> None:
        drift = self._drift(p, {rate: paths[rate][:, 1:] for rate in self.drivers})
        inputs = drift + self.errors(p, noise)
        paths["real_yield"] = recurse(inputs, p["real_yield_ar"], start.values["real_yield"])

    def steady(self, p: Arrays, values: Arrays) -> None:
        drift = self._drift(p, {rate: values[rate][:, None] for rate in self.drivers})
        values["real_yield"] = drift[:, 0] / (1 - p["real_yield_ar"])

    def _drift(self, p: Values, rates: Values) -> Array:
        terms = [p[f"real_yield_{rate}"][..., None] * rates[rate] for rate in self.drivers]
        if self.has_mean:
            terms.append((p["real_yield_mean"] * (1 - p["real_yield_ar"]))[..., None])
        return sum(terms[1:], terms[0])


def _log(rate: Array) -> Array:
    return np.log(np.maximum(rate, BASIS_POINT))
