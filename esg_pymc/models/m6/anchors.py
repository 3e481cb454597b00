"""The two rates from which M6 builds its curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from ...engine.deferred import pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Array, Parameter
from ..shared.gaps import Momentum, decayed, decayed_months, later_decay
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from . import world
from .curve import ShadowRate
from .layout import line_through, shadow, slope_loading, weighted

# At this distance from its centre, the long anchor returns twice as fast as it does nearby.
_FAR = 0.04
# Sigmas are quoted for a long anchor at this level.
_USUAL_LEVEL = 0.05
# The months over which the short anchor's cycle, spread and front bend are averaged.
CYCLE_MONTHS, SPREAD_MONTHS, BEND_MONTHS = 6, 60, 36
# Across a gap, the front bend is taken to keep this share of its excess each month.
_BEND_KEPT = 0.9


class Anchor(ShadowRate):
    def months_of_momentum(self, months: Array) -> Array:
        """Those of a step over which its momentum and its averages run on."""
        return months


@dataclass(frozen=True)
class LongAnchor(Anchor):
    r"""It returns to trend inflation plus a real rate, and drifts the way that its errors lean.

    .. math::

        \Delta L_t = m\,\Delta L_{t-1} + g_{t-1} - K(G_{t-1})\,G_{t-1} + b\,\Delta\pi_t + e_t,
        \qquad G = L - \pi - \rho, \qquad g_t = \phi\,g_{t-1} + k\,e_t
    """

    name = "long_rate"
    lags = ("prices_known",)
    typical_sigma = 0.0025
    clustering_prior, decay_prior = (8, 2), (57, 3)

    @property
    def tenor(self) -> float:
        return self.layout.long

    @property
    def reads(self) -> list[str]:
        return [f"{self.drawn}_months", "inflation_trend"]

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.02, 0.01, other_priors=world.level("long_rate_real_mean")),
            signed_interval("momentum", 11, 9),
            unit_interval("reversion", *world.speed("long_rate_reversion")),
            unit_interval("trend_gain", 9, 1991, calibrated=True),
            unit_interval("trend_persistence", 952, 8),
            normal("inflation_loading", 0.5, 0.5),
            unit_interval("level_effect", 8, 2),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        # Hidden, so that a starting rate which the user sets is no move of the market.
        return {"move": first[f"{self.drawn}_move"], "trend": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        last, months = state[self.drawn], given[f"{self.drawn}_months"]
        gap = last - 12 * state.inflation_trend - p.real_mean
        force = state.prices_known * p.reversion * (1 + (gap / _FAR) ** 2) * months
        momentum = Momentum.over(self.months_of_momentum(months), p.momentum)
        pushes = (
            months * state.trend
            - force / (1 + force) * gap
            + 12 * p.inflation_loading * (given.inflation_trend - state.inflation_trend)
        )
        mean = last + momentum.carried * state.move + momentum.pushed * pushes
        scale = pt.sqrt(months * momentum.variance * _level_variance(p, last))
        rate, variance_state = self.around(mean, p, state, draw, scale, months=months)
        errors = (rate - mean) / momentum.pushed
        trend = decayed(p.trend_persistence, months) * state.trend + p.trend_gain * errors
        return {"move": (rate - last) / months, "trend": trend, "variance_state": variance_state}


@dataclass(frozen=True)
class ShortAnchor(Anchor):
    r"""It has momentum, returns to a spread below the long anchor, and follows the curve's front.

    .. math::

        \Delta x_t = m\,\Delta x_{t-1} + c\,\overline{\Delta x}_{t-1}
            + \kappa\,(D_{t-1} - w\,\bar D_{t-1}) + f \min(L_{t-1} - x_{t-1}, 0)
            + a\,(F_{t-1} - \bar F_{t-1}) + b\,\Delta L_t + e_t, \qquad D = L - x - s

    The front bend :math:`F` rises above its average when the market expects higher rates.
    """

    name = "short_rate"
    result_labels = MappingProxyType({"component": "short_rate"})
    typical_sigma, fat_tailed = 0.002, False

    @property
    def tenor(self) -> float:
        return self.layout.short

    @property
    def lags(self) -> list[str]:
        front = self.layout.front
        return [shadow(front), f"{shadow(front)}_months"] if front else []

    def parameters(self) -> list[Parameter]:
        # The priors of the spread are for anchors of three months and ten years.
        reach = slope_loading(self.tenor) - slope_loading(self.layout.long)
        reach = round(reach / (slope_loading(0.25) - slope_loading(10)), 2)
        spreads = world.level("short_rate_spread", scale=reach)
        return [
            signed_interval("momentum", 6, 4),
            normal("cycle", 0.1, 0.1),
            unit_interval("reversion", *world.speed("short_rate_reversion")),
            normal("spread", 0.015 * reach, 0.005, other_priors=spreads),
            unit_interval("spread_drift", 8, 2),
            positive("inversion", 0.1, 0.5, upper=1, ends=(0,)),
            *([normal("anticipation", 0.2, 0.2)] if self.lags else []),
            normal("long_rate_loading", 0.5, 0.5),
            unit_interval("level_effect", 8, 2),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        averages = {"cycle": 0.0, "usual_gap": 0.0} | ({"usual_bend": 0.0} if self.lags else {})
        return {"move": first[f"{self.drawn}_move"], "variance_state": 1.0} | averages

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        layout, last, long = self.layout, state[self.drawn], shadow(self.layout.long)
        months, unseen = given[f"{self.drawn}_months"], given[f"{self.drawn}_unseen"]
        # Without the long anchor's quotes, every term that needs them drops out.
        seen, slope = pt.eq(unseen, 0), state[long] - last
        gap = slope - p.spread
        led = (
            p.reversion
            * decayed_months(1 - p.reversion, months)
            * (gap - p.spread_drift * state.usual_gap)
            + p.inversion * decayed_months(1 - p.inversion, months) * pt.minimum(slope, 0)
            + p.long_rate_loading * (given[long] - state[long])
        )
        span = self.months_of_momentum(months)
        new = {
            "usual_gap": state.usual_gap
            + seen * (gap - state.usual_gap) * _gain(SPREAD_MONTHS, span)
        }
        if front := layout.front:
            line = line_through(layout.short, layout.long, front)
            bend = state[shadow(front)] - weighted(line, {x: state[shadow(x)] for x in line})
            excess = seen * (state[f"{shadow(front)}_months"] > 0) * (bend - state.usual_bend)
            led += p.anticipation * excess * decayed_months(_BEND_KEPT, span)
            new["usual_bend"] = state.usual_bend + excess * _gain(BEND_MONTHS, span)

        # The cycle is a month behind. `next_cycle` is that of a gap's second month.
        next_cycle, kept = (
            state.cycle + (state.move - state.cycle) / CYCLE_MONTHS,
            1 - 1 / CYCLE_MONTHS,
        )
        cycles = state.cycle + next_cycle * (decayed_months(kept, span) - 1) / kept
        momentum = Momentum.over(span, p.momentum)
        mean = (
            last + momentum.carried * state.move + momentum.pushed * (p.cycle * cycles + seen * led)
        )
        variance = months * _level_variance(p, pt.where(seen, state[long], last))
        variance += pt.where(seen, 0, unseen * (p.long_rate_loading / p.sigma) ** 2)
        scale = pt.sqrt(variance * momentum.variance)
        rate, variance_state = self.around(mean, p, state, draw, scale, months=months)
        move = (rate - last) / months
        cycle = next_cycle + (1 - later_decay(kept, span)) * (move - next_cycle)
        return new | {"move": move, "cycle": cycle, "variance_state": variance_state}

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        return super().decaying_states(p, past) | {"cycle": (0.0, 1 - 1 / CYCLE_MONTHS)}


def _gain(averaged_months: int, span: Array) -> Array:
    """The weight of the latest `span` months in a moving average."""
    return decayed_months(1 - 1 / averaged_months, span) / averaged_months


def _level_variance(p: Values, level: Array) -> Array:
    """The factor on a variance of which the share `level_effect` grows with the level of rates."""
    return 1 - p.level_effect + p.level_effect * (pt.maximum(level, 0) / _USUAL_LEVEL)
