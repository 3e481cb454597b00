"""From a user's market to a snapshot: every table read, and checked against the rest."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError, warn
from ...dynamics.compounding import PERIODS_PER_YEAR
from ...dynamics.initial_curve import InitialCurve
from ...dynamics.options import black_sd, side_of
from ...history.basis import USUAL_COMPOUNDING
from ...history.quotes.reading import read_quotes
from ...series.registry import IN_HISTORIES
from ...series.tenors import tenor_of
from .extrapolation import bootstrapped
from .section import Market, MarketLike, as_section, parse_market
from .snapshot import LABELS, Snapshot

_LEVELS = ("equity_index", "dividend_yield", "cpi")
# The yearly volatilities of a price index that some market has had.
_INFLATION_VOLATILITIES = (0.002, 0.15)


def snapshot_of(given: MarketLike) -> Snapshot:
    section = as_section(given)
    # A history's dividend yield must be positive, but an index may well pay none.
    pays_none = section.get("dividend_yield") == 0
    section = {x: y for x, y in section.items() if not (pays_none and x == "dividend_yield")}
    market = parse_market(section, IN_HISTORIES, every_year=True)
    levels = {name: market.quotes[name] for name in _LEVELS if name in market.quotes}
    if unused := [name for name in market.quotes if name not in _LEVELS and not tenor_of(name)]:
        warn(f"A market-consistent model does not use the market's {', '.join(unused)}.")
    snapshot = replace(
        _with_curve(market), levels=levels | ({"dividend_yield": 0.0} if pays_none else {})
    )
    level = snapshot.swap(10, 10)[2]
    tables = {name: read_quotes(name, source, level) for name, source in market.tables.items()}
    if (swaps := tables.pop("inflation_swaps", None)) is not None:
        snapshot = replace(
            snapshot, inflation=InitialCurve.of(swaps["tenor"], np.log1p(swaps["rate"]))
        )
    standard = {
        "swaptions": _swaptions,
        "equity_options": _equity_options,
        "inflation_options": _inflation_options,
    }
    options = {}
    for name, quotes in tables.items():
        if not market.goes_on:
            _check_within(
                name,
                quotes,
                snapshot.curve,
                "the curve",
                'or say how it goes on, as in extrapolation = "flat"',
            )
        options[name] = _checked(name, standard[name](quotes, snapshot))
    return replace(snapshot, options=options)


def _with_curve(market: Market) -> Snapshot:
    if len(market.yields) < 2:
        raise InputError(
            "A market-consistent model needs the market's curve. Give yields at two or more "
            'tenors, as in yield_10y = 0.025, or a file that has them, as in file = "curve.csv".'
        )
    basis = market.basis(USUAL_COMPOUNDING)
    if not market.compounding or not (market.curve or basis.curve == "zero"):
        raise InputError(
            "Every value rests on the market's yields, so say what they are, as in "
            'curve = "par" and compounding = "annual" for euro swap rates.'
        )
    coupons = PERIODS_PER_YEAR[basis.compounding_or_usual] if basis.curve == "par" else 1
    return Snapshot(market.date, bootstrapped(market.yields, basis), coupons=coupons)


def _check_within(
    name: str, quotes: pd.DataFrame, curve: InitialCurve, what: str, or_else: str
) -> None:
    if (expiry := quotes["expiry"].max()) > curve.tenors[-1] + 1e-9:
        raise InputError(
            f"The {name} have an expiry of {expiry:g} years, beyond {what}, whose last tenor is "
            f"{curve.tenors[-1]:g}. Check that expiries are in years. Leave those quotes out, "
            f"{or_else}."
        )


def _checked(name: str, quotes: pd.DataFrame) -> pd.DataFrame:
    if len(wrong := quotes[~(quotes["volatility"] > 0)]):
        raise InputError(
            f"The volatility of {described(name, wrong.iloc[0])} is not positive. Correct it, or "
            "leave its cell empty."
        )
    return quotes.reset_index(drop=True)


def described(name: str, quote: Any) -> str:
    labels = (
        f"{label.replace('_', ' ')} {x if isinstance(x := quote[label], str) else format(x, '.4g')}"
        for label in LABELS[name]
    )
    return f"the {name.removesuffix('s').replace('_', ' ')} with {', '.join(labels)}"


def _swaptions(quotes: pd.DataFrame, market: Snapshot) -> pd.DataFrame:
    quotes = quotes.assign(strike_offset=quotes.get("strike_offset", 0.0))
    return quotes[LABELS["swaptions"]].assign(volatility=quotes["normal_volatility"])


def _equity_options(quotes: pd.DataFrame, market: Snapshot) -> pd.DataFrame:
    if "moneyness" not in quotes:
        if lacking := [x for x in ("equity_index", "dividend_yield") if x not in market.levels]:
            raise InputError(
                f"The equity_options have strikes, so the market needs its {' and '.join(lacking)} "
                "to find the forward prices. Give that, or each strike's moneyness."
            )
        expiry = quotes["expiry"].to_numpy()
        forward = market.levels["equity_index"] * np.exp(-market.dividends * expiry)
        quotes = quotes.assign(moneyness=quotes["strike"] * market.curve.prices(expiry) / forward)
    if not (quotes["moneyness"].min() > 0 and 0.3 < quotes["moneyness"].median() < 3):
        raise InputError(
            f"The equity_options' strikes run from {quotes['moneyness'].min():.3g} to "
            f"{quotes['moneyness'].max():.3g} times the forward price. Give them in the unit of "
            "equity_index, or as moneyness, where 1 is at the money."
        )
    return quotes[[*LABELS["equity_options"], "volatility"]]


def _inflation_options(quotes: pd.DataFrame, market: Snapshot) -> pd.DataFrame:
    """Each is on the index at its expiry, and its volatility is Black's."""
    if market.inflation is None:
        raise InputError("The inflation_options need the market's inflation_swaps. Give those too.")
    _check_within(
        "inflation_options", quotes, market.inflation, "the inflation_swaps", "or add a longer swap"
    )
    expiry = quotes["expiry"].to_numpy()
    forward = 1 / market.inflation.prices(expiry)
    moneyness = (1 + quotes["strike"].to_numpy()) ** expiry / forward
    gain = np.where(quotes["kind"] == "cap", 1 - moneyness, moneyness - 1)
    price = quotes["price"].to_numpy() / (forward * market.curve.prices(expiry)) - gain.clip(0)
    is_possible = (price > 0) & (price < np.minimum(moneyness, 1))
    with np.errstate(all="ignore"):
        volatility = black_sd(price, np.log(moneyness), side_of(moneyness - 1), np) / np.sqrt(
            expiry
        )
    is_possible &= volatility > 0
    least, most = _INFLATION_VOLATILITIES
    if is_possible.mean() < 0.75 or not least < np.median(volatility[is_possible]) < most:
        raise InputError(
            "The prices of the inflation_options imply no sensible volatility. Give those of "
            "zero-coupon caps and floors on a notional of 1, or head them price (bp) or price (%)."
        )
    for _, quote in quotes[~is_possible].iterrows():
        warn(
            f"No volatility gives the price of {described('inflation_options', quote)}, on these "
            "curves. It is left out."
        )
    return quotes.assign(moneyness=moneyness, volatility=volatility)[is_possible]
