"""The two rates from which M6 builds its curve."""

from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar

from ...engine.deferred import pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Array, Parameter
from ..shared.gaps import Growth, decayed_months
from ..shared.parameters import normal, positive, unit_interval
from . import world
from .averaging import Averaging, averaging_parameter
from .curve import ShadowRate
from .layout import line_through, shadow, slope_loading, weighted
from .trends import EQUITY_MONTHS, InflationTrend, YearOfInflation, inflation_pressure

# The distance from its centre at which the long anchor's `far_reversion` is quoted.
FAR = 0.04
# A lasting rise in inflation gives so many months of a pressure as large as itself.
_PRESSURE_MONTHS = InflationTrend.months - YearOfInflation.months
# Sigmas are quoted for a long anchor at this level.
_USUAL_LEVEL = 0.05
# The months over which the front bend is averaged.
_BEND_MONTHS = 36
# Across a gap, the front bend is taken to keep this share of its excess each month.
_BEND_KEPT = 0.9


@dataclass(frozen=True)
class Anchor(ShadowRate):
    follows_equity: bool

    @property
    def equity_lags(self) -> list[str]:
        return ["recent_equity"] if self.follows_equity else []

    def equity_parameters(self, mean: float, sd: float) -> list[Parameter]:
        return [normal("equity_loading", mean, sd)] if self.follows_equity else []

    def response_to_equity(self, p: Values, state: Values, months: Array) -> Array:
        if not self.follows_equity:
            return 0.0
        return (
            p.equity_loading * state.recent_equity * decayed_months(1 - 1 / EQUITY_MONTHS, months)
        )


@dataclass(frozen=True)
class LongAnchor(Anchor):
    r"""Trend inflation :math:`\pi` plus a real rate, which returns to :math:`\rho` over decades.

    .. math::

        \Delta L_t = b\,\Delta\pi_t + (1 - b)\,P_{t-1} / 48 - \kappa\,\bar G_{t-1}
            - f\,G_{t-1}^3 / 0.04^2 + c\,E_{t-1} + e_t, \qquad G = L - \pi - \rho

    The pull is on the average gap :math:`\bar G`, so one that has only just opened is left alone.
    :math:`P` is the pressure of high inflation, and :math:`E` is equity's recent return.
    """

    name = "long_rate"
    typical_sigma = 0.0025
    clustering_prior, decay_prior = (8, 2), (57, 3)

    @property
    def tenor(self) -> float:
        return self.layout.long

    @property
    def reads(self) -> list[str]:
        return [f"{self.drawn}_months", "inflation_trend", "is_history"]

    @property
    def lags(self) -> list[str]:
        return ["prices_known", "year_of_inflation", "real_rate_trend", *self.equity_lags]

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.015, 0.007, other_priors=world.level("long_rate_real_mean")),
            unit_interval("reversion", 18, 1482),
            unit_interval("far_reversion", 6, 994, calibrated=True),
            normal("inflation_loading", 0.5, 0.5),
            *self.equity_parameters(0.015, 0.006),
            unit_interval("level_effect", 7, 13, calibrated=True),
            averaging_parameter(),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"error": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        last, months = state[self.drawn], given[f"{self.drawn}_months"]
        gap = last - 12 * state.inflation_trend - p.real_mean
        force = months * p.far_reversion * (gap / FAR) ** 2
        slow = p.reversion * decayed_months(1 - p.reversion, months)
        pull = slow * (state.real_rate_trend - p.real_mean) + force / (1 + force) * gap
        pressure = inflation_pressure(state) * decayed_months(1 - 1 / _PRESSURE_MONTHS, months)
        averaging = Averaging.of(p, state, given)
        mean = (
            last
            + 12 * p.inflation_loading * (given.inflation_trend - state.inflation_trend)
            + (1 - p.inflation_loading) * pressure / _PRESSURE_MONTHS
            - state.prices_known * pull
            + self.response_to_equity(p, state, months)
            + averaging.lag
        )
        variance = averaging.variance(months)
        scale = averaging.scale(variance) * pt.sqrt(level_variance(p, last))
        rate, variance_state = self.around(mean, p, state, draw, scale, months=months)
        return {"error": averaging.error(rate - mean, variance), "variance_state": variance_state}


@dataclass(frozen=True)
class ShortAnchor(Anchor):
    r"""It returns to a spread below the long anchor, and follows the curve's front and equity.

    .. math::

        \Delta x_t = g_{t-1} + \kappa\,(L_{t-1} - x_{t-1} - s + r\,P_{t-1})
            + i \min(L_{t-1} - x_{t-1}, 0)
            + a\,(F_{t-1} - \bar F_{t-1}) + b\,\Delta L_t + c\,E_{t-1} + e_t

    Central banks move in series of steps, so the trend :math:`g` follows the errors, and they lean
    against the pressure :math:`P` of inflation. The front bend :math:`F` is above its average
    when the market expects higher rates.
    """

    name = "short_rate"
    result_labels = MappingProxyType({"component": "short_rate"})
    typical_sigma, fat_tailed = 0.002, False
    # The parameters by which it follows its own past moves.
    chasing: ClassVar[tuple[str, ...]] = ("anticipation",)

    @property
    def tenor(self) -> float:
        return self.layout.short

    @property
    def reads(self) -> list[str]:
        return [*super().reads, "is_history"]

    @property
    def lags(self) -> list[str]:
        front = self.layout.front
        bend = [shadow(front), f"{shadow(front)}_months"] if front else []
        return ["inflation_trend", "year_of_inflation", *self.equity_lags, *bend]

    def curve_parameters(self) -> list[Parameter]:
        # The priors of the spread are for anchors of three months and ten years.
        reach = slope_loading(self.tenor) - slope_loading(self.layout.long)
        reach = round(reach / (slope_loading(0.25) - slope_loading(10)), 2)
        spreads = world.level("short_rate_spread", scale=reach)
        return [
            unit_interval("reversion", *world.speed("short_rate_reversion")),
            normal("spread", round(0.011 * reach, 6), 0.005, other_priors=spreads),
            positive("inversion", 0.1, 0.5, upper=1, ends=(0,)),
            *([normal("anticipation", 0.2, 0.2)] if self.layout.front else []),
            normal("long_rate_loading", 0.5, 0.5),
            unit_interval("level_effect", 8, 2),
        ]

    def parameters(self) -> list[Parameter]:
        return [
            *self.curve_parameters(),
            normal("inflation_loading", 0.5, 0.2),
            *self.equity_parameters(0.02, 0.01),
            unit_interval("trend_gain", 3, 17),
            unit_interval("trend_persistence", 16, 4),
            averaging_parameter(),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        bend = {"usual_bend": 0.0} if self.layout.front else {}
        return {"trend": 0.0, "error": 0.0, "variance_state": 1.0} | bend

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, averaging = given[f"{self.drawn}_months"], Averaging.of(p, state, given)
        spread = p.spread - p.inflation_loading * inflation_pressure(state)
        led, new = self.led_by_curve(p, state, given, spread, months)
        gain, phi = p.trend_gain * (1 + averaging.ma), p.trend_persistence
        growth = Growth.over(months, state.trend, 0.0, gain=gain, phi=phi, ma=averaging.ma)
        mean = state[self.drawn] + growth.mean + led + self.response_to_equity(p, state, months)
        mean += averaging.lag
        own, unseen = self.variances(p, state, given)
        scale = averaging.scale(growth.variance * own + unseen)
        rate, variance_state = self.around(mean, p, state, draw, scale, months=months)
        return new | {
            "trend": growth.trend + growth.gain * (rate - mean),
            "error": averaging.error(rate - mean, growth.variance),
            "variance_state": variance_state,
        }

    def led_by_curve(
        self, p: Values, state: Values, given: Values, spread: Array, bend_months: Array
    ) -> tuple[Array, dict[str, Any]]:
        """The move that the other rates call for, and the front bend's new average."""
        layout, long, months = self.layout, shadow(self.layout.long), given[f"{self.drawn}_months"]
        # Without the long anchor's quotes, every term that needs them drops out.
        seen, slope = pt.eq(given[f"{self.drawn}_unseen"], 0), state[long] - state[self.drawn]
        led = (
            p.reversion * decayed_months(1 - p.reversion, months) * (slope - spread)
            + p.inversion * decayed_months(1 - p.inversion, months) * pt.minimum(slope, 0)
            + p.long_rate_loading * (given[long] - state[long])
        )
        if not (front := layout.front):
            return seen * led, {}
        line = line_through(layout.short, layout.long, front)
        bend = state[shadow(front)] - weighted(line, {x: state[shadow(x)] for x in line})
        excess = seen * (state[f"{shadow(front)}_months"] > 0) * (bend - state.usual_bend)
        led += p.anticipation * excess * decayed_months(_BEND_KEPT, bend_months)
        usual = state.usual_bend + excess * latest_weight(_BEND_MONTHS, bend_months)
        return seen * led, {"usual_bend": usual}

    def variances(self, p: Values, state: Values, given: Values) -> tuple[Array, Array]:
        """Over sigma squared: of a month's own error, and of the long anchor's unseen moves."""
        unseen = given[f"{self.drawn}_unseen"]
        level = pt.where(pt.eq(unseen, 0), state[shadow(self.layout.long)], state[self.drawn])
        return level_variance(p, level), unseen * (p.long_rate_loading / p.sigma) ** 2


def latest_weight(averaged_months: int, span: Array) -> Array:
    """That of the latest `span` months in a moving average."""
    return decayed_months(1 - 1 / averaged_months, span) / averaged_months


def level_variance(p: Values, level: Array) -> Array:
    """The factor on a variance of which the share `level_effect` grows with the level of rates."""
    return 1 - p.level_effect + p.level_effect * (pt.maximum(level, 0) / _USUAL_LEVEL)
