"""The tables of docs/economy-equations.md.

    python -m docs.scripts.economies paths|forecasts

They read outside tables from the folder that ESG_REFERENCE_DATA names.
"""

from itertools import combinations

import numpy as np

import esg_pymc as esg
from docs.scripts.tables import fitted, reference, run, show

FILES = {"us": "us_markets", "ca": "canada", "uk": "uk", "jp": "japan"}
# The Canadian and British tables hold continuously compounded zero rates.
MODELS = {
    name: esg.M6(further=(), compounding="continuous" if name in ("ca", "uk") else "semiannual")
    for name in FILES
}
PAIRS = {
    "Equities": ("us_equity_return", "ca_equity_return"),
    "Changes in 10-year yields": ("us_change_zero_rate_10y", "ca_change_zero_rate_10y"),
    "Changes in short rates": ("us_change_short_rate", "ca_change_short_rate"),
    "Inflation": ("us_inflation", "ca_inflation"),
    "The Canadian dollar with US equities": ("ca_currency_return", "us_equity_return"),
}
BACKTEST = {
    "first_origin": "2003-12",
    "last_origin": "2015-12",
    "horizons": [1, 12, 36, 60],
    "paths": 2000,
    "refit_years": 2,
    "progress": False,
}


def histories(names=FILES):
    return {name: reference(f"economies/{FILES[name]}.csv") for name in names}


def joint_fit(given):
    return fitted(esg.MultiEconomy({name: MODELS[name] for name in given}), given)


def us_and_canada():
    """The fit to 2016-01, and its scenarios."""
    fit = joint_fit({name: x.loc[:"2016-01"] for name, x in histories(["us", "ca"]).items()})
    return fit, esg.simulate(fit, paths=4000, years=30, seed=1)


def yearly_currency_sd(scenarios):
    return float(esg.annual_steps(scenarios)["currency_return"].sel(economy="ca").std())


def real_rate_gaps(scenarios):
    """(scenario, year) for each pair: in the 10-year rate less the last decade's inflation."""
    recent = scenarios["inflation"].rolling(step=10).mean()
    real = scenarios["zero_rate"].sel(tenor=10) - recent
    pairs = combinations(scenarios["economy"].values, 2)
    return np.array([real.sel(economy=a) - real.sel(economy=b) for a, b in pairs])


def paths():
    fit, scenarios = us_and_canada()
    tables = [esg.economy_correlations(scenarios, fit.history, annual=x) for x in (False, True)]
    rows = [[x, *(f"{y:.2f}" for each in tables for y in each.loc[PAIRS[x]])] for x in PAIRS]
    show(["Correlation", "Monthly", "History", "Yearly", "History"], rows)
    print(f"Yearly s.d. of the Canadian dollar: {yearly_currency_sd(scenarios):.3f}")

    print(fit := joint_fit(histories()))
    long = esg.simulate(fit, paths=10_000, years=400, seed=1, annual=True)
    real = long["real_exchange_rate"].sel(step=50).drop_sel(economy="us")
    print(real.quantile([0.005, 0.995], "scenario").to_pandas().round(2))
    print("Within a factor of 3:", (abs(np.log(real)) < np.log(3)).mean("scenario").values)
    gaps = real_rate_gaps(long)
    print({year: round(float(gaps[..., year].std()), 4) for year in (25, 50, 100, 200, 400)})
    monthly = esg.simulate(fit, paths=2000, years=30, seed=1)
    print(esg.economy_correlations(monthly, fit.history, "equity_return", annual=True).round(2))


def crps_ratios():
    """By economy: the mean ratio to its own M6 over series and horizons, and its currency's."""
    given = histories()
    joint = esg.backtest({"m6": esg.MultiEconomy(MODELS)}, given, **BACKTEST)
    ratios = {}
    for name, history in given.items():
        alone = esg.backtest({"m6": MODELS[name]}, history, **BACKTEST)["crps"].sel(model="m6")
        together = joint["crps"].sel(
            model="m6", series=[f"{name}_{x}" for x in alone.series.values]
        )
        ratios[name] = {"own": np.nanmean(together.values / alone.values, axis=0)}
        if name != "us":
            scores = joint["crps"].sel(series=f"{name}_currency_return")
            ratios[name]["currency"] = (
                scores.sel(model="m6") / scores.sel(model="no_change")
            ).values
    return ratios, joint


def forecasts():
    ratios, joint = crps_ratios()
    rows = [
        [f"{name}, {kind}", *(f"{x:.2f}" for x in [*row, row.mean()])]
        for kind in ("own", "currency")
        for name in ratios
        if (row := ratios[name].get(kind)) is not None
    ]
    show(["CRPS ratio", "1 month", "1 year", "3 years", "5 years", "Mean"], rows)
    print(joint["window_status"].sel(model="m6").values, joint["count"].min().item())


if __name__ == "__main__":
    run(__doc__, paths, forecasts)
