"""The long rate, the short rate and the real yield of a cascade."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...dynamics.rates import BASIS_POINT
from ...engine.deferred import pm, pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Arrays, Parameter
from ...history.periods import list_periods
from ..shared.ceilings import twice_the_highest
from .autoregression import floored, revert
from .inflation import first_average, smoothed
from .long_run import average_variance, long_run_variance, nodes_of, normal_nodes, with_nodes
from .parameters import coefficient, level, mean, persistence, sigma

# Rates stay below the first, unless the history's have reached half of it. The short rate may
# always lie the second above the long rate.
_LEAST_CEILING, _LEAST_INVERSION = 0.4, 0.05


@dataclass(frozen=True)
class FisherLongRate(Equation):
    r""".. math:: C_t = m_t + \mu \exp n_t, \quad n_t = a\,n_{t-1} + y\,e^Y_t + \sigma z_t

    `m` is a moving average of inflation with a fixed `smoothing`. Over the history it is kept at
    least `min_real` below the rate, so that the logarithm exists. Unless it `follows_yields`, `y`
    is 0. With `ceilings`, a simulated rate is held below one, and `n` goes on as it would.
    """

    follows_yields: bool
    smoothing: float
    min_real: float
    floor: float | None
    ceilings: bool

    name: str = field(default="long_rate", kw_only=True)
    writes, derives = ("long_rate",), ("long_rate_average", "long_rate_ceiling")

    @property
    def reads(self) -> list[str]:
        return [
            "inflation",
            *(["dividend_yield_error", "dividend_yield_seen"] if self.follows_yields else []),
        ]

    @property
    def memory_steps(self) -> int:
        # The average begins at the mean of ten years, so two of its time constants are enough.
        return round(2 / self.smoothing)

    def parameters(self) -> list[Parameter]:
        return [
            persistence(),
            level("real_mean", 0.025, of=self.name, drawn="log_real_long_rate"),
            *([coefficient("yield_error", 0, 0.7)] if self.follows_yields else []),
            sigma(0.25),
        ]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        expected, sd = revert(pt.log(p.real_mean), p.ar, state.log_real_long_rate), p.sigma
        if self.follows_yields:
            expected += p.yield_error * given.dividend_yield_error
            # In a year without a dividend yield, its error is part of this equation's own.
            with_yields = pt.sqrt(sd**2 + (p.yield_error * p.dividend_yield_sigma) ** 2)
            sd = pt.where(given.dividend_yield_seen, sd, with_yields)
        real = pt.exp(draw("log_real_long_rate", pm.Normal.dist(expected, sd), shock=self.name))
        average = smoothed(state.long_rate_average, given.inflation, self.smoothing)
        rate = (
            pt.minimum(average + real, state.long_rate_ceiling) if self.ceilings else average + real
        )
        return {
            "long_rate": floored(rate, self.floor, pt),
            "long_rate_average": average,
            "long_rate_ceiling": state.long_rate_ceiling,
        }

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        split = self.split(history).reindex(history.index)
        return {
            "log_real_long_rate": np.log(split["real"]),
            "long_rate_average": split["average"],
            "long_rate_ceiling": twice_the_highest(history["long_rate"].to_numpy(), _LEAST_CEILING),
        }

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        logs = self.prepare_data(history)["log_real_long_rate"]
        return {"long_rate": (history["long_rate"], -logs)}

    def review(self, history: pd.DataFrame, start: pd.Period, fitting: bool) -> list[str]:
        if not len(years := self.capped_years(history)):
            return []
        return [
            f"In {list_periods(years)}, long_rate is not {self.min_real:.2%} above average "
            "inflation, so that average is lowered until it is. Set the margin with "
            "least_real_rate."
        ]

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> Arrays:
        average = np.minimum(start["long_rate_average"], start["long_rate"] - self.min_real)
        real = start["long_rate"] - average
        ceiling = np.maximum(start["long_rate_ceiling"], 2 * start["long_rate"])
        return {
            "long_rate_average": average,
            "log_real_long_rate": np.log(real),
            "long_rate_ceiling": ceiling,
        }

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        variance = long_run_variance(p, self.name)
        if self.follows_yields:
            variance = variance + (p.yield_error * p.dividend_yield_sigma) ** 2 / (1 - p.ar**2)
        average = p.inflation_mean[:, None] + normal_nodes(average_variance(p, self.smoothing))
        factor, real = np.exp(normal_nodes(variance, axis=1)), p.real_mean
        if "long_rate" in views:
            # The rate is below the view just when its real mean is below this ratio.
            view = views["long_rate"]
            ratios = (np.reshape(view, (-1, 1)) - average) / factor
            if np.ndim(view):
                real = np.median(ratios, axis=1)
            else:
                real = real * np.median(ratios / real[:, None])
            if real.min() <= 0:
                inflation = p.inflation_mean[real <= 0].mean()
                raise InputError(
                    f"The long rate is inflation plus a positive real rate, so a long-run "
                    f"long_rate of {np.min(view):.4g} needs long-run inflation below it, and that "
                    f"is about {inflation:.4f} here. Give a lower view on inflation, or a higher "
                    "one on long_rate."
                )
        nodes = floored(average + real[:, None] * factor, self.floor)
        levels |= with_nodes("long_rate", nodes)
        return {"real_mean": real}

    def split(self, history: pd.DataFrame) -> pd.DataFrame:
        """Each year's rate as average inflation and a real part, and whether the cap bound."""
        years = history[["inflation", "long_rate"]].dropna(subset="inflation")
        average, rows = first_average(history), []
        for inflation, rate in years.to_numpy():
            average = smoothed(average, inflation, self.smoothing)
            if capped := bool(rate - average < self.min_real):
                average = rate - self.min_real
            rows.append((average, rate - average, capped))
        return pd.DataFrame(rows, years.index, ["average", "real", "capped"]).dropna()

    def capped_years(self, history: pd.DataFrame) -> pd.PeriodIndex:
        split = self.split(history)
        return split.index[split["capped"]]


@dataclass(frozen=True)
class SpreadShortRate(Equation):
    r""".. math:: B_t = C_t \exp(-s_t), \quad s_t = \mu + a (s_{t-1} - \mu) + \sigma z_t

    With `ceilings`, a simulated rate is held below one of its own, and cannot lie absurdly far
    above the long rate. `s` goes on as it would.
    """

    ceilings: bool

    name: str = field(default="short_rate", kw_only=True)
    derives = ("short_rate_ceiling", "inversion_ceiling")
    writes, reads, lags = ("short_rate",), ("long_rate",), ("inflation",)

    def parameters(self) -> list[Parameter]:
        return [
            persistence(),
            mean("spread", 0.2, 0.7, of=self.name, drawn="log_spread"),
            sigma(0.25),
        ]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        expected = revert(p.spread, p.ar, state.log_spread)
        spread = draw("log_spread", pm.Normal.dist(expected, p.sigma), shock=self.name)
        rate = given.long_rate * pt.exp(-spread)
        if self.ceilings:
            room = pt.maximum(given.long_rate, state.inversion_ceiling)
            rate = pt.minimum(rate, pt.minimum(given.long_rate + room, state.short_rate_ceiling))
        return {"short_rate": rate} | {name: state[name] for name in self.derives}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        long, short = history["long_rate"], history["short_rate"]
        return {
            "log_spread": _log(long) - _log(short),
            "short_rate_ceiling": twice_the_highest(short.to_numpy(), _LEAST_CEILING),
            "inversion_ceiling": twice_the_highest((short - long).to_numpy(), _LEAST_INVERSION),
        }

    def scored(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"short_rate": (history["short_rate"], -_log(history["short_rate"]))}

    def review(self, history: pd.DataFrame, start: pd.Period, fitting: bool) -> list[str]:
        table, notes = history[["long_rate", "short_rate", "inflation"]].dropna(), []
        for name in ("long_rate", "short_rate"):
            rates, years = table[name].to_numpy(), table.index
            if (negative := rates < -BASIS_POINT / 2).any():
                raise InputError(
                    f"{name} is {rates[negative][0]:.2%} in {years[negative][0]}. The short rate "
                    "is modelled by the logarithm of its ratio to the long rate, so neither may be "
                    "negative. Leave short_rate out of `series`, or use the graphical model."
                )
            if (low := rates < 0.99 * BASIS_POINT).any():
                notes.append(f"{name} is lifted to one basis point in {list_periods(years[low])}.")
        return notes

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        if "long_rate" not in levels:
            return {}
        deviation = normal_nodes(long_run_variance(p, self.name), axis=2)
        long = nodes_of("long_rate", levels)
        nodes, spread = long * np.exp(deviation - p.spread[:, None]), p.spread
        if "short_rate" in views:
            view = views["short_rate"]
            median = np.median(nodes, axis=1 if np.ndim(view) else None)
            if min(np.min(view), np.min(median)) <= 0:
                raise InputError(
                    "The short rate is a positive multiple of the long rate, so a view on it needs "
                    "both to be above 0 in the long run. Raise the view, or give one on long_rate."
                )
            spread = spread + np.log(median / view)
            nodes = long * np.exp(deviation - spread[:, None])
        levels["short_rate"] = np.median(nodes, axis=1)
        return {"spread": spread}


@dataclass(frozen=True)
class AnnualRealYield(Equation):
    r""".. math:: R_t = \mu + a (R_{t-1} - \mu) + c\,C_t + b\,B_t + \sigma z_t

    `drivers` are the rates that enter. It is scored where those `beside` it are known.
    """

    drivers: tuple[str, ...]
    has_mean: bool
    beside: tuple[str, ...]

    name = "real_yield"
    writes = ("real_yield",)

    @property
    def reads(self) -> tuple[str, ...]:
        return self.drivers

    @property
    def lags(self) -> tuple[str, ...]:
        return self.beside

    def parameters(self) -> list[Parameter]:
        return [
            persistence(),
            *([mean("mean", 0.01, 0.03)] if self.has_mean else []),
            *[coefficient(rate, 0, 0.3) for rate in self.drivers],
            sigma(0.005),
        ]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> None:
        own = p.mean * (1 - p.ar) if self.has_mean else 0
        drift = sum((p[rate] * given[rate] for rate in self.drivers), own)
        draw("real_yield", pm.Normal.dist(drift + p.ar * state.real_yield, p.sigma))


def _log(rate: pd.Series) -> pd.Series:
    return np.log(np.maximum(rate, BASIS_POINT))
