"""The equations of M6 before format 6. A stored fit brings its own priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...engine.deferred import pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Array, Parameter
from ...models.m6.anchors import FAR, LongAnchor, ShortAnchor, latest_weight, level_variance
from ...models.m6.equity import SkewedEquity, SkewedEquityOverCash
from ...models.m6.inflation import MonthlyInflation
from ...models.m6.layout import shadow
from ...models.shared.clustering import bounded_score, variance_ratio
from ...models.shared.gaps import Growth, decayed, decayed_months, later_decay
from ...models.shared.parameters import normal, positive, signed_interval, unit_interval

_RUN_DECAY, _MAX_SCORE = 0.88, 3.0
_CYCLE_MONTHS, _SPREAD_MONTHS = 6, 60


class EarlierInflation(MonthlyInflation):
    """Without surges. Its trend's gain rises when the recent `run` of errors has had one sign."""

    def parameters(self) -> list[Parameter]:
        urgency = positive("urgency", 1.0, 0.5, ends=(0,))
        return [*self.usual_parameters(), urgency, *self.error_parameters()]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        # The last error is the last change less `explained`, so a starting inflation moves it.
        return {"trend": 0.0, "explained": p.mean, "variance_state": 1.0, "run": 0.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, error = given.cpi_months, state.cpi_change - state.explained
        insistence = state.run**2 / (1 + state.run**2 * _MAX_SCORE**-2)
        # On an error's whole effect, which quarterly prices show though they hide its two parts.
        gain = p.trend_gain * (1 + p.ma) * (1 + p.urgency * insistence)
        growth = Growth.over(
            months, state.trend, error, gain=gain, phi=p.trend_persistence, ma=p.ma
        )
        mean = months * p.mean + p.seasonality * given.season + growth.mean
        change, variance_state = self.around(
            mean, p, state, draw, pt.sqrt(growth.variance), months=months
        )
        variance = p.sigma**2 * growth.variance * variance_ratio(p, state)
        score = bounded_score(change - mean, variance, _MAX_SCORE)
        decay = decayed(_RUN_DECAY, months)
        # Bounded, so that one jump in prices, as from a tax, is not taken for a trend.
        lasting = score * pt.sqrt(variance)
        return {
            "inflation": change,
            "trend": growth.trend + growth.gain * lasting,
            "explained": change - (change - mean) / growth.variance,
            "variance_state": variance_state,
            "run": decay * state.run + pt.sqrt(1 - decay**2) * score,
        }

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        return super().decaying_states(p, past) | {"run": (0.0, _RUN_DECAY)}


class EarlierEquity(SkewedEquity):
    """With a trend that follows its errors, and a moving-average term that is simulated too."""

    def parameters(self) -> list[Parameter]:
        trend = [unit_interval("trend_gain", 35, 465), unit_interval("trend_persistence", 80, 20)]
        mean, ma, *others = super().parameters()
        return [mean, ma, *trend, *others]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return super().initial_state(p, first) | {"trend": 0.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months = given.equity_months
        growth = Growth.over(
            months, state.trend, state.error, gain=p.trend_gain, phi=p.trend_persistence, ma=p.ma
        )
        mean = months * (self.total_return(p, state) - state.dividend_income) + growth.mean
        new = self.returned(mean, p.sigma * pt.sqrt(growth.variance), p, state, given, draw)
        error = new["equity_return"] - mean
        return new | {"trend": growth.trend + growth.gain * error, "error": error / growth.variance}


class EarlierEquityOverCash(EarlierEquity, SkewedEquityOverCash):
    pass


@dataclass(frozen=True)
class EarlierLongAnchor(LongAnchor):
    """It has momentum, and drifts the way that its errors lean.

    Unless it `spans_gaps`, it takes its momentum across a gap as one month's.
    """

    spans_gaps: bool

    @property
    def reads(self) -> list[str]:
        return [f"{self.drawn}_months", "inflation_trend"]

    @property
    def lags(self) -> list[str]:
        return ["prices_known"]

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.02, 0.01),
            signed_interval("momentum", 11, 9),
            unit_interval("reversion", 1.21, 647.8),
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
        force = state.prices_known * p.reversion * (1 + (gap / FAR) ** 2) * months
        momentum = Momentum.over(months if self.spans_gaps else pt.ones_like(months), p.momentum)
        pushes = (
            months * state.trend
            - force / (1 + force) * gap
            + 12 * p.inflation_loading * (given.inflation_trend - state.inflation_trend)
        )
        mean = last + momentum.carried * state.move + momentum.pushed * pushes
        scale = pt.sqrt(months * momentum.variance * level_variance(p, last))
        rate, variance_state = self.around(mean, p, state, draw, scale, months=months)
        errors = (rate - mean) / momentum.pushed
        trend = decayed(p.trend_persistence, months) * state.trend + p.trend_gain * errors
        return {"move": (rate - last) / months, "trend": trend, "variance_state": variance_state}


@dataclass(frozen=True)
class EarlierShortAnchor(ShortAnchor):
    """It has momentum and a cycle, and its spread drifts."""

    spans_gaps: bool

    chasing = ("momentum", "cycle", "anticipation")

    def parameters(self) -> list[Parameter]:
        reversion, spread, *others = self.curve_parameters()
        return [
            signed_interval("momentum", 6, 4),
            normal("cycle", 0.1, 0.1),
            reversion,
            spread,
            unit_interval("spread_drift", 8, 2),
            *others,
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        averages = {"cycle": 0.0, "usual_gap": 0.0} | (
            {"usual_bend": 0.0} if self.layout.front else {}
        )
        return {"move": first[f"{self.drawn}_move"], "variance_state": 1.0} | averages

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        last, months = state[self.drawn], given[f"{self.drawn}_months"]
        span = months if self.spans_gaps else pt.ones_like(months)
        spread = p.spread + p.spread_drift * state.usual_gap
        led, new = self.led_by_curve(p, state, given, spread, span)
        excess = state[shadow(self.layout.long)] - last - p.spread - state.usual_gap
        weight = pt.eq(given[f"{self.drawn}_unseen"], 0) * latest_weight(_SPREAD_MONTHS, span)

        # The cycle is a month behind. `next_cycle` is that of a gap's second month.
        kept = 1 - 1 / _CYCLE_MONTHS
        next_cycle = state.cycle + (state.move - state.cycle) / _CYCLE_MONTHS
        cycles = state.cycle + next_cycle * (decayed_months(kept, span) - 1) / kept
        momentum = Momentum.over(span, p.momentum)
        mean = last + momentum.carried * state.move + momentum.pushed * (p.cycle * cycles + led)
        own, unseen = self.variances(p, state, given)
        scale = pt.sqrt((months * own + unseen) * momentum.variance)
        rate, variance_state = self.around(mean, p, state, draw, scale, months=months)
        move = (rate - last) / months
        return new | {
            "usual_gap": state.usual_gap + weight * excess,
            "move": move,
            "cycle": next_cycle + (1 - later_decay(kept, span)) * (move - next_cycle),
            "variance_state": variance_state,
        }

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
        return super().decaying_states(p, past) | {"cycle": (0.0, 1 - 1 / _CYCLE_MONTHS)}


class Momentum(NamedTuple):
    r"""How moves :math:`\Delta_t = m\,\Delta_{t-1} + f_t` add up over some months.

    Attributes
    ----------
    carried
        Their sum, for a move of 1 in the month before them.
    pushed
        Their sum, for pushes :math:`f` that add up to 1 and are spread evenly.
    variance
        Of their sum, for independent pushes whose variances add up to 1.
    """

    carried: Array
    pushed: Array
    variance: Array

    @classmethod
    def over(cls, months: Array, m: Array) -> "Momentum":
        size = m * later_decay(pt.maximum(abs(m), 1e-12), months)
        last = pt.where(pt.eq(2 * pt.floor(months / 2), months), abs(size), size)
        carried = m * (1 - last) / (1 - m)
        pushed = (months - carried) / (1 - m)
        variance = (months - 2 * carried + m**2 * (1 - last**2) / (1 - m**2)) / (1 - m) ** 2
        several = (carried, pushed / months, variance / months)
        return cls(*map(pt.where, [months > 1] * 3, several, (m, 1.0, 1.0)))
