"""The options that a market-consistent fit was given, priced on its scenarios."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..dynamics.options import bachelier_sd, black_sd, normal_density, side_of
from ..models.market.snapshot import Snapshot
from ..scenarios.measures import CURVE_STATE, mean_and_error
from ..scenarios.sets import across_scenarios, in_chunks, steps_per_year
from ..scenarios.zero_curves import zero_curve

_UNDERLYING = {
    "swaptions": CURVE_STATE,
    "equity_options": "equity_total_return_index",
    "inflation_options": "cpi",
}


def simulated_volatilities(scenarios: xr.Dataset, market: Snapshot) -> pd.DataFrame:
    """For each of the fit's quotes: the `scenarios`' volatility, and its `standard_error`.

    An option expires at the nearest step. It has neither if that is far from its expiry.
    """
    found = [_repriced(scenarios, market, name, x) for name, x in market.options.items()]
    return pd.DataFrame(
        np.vstack([np.empty((0, 2)), *found]), columns=["scenarios", "standard_error"]
    )


def _repriced(
    scenarios: xr.Dataset, market: Snapshot, name: str, table: pd.DataFrame
) -> np.ndarray:
    per_year, found = steps_per_year(scenarios), np.full((len(table), 2), np.nan)
    steps = np.rint(table["expiry"] * per_year).astype(int)
    is_near = (steps / per_year / table["expiry"] - 1).abs() < 0.1
    options = table.assign(step=steps, expiry=steps / per_year)[
        is_near & (steps < scenarios.sizes["step"])
    ]
    if options.empty or not {"deflator", _UNDERLYING[name]} <= scenarios.keys():
        return found
    payoffs = _swaption_payoffs if name == "swaptions" else _index_payoffs
    read = ["deflator", _UNDERLYING[name]]
    blocks = (
        np.array(list(payoffs(scenarios, chunk, market, options, read[1])))
        for chunk in in_chunks(scenarios, read)
    )
    values = across_scenarios(blocks, scenarios.sizes["scenario"])
    price, error = np.transpose([mean_and_error(each, scenarios) for each in values])
    with np.errstate(all="ignore"):
        if name == "swaptions":
            distance = options["strike_offset"].abs().to_numpy()
            score = distance / (sd := bachelier_sd(price, distance, np))
        else:
            strike = np.log(options["moneyness"].to_numpy())
            score = (sd := black_sd(price, strike, side_of(strike), np)) / 2 - strike / sd
        both = np.array([sd, error / normal_density(score, np)]) / np.sqrt(
            options["expiry"].to_numpy()
        )
    found[options.index] = np.where(price > 0, both, np.nan).T
    return found


def _swaption_payoffs(
    scenarios: xr.Dataset, chunk: xr.Dataset, market: Snapshot, options: Any, state: str
) -> Iterator[np.ndarray]:
    """Deflated, for an annuity worth 1, of the option that is out of the money."""
    curve, last = zero_curve(scenarios, "A swaption"), None
    states, deflators = chunk[state].values, chunk["deflator"].values
    for each in options.itertuples():
        if last != (each.step, each.tenor):
            last, (terms, values, rate) = (
                (each.step, each.tenor),
                market.swap(each.expiry, each.tenor),
            )
            prices = np.exp(curve.log_prices(states[:, each.step, None], terms))[:, 0]
            annuity, weight = (
                prices @ np.diff(terms, prepend=0),
                deflators[:, each.step] / values.sum(),
            )
        gain = 1 - prices[:, -1] - (rate + each.strike_offset) * annuity
        yield weight * _out_of_the_money(gain, each.strike_offset)


def _index_payoffs(
    scenarios: xr.Dataset, chunk: xr.Dataset, market: Snapshot, options: Any, index: str
) -> Iterator[np.ndarray]:
    """The same, for a forward price and a bond that are both worth 1."""
    levels, deflators = chunk[index].values, chunk["deflator"].values
    growth = market.inflation if index == "cpi" else market.curve
    assert growth is not None
    for each in options.itertuples():
        gain = levels[:, each.step] / levels[:, 0] * growth.prices(each.expiry) - each.moneyness
        weight = deflators[:, each.step] / market.curve.prices(each.expiry)
        yield weight * _out_of_the_money(gain, each.moneyness - 1)


def _out_of_the_money(gain: np.ndarray, distance: float) -> np.ndarray:
    """At the money, half a call and half a put are worth the same, and have less error."""
    return (np.abs(gain) + np.sign(distance) * gain) / 2
