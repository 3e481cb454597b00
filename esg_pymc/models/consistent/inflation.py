"""Prices, whose expected inflation reverts, and which may jump.

A forward price's own shocks do not depend on rates, so neither do its options' volatilities.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...dynamics.factor_curve import decayed
from ...dynamics.options import black, black_sd, side_of
from ...engine.equation import Values
from ...engine.parameter import Parameter
from ...engine.priors import Prior
from ..market.snapshot import Snapshot
from ..shared.parameters import normal, positive, signed_interval
from .driver import MONTH, Columns, RiskDriver

# With jumps no more frequent than this, the numbers of them that are counted leave little out.
_MOST_JUMPS_A_YEAR = 0.2
_JUMPS = np.arange(12.0)[:, None, None]


@dataclass(frozen=True)
class Inflation(RiskDriver):
    name = "inflation"
    instruments = "inflation_options"

    def parameters(self) -> list[Parameter]:
        bounds: dict[str, Any] = {"lower": 0, "upper": _MOST_JUMPS_A_YEAR, "ends": (0,)}
        return [
            positive("reversion", 0.15, 0.7),
            positive("sigma", 0.008, 0.5),
            positive("index_sigma", 0.006, 0.5),
            Parameter("jump_rate", Prior("Beta", alpha=2, beta=4), initval=0.05, **bounds),
            normal("jump_mean", 0.01, 0.02),
            positive("jump_sigma", 0.03, 0.5),
            signed_interval("rate_correlation", 28, 15),
            positive("error", 0.002, 1.0),
        ]

    def prepared(self, quotes: Columns, market: Snapshot) -> dict[str, np.ndarray]:
        log_strike, months = np.log(quotes["moneyness"]), np.rint(quotes["expiry"] / MONTH)
        ways = special.comb(months, _JUMPS)
        return {"log_strike": log_strike, "side": side_of(log_strike), "ways": ways}

    def volatilities(self, p: Values, quotes: Columns, xp: Any) -> Any:
        """Merton's (1976) mixture, with at most one jump a month."""
        expiry, chance = quotes["expiry"], p.jump_rate * MONTH
        weights = quotes["ways"] * xp.exp(_JUMPS * xp.log(chance / (1 - chance) + 1e-20))
        weights = weights / weights.sum(axis=0)
        moves = _JUMPS * (p.jump_mean + p.jump_sigma**2 / 2)
        moves = moves - xp.log((weights * xp.exp(moves)).sum(axis=0))
        sds = xp.sqrt(_steady_variance(p, expiry, xp) + _JUMPS * p.jump_sigma**2)
        log_strike, side = quotes["log_strike"], quotes["side"]
        price = (weights * black(moves, log_strike, sds, side, xp)).sum(axis=0)
        return black_sd(price, log_strike, side, xp) / xp.sqrt(expiry)


def monthly_variance(p: Values, xp: Any) -> Any:
    """Of the shock to expected inflation."""
    return p.sigma**2 * decayed(2 * p.reversion, MONTH, xp)


def _steady_variance(p: Values, expiry: Any, xp: Any) -> Any:
    """Of the log index without jumps. A month's shock to expected inflation acts from its end."""

    def summed(rate: Any) -> Any:
        return decayed(rate, expiry, xp) / decayed(rate, MONTH, xp)

    squares = expiry / MONTH - 2 * summed(p.reversion) + summed(2 * p.reversion)
    return p.index_sigma**2 * expiry + monthly_variance(p, xp) * squares / p.reversion**2
