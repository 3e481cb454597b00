"""Markets for the market-consistent model: the invented one, the reference ones, and fixed fits."""

import warnings

import pandas as pd

import esg_pymc as esg
from esg_pymc.models.market.section import as_section

EXAMPLE = as_section("example")
CURVE = {name: x for name, x in EXAMPLE.items() if "options" not in name and name != "swaptions"}
FLAT = {"date": "2025-12-31", "curve": "zero", "compounding": "continuous", "extrapolation": "flat"}
GRID = "expiry in (1, 5, 10, 15, 20) and tenor in (5, 10, 15, 20)"
RATES = {
    "reversion": 0.03,
    "reversion_gap": 0.45,
    "sigma": 0.009,
    "fast_loading": -0.8,
    "fast_sigma": 0.005,
    "variance_start": 1.0,
    "variance_reversion": 0.3,
    "error": 0.0001,
}
SMILE = {"variance_start": 1.2, "variance_sigma": 0.9, "skew": 0.3}
EQUITY = {
    "start_volatility": 0.15,
    "long_volatility": 0.22,
    "variance_reversion": 0.8,
    "variance_sigma": 0.6,
    "skew": -0.7,
    "steady_volatility": 0.09,
    "rate_correlation": 0.3,
    "error": 0.002,
}
INFLATION = {
    "reversion": 0.12,
    "sigma": 0.008,
    "index_sigma": 0.007,
    "jump_rate": 0.1,
    "jump_mean": 0.02,
    "jump_sigma": 0.04,
    "rate_correlation": 0.5,
    "error": 0.001,
}


def named(**drivers):
    return {f"{driver}_{name}": x for driver, own in drivers.items() for name, x in own.items()}


def fitted(market, model=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esg.EsgWarning)
        model = model or esg.MarketConsistent()
        return esg.fit(model, market=market, **{"seed": 1, "progress": False} | options)


def fixed_fit(market, priors, **options):
    """Every parameter is fixed, so nothing is sampled."""
    return fitted(market, esg.MarketConsistent(priors=priors, **options))


def flat_market(rate, **quotes):
    return FLAT | {"yield_1y": rate, "yield_50y": rate} | quotes


def reference_market(folder, date, query=None):
    """With a `query`, only those of its swaptions."""
    files = {file.stem: file for file in (folder / "markets" / f"eur_{date}").glob("*.csv")}
    market = {"file": files.pop("curve"), "curve": "par", "compounding": "annual"}
    return market | (
        {"swaptions": pd.read_csv(files["swaptions"]).query(query)} if query else files
    )


def root_mean_square(errors):
    return float((errors**2).mean() ** 0.5)
