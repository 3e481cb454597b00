"""M6's long and short anchors."""

from dataclasses import dataclass
from typing import Any

from ...core.deferred import pt
from ...core.equation import Draw, Values
from ...core.parameter import Parameter
from ..parameters import normal, positive, signed_interval, unit_interval
from .curve import ShadowRate
from .gaps import decayed_months
from .layout import line_through, shadow, slope_loading


@dataclass(frozen=True)
class LongAnchor(ShadowRate):
    name = "long_rate"
    typical_sigma = 0.0025

    @property
    def tenor(self) -> float:
        return self.layout.long

    @property
    def reads(self) -> list[str]:
        return [f"{self.drawn}_months", "inflation_trend"]

    @property
    def lags(self) -> list[str]:
        return [short := shadow(self.layout.short), f"{short}_months", "prices_known"]

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.02, 0.01),
            signed_interval("momentum", 11, 9),
            unit_interval("reversion", 6, 994),
            unit_interval("real_drift", 8, 2),
            unit_interval("real_speed", 4, 236),
            normal("inflation_loading", 0.5, 0.5),
            normal("slope_loading", 0.0, 0.01),
            normal("slope_centre", 0.01, 0.005),
            unit_interval("level_effect", 2, 2),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"move": first[f"{self.drawn}_move"], "real_gap": 0.0, "news": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        last, months, short = state[self.drawn], given[f"{self.drawn}_months"], self.lags[0]
        gap = last - 12 * state.inflation_trend - p.real_mean
        pull = state.prices_known * p.reversion * (p.real_drift * state.real_gap - gap)
        slope = pt.where(state[f"{short}_months"] > 0, last - state[short] - p.slope_centre, 0)
        mean = (
            last
            + p.momentum * state.move
            + (pull - p.slope_loading * slope) * decayed_months(1 - p.reversion, months)
            + 12 * p.inflation_loading * (given.inflation_trend - state.inflation_trend)
        )
        scale = pt.sqrt(months * self.level_variance(p, state))
        rate, news = self.around(mean, p, state, draw, scale)
        speed = state.prices_known * p.real_speed * decayed_months(1 - p.real_speed, months)
        real_gap = state.real_gap + speed * (gap - state.real_gap)
        return {"move": (rate - last) / months, "real_gap": real_gap, "news": news}


@dataclass(frozen=True)
class ShortAnchor(ShadowRate):
    name = component = "short_rate"
    typical_sigma, fat_tailed = 0.002, False

    @property
    def tenor(self) -> float:
        return self.layout.short

    @property
    def lags(self) -> list[str]:
        front = self.layout.front
        return [shadow(front), f"{shadow(front)}_months"] if front else []

    def parameters(self) -> list[Parameter]:
        reach = (slope_loading(self.tenor) - slope_loading(self.layout.long)) / (
            slope_loading(0.25) - slope_loading(10)
        )
        return [
            signed_interval("momentum", 6, 4),
            unit_interval("reversion", 6, 194),
            normal("spread", 0.015 * reach, 0.005),
            unit_interval("spread_drift", 2, 2),
            positive("inversion", 0.03, 0.7, ends=(0,)),
            *[normal("anticipation", 0.2, 0.2)] * bool(self.lags),
            normal("long_rate_loading", 0.5, 0.5),
            unit_interval("level_effect", 2, 2),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        front = {"usual_bend": 0.0} if self.lags else {}
        return {"move": first[f"{self.drawn}_move"], "news": 1.0, "usual_gap": 0.0} | front

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        layout, last, long = self.layout, state[self.drawn], shadow(self.layout.long)
        months, unseen = given[f"{self.drawn}_months"], given[f"{self.drawn}_unseen"]
        slope, new = state[long] - last, {}
        gap = slope - p.spread
        pull = p.reversion * (gap - p.spread_drift * state.usual_gap) + p.inversion * pt.minimum(
            slope, 0
        )
        led = pull * decayed_months(1 - p.reversion, months)
        led += p.long_rate_loading * (given[long] - state[long])
        new["usual_gap"] = state.usual_gap + pt.where(unseen > 0, 0, gap - state.usual_gap) / 60
        if front := layout.front:
            line = line_through(layout.short, layout.long, front)
            bend = state[shadow(front)] - sum(w * state[shadow(x)] for x, w in line.items())
            known = (state[f"{shadow(front)}_months"] > 0) & pt.eq(unseen, 0)
            excess = pt.where(known, bend - state.usual_bend, 0)
            led += p.anticipation * excess
            new["usual_bend"] = state.usual_bend + excess / 36
        mean = last + p.momentum * state.move + pt.where(unseen > 0, 0, led)
        variance = months * self.level_variance(p, state)
        variance += unseen * (p.long_rate_loading / p.sigma) ** 2
        rate, news = self.around(mean, p, state, draw, pt.sqrt(variance))
        return new | {"move": (rate - last) / months, "news": news}
