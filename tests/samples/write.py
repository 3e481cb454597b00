"""Write a sample of each format at its current version, unless there is one already."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pymc as pm

import esg_pymc as esg
from esg_pymc.evaluation.backtest.results import FORMAT_VERSION as BACKTEST
from esg_pymc.evaluation.backtest.results import save_backtest
from esg_pymc.inference.storage import FORMAT_VERSION as FIT
from esg_pymc.scenarios.files import FORMAT_VERSION as SCENARIOS  # noqa: F401
from esg_pymc.simulation.prediction import FORMAT_VERSION as PREDICTIONS
from tests.helpers import further_values
from tests.helpers.m6_values import ragged
from tests.helpers.own_equations import CreditSpread, Property, with_extra_columns

FOLDER = Path(__file__).parent
MONTHLY = esg.load_dataset("us_monthly").loc["1999-01":"2008-12"]
ANNUAL = esg.load_dataset("us_annual").loc["1950":"2000"]
FITS = {
    "m4": (esg.M4(inflation=esg.M1().inflation, priors=FOLDER / "priors-1.toml"), MONTHLY),
    "m5": (esg.M5(), MONTHLY),
    "m6": (esg.M6(), ragged()),
    "further": (esg.M6(tenors=(0.25, 10), unsmooth_property=6), further_values.ragged()),
    "own-equations": (
        esg.M5(dividend=None, extra=[CreditSpread(), Property()]),
        with_extra_columns(MONTHLY),
    ),
    "wilkie": (esg.Wilkie(), ANNUAL),
    "south-africa": (esg.SouthAfrica(), ANNUAL),
    "graphical": (esg.Graphical(), ANNUAL),
}
IMPORTED = (esg.Wilkie(series=["inflation"]), ANNUAL)
ECONOMIES = (
    esg.MultiEconomy({"north": esg.M6(tenors=(0.25, 10)), "south": esg.M6(tenors=(2, 10))}),
    {name: esg.load_dataset(f"simulated_{name}").loc["2015":] for name in ("north", "south")},
)
VIEWS = FOLDER / "assumptions-1-economies.toml"
MARKET, CRITERIA = FOLDER / "assumptions-1-market.toml", FOLDER / "criteria-1-along.toml"
CALIBRATED = {"m6": MARKET, "economies": None}
# Unadjusted prices with a real jump, and zero rates.
ANNOTATED = MONTHLY.assign(
    cpi=MONTHLY["cpi"]
    * np.where(MONTHLY.index < "2004-07", 1, 1.08)
    * (1 + 0.02 * (MONTHLY.index.month == 3)),
    yield_basis="zero continuous",
    real_moves=np.where(MONTHLY.index == "2004-07", "cpi", None),
)
FIFTH = {"m1": (esg.M1(tenors=(0.25, 10)), ANNOTATED), "m6": (esg.M6(tenors=(0.25, 10)), MONTHLY)}
# With a yield, a published spread and a second price index, for which wages stand in.
_BONDS = further_values.MARKETS.assign(
    corporate_spread_baa=lambda x: x["corporate_yield_baa"] - x["yield_10y"],
    price_index_rpi=lambda x: x["wage_index"],
).filter(regex="^(cpi|yield|corporate_yield_aaa|corporate_spread|real|price)")
# With lags, a bloc and a peg.
_YIELDS = {name: x[["cpi", "yield_3m", "yield_10y"]] for name, x in ECONOMIES[1].items()}
SIXTH = {
    "m6": (esg.M6(tenors=(0.25, 1, 10)), MONTHLY),
    "bonds": (esg.M6(tenors=(0.25, 10), equity=None), _BONDS),
    "economies": (
        esg.MultiEconomy(
            dict.fromkeys(["north", "south", "east"], esg.M6(equity=None)),
            links=["inflation", "long_rate"],
            blocs=[["south", "east"]],
            pegs={"east": "south"},
        ),
        _YIELDS
        | {
            "south": _YIELDS["south"].assign(exchange_rate=ECONOMIES[1]["south"]["exchange_rate"]),
            "east": esg.load_dataset("us_monthly").loc["2012":, ["cpi", "yield_3m", "yield_10y"]],
        },
    ),
}
MARKET_CONSISTENT = esg.MarketConsistent(volatilities={"property": 0.12}, tenors=(1, 10))
PATHS = {"paths": 4, "years": 2, "seed": 1}


def with_earlier_defaults(model):
    """The model as the same call made it before format 5."""
    if isinstance(model, esg.MultiEconomy):
        return esg.MultiEconomy({x: with_earlier_defaults(y) for x, y in model.economies.items()})
    if model.steps_per_year == 1:
        return model
    seasons = {} if isinstance(model, esg.M6) else {"cpi_seasons": ()}
    return replace(model, compounding="semiannual", bootstrap=bool(model.bootstrap), **seasons)


if __name__ == "__main__":
    warnings.simplefilter("ignore", esg.EsgWarning)
    for name, (model, history) in FITS.items():
        if not (file := FOLDER / f"fit-1-{name}.nc").exists():
            esg.fit(model, history, seed=1, draws=10, chains=2, target_accept=0.9).save(file)
        if not (out := FOLDER / f"scenarios-1-{name}.nc").exists():
            esg.simulate(esg.load_fit(file), out=out, **PATHS).close()
    if not (out := FOLDER / "fit-2-imported.nc").exists():
        model, history = IMPORTED
        with model.build(history) as built:
            pm.Normal("expert", built["inflation_mean"], 0.005, observed=0.02)
            pm.Deterministic("percent", 100 * built["inflation_mean"])
            esg.Fit.from_idata(model, history, pm.sample(10, chains=2, random_seed=1)).save(out)
    if not (file := FOLDER / f"predictions-{PREDICTIONS}.nc").exists():
        esg.predict(esg.load_fit(out), out=file, **PATHS)
    if not (out := FOLDER / "scenarios-1-mixed.zarr").exists():
        fits = {name: esg.published(name) for name in ("begin-m1", "begin-m4")}
        esg.simulate(fits, weights="equal", variables="cpi", out=out, **PATHS)
    if not (out := FOLDER / f"backtest-{BACKTEST}.nc").exists():
        options = {"first_origin": "2008-06", "horizons": [1, 3], "paths": 100}
        esg.backtest({"m1": esg.M1()}, MONTHLY, **options).pipe(save_backtest, out)
    if not (file := FOLDER / "fit-3-economies.nc").exists():
        esg.fit(*ECONOMIES, seed=1, draws=10, chains=2, target_accept=0.9).save(file)
    if not (out := FOLDER / "scenarios-2-economies.nc").exists():
        esg.simulate(esg.load_fit(file), assumptions=VIEWS, out=out, **PATHS).close()
    for name, assumptions in CALIBRATED.items():
        if not (file := FOLDER / f"fit-4-{name}.nc").exists():
            fit = esg.load_fit(min(FOLDER.glob(f"fit-*-{name}.nc")))
            esg.calibrate(fit, CRITERIA, assumptions=assumptions, paths=500, seed=1).save(file)
    if not (out := FOLDER / "scenarios-1-calibrated.nc").exists():
        fit = esg.load_fit(FOLDER / "fit-4-m6.nc")
        esg.simulate(fit, assumptions=MARKET, out=out, **PATHS).close()
    for name, (model, history) in SIXTH.items():
        if not (file := FOLDER / f"fit-{FIT}-{name}.nc").exists():
            esg.fit(model, history, seed=1, draws=10, chains=2, target_accept=0.9).save(file)
        version = 2 if name == "economies" else 1
        if not (out := FOLDER / f"scenarios-{version}-of-fit-{FIT}-{name}.nc").exists():
            esg.simulate(esg.load_fit(file), out=out, **PATHS).close()
    if not (file := FOLDER / "fit-6-market.nc").exists():
        options = {"draws": 10, "chains": 2, "target_accept": 0.9}
        esg.fit(MARKET_CONSISTENT, market="example", seed=1, **options).save(file)
    if not (out := FOLDER / "scenarios-3-market.nc").exists():
        esg.simulate(esg.load_fit(file), out=out, antithetic=True, **PATHS).close()
