"""Write the bundled histories of two economies that never existed.

They are one path of a `MultiEconomy`. Each is M6 as fitted to `us_monthly`, and their links and
exchange rate have the values below. Run it from the project's folder.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import esg_pymc as esg
from esg_pymc.series.tenors import yield_column

FOLDER = Path("esg_pymc/history/bundled")
TENORS = {"north": (0.25, 1, 5, 10, 30), "south": (0.25, 2, 10)}
FIRST = {"north": "1989-12", "south": "1994-12"}
CORRELATIONS = {"inflation": 0.4, "long_rate": 0.7, "short_rate": 0.3, "equity": 0.7}
CURRENCY = {
    "parity": 0,
    "reversion": 0.12,
    "carry": 0,
    "rate_loading": 1,
    "base_equity_loading": 0.2,
    "own_equity_loading": 0,
    "sigma": 0.025,
    "clustering": 0.6,
    "variance_decay": 0.8,
    "freedom": 8,
}


def as_history(path):
    """One economy's scenario under the names of a history, with semiannual yields."""
    columns = {name: path[name].values for name in ("cpi", "equity_index", "dividend_yield")}
    for tenor, rates in path["zero_rate"].dropna("tenor").to_pandas().items():
        columns[yield_column(tenor)] = 2 * np.expm1(rates.to_numpy() / 2)
    if path["exchange_rate"].std() > 0:
        columns["exchange_rate"] = path["exchange_rate"].values
    return pd.DataFrame(columns, pd.PeriodIndex(path["date"].values, freq="M", name="date"))


def main():
    warnings.simplefilter("ignore", esg.EsgWarning)
    us = esg.load_dataset("us_monthly").loc[:"2006-12"]
    priors = {f"south_exchange_rate_{name}": x for name, x in CURRENCY.items()}
    for shock, correlation in CORRELATIONS.items():
        priors |= {f"{shock}_link_freedom": 6, f"{shock}_link_south_loading": correlation}
    model = esg.MultiEconomy({x: esg.M6(tenors=y) for x, y in TENORS.items()}, priors=priors)
    # Its parameters are all fixed, so this exchange rate gives only a place to start.
    rate = 0.8 * np.exp(0.01 * (-1) ** np.arange(len(us)))
    fit = esg.fit(model, {"north": us, "south": us.assign(exchange_rate=rate)}, seed=1)
    start = {"north": {"start": {"date": FIRST["north"]}}}
    scenarios = esg.simulate(
        fit, paths=1, years=35, seed=1, parameter_uncertainty=False, assumptions=start
    )
    for name in TENORS:
        history = as_history(scenarios.sel(economy=name, scenario=0)).loc[FIRST[name] :]
        history.to_csv(FOLDER / f"simulated_{name}.csv", float_format="%.6g", lineterminator="\n")


if __name__ == "__main__":
    main()
