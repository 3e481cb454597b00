"""Heston's equity under the model's rates, and indices whose volatility is stated."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.options import black, black_sd, side_of
from ...engine.equation import Values
from ...engine.parameter import Parameter
from ..market.snapshot import Snapshot
from ..shared.parameters import positive, signed_interval
from .driver import Columns, RiskDriver, in_rows
from .heston import log_characteristic
from .rates import Rates

# Frequencies, in units of one over the standard deviation that the market's quotes imply.
_SPACING = 0.3
_FREQUENCIES = _SPACING * (np.arange(48)[:, None] + 0.5)
# A price that the quadrature puts under this share of its term's s.d. is mostly its error.
_LEAST_PRICE = 1e-9


# The mean of the correlation's draws, at which options are priced.
PRICED_CORRELATION = "priced_correlation"


@dataclass(frozen=True)
class EquityWithRates(RiskDriver):
    """Their correlation stands apart, or any misfit of the options would drag it off its prior."""

    name = "equity_rate"

    def parameters(self) -> list[Parameter]:
        return [signed_interval("correlation", 22, 22)]


@dataclass(frozen=True)
class HestonEquity(RiskDriver):
    """Beside Heston's two shocks it has one of a steady size, which moves with the long rate."""

    rates: Rates

    name = "equity"
    instruments = "equity_options"
    borrows = ("bond_variance", "bond_exposure", PRICED_CORRELATION)

    def parameters(self) -> list[Parameter]:
        return [
            positive("start_volatility", 0.18, 0.6),
            positive("long_volatility", 0.2, 0.4),
            positive("variance_reversion", 1.0, 1.0),
            positive("variance_sigma", 0.5, 0.8),
            signed_interval("skew", 2, 6),
            positive("steady_volatility", 0.07, 0.4, ends=(0,)),
            positive("error", 0.005, 1.0),
        ]

    def steady_risk(self, p: Values, correlation: Any, xp: Any) -> tuple[Any, Any]:
        """Its loading on the long rate's shock, and the variance of all that is not Heston's."""
        loading = correlation * xp.sqrt(p.long_volatility**2 + p.steady_volatility**2)
        return loading, xp.maximum(p.steady_volatility**2, loading**2)

    def arranged(self, table: pd.DataFrame) -> np.ndarray:
        return in_rows(table, ["expiry"], 7)

    def prepared(self, quotes: Columns, market: Snapshot) -> dict[str, np.ndarray]:
        """Lewis's integral, less that of Black's formula, which leaves a smooth integrand."""
        log_strike = np.log(quotes["moneyness"])
        expiry = quotes["expiry"][0]
        usual = market.options[self.instruments].groupby("expiry")["volatility"].median()
        sd = usual[expiry].to_numpy() * np.sqrt(expiry)
        frequencies, side = _FREQUENCIES / sd, side_of(log_strike)
        squares = frequencies[:, None] ** 2 + 0.25
        weights = np.exp(log_strike / 2) * _SPACING / (np.pi * sd * squares)
        angles = frequencies[:, None] * log_strike
        cosines, sines = weights * np.cos(angles), weights * np.sin(angles)
        of_black = (cosines * np.exp(-(sd**2) * squares / 2)).sum(axis=0)
        return {
            "frequencies": frequencies,
            "cosines": cosines,
            "sines": sines,
            "control": black(0.0, log_strike, sd, side, np) + of_black,
            "least_price": _LEAST_PRICE * sd,
            "log_strike": log_strike,
            "side": side,
        }

    def borrowed(self, p: Mapping[str, Any], quotes: Columns, xp: Any) -> dict[str, Any]:
        expiry = quotes["expiry"][0]
        risks = self.rates.law_of(self.rates.own(p)).bond_risks(expiry, xp)
        correlation = p["equity_rate_correlation"] + 0 * expiry
        return dict(zip(self.borrows, (*risks, correlation), strict=True))

    def volatilities(self, p: Values, quotes: Columns, xp: Any) -> Any:
        expiry, frequencies = quotes["expiry"][0], quotes["frequencies"]
        loading, steady = self.steady_risk(p, quotes[PRICED_CORRELATION], xp)
        normal = steady * expiry + quotes["bond_variance"] + 2 * loading * quotes["bond_exposure"]
        real, angle = log_characteristic(p, frequencies, expiry, xp)
        size = xp.exp(real - normal * (frequencies**2 + 0.25) / 2)
        across, up = (size * xp.cos(angle))[:, None], (size * xp.sin(angle))[:, None]
        price = quotes["control"] - (quotes["cosines"] * across + quotes["sines"] * up).sum(axis=0)
        price = xp.maximum(price, quotes["least_price"])
        return black_sd(price, quotes["log_strike"], quotes["side"], xp) / xp.sqrt(expiry)


@dataclass(frozen=True)
class StatedEquity(RiskDriver):
    """Equity without options, whose return over cash has a constant `volatility`."""

    volatility: float

    name = "equity"


@dataclass(frozen=True)
class StatedIndex(RiskDriver):
    """A further index, such as property, whose return over cash has a constant `volatility`."""

    volatility: float

    def parameters(self) -> list[Parameter]:
        return [signed_interval("equity_correlation", 12, 3)]
