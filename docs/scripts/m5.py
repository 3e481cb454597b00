"""The tables of docs/m5.md, and the comparison in docs/validation.md.

    python -m docs.scripts.m5 backtest BACKTEST.nc ...   saved backtests that hold m1 to m5
    python -m docs.scripts.m5 criteria FIT.nc ...        saved fits of one history
    python -m docs.scripts.m5 paths|priors

The last two read the reference US table from the folder that ESG_REFERENCE_DATA names.
"""

import sys

import numpy as np
import pandas as pd
import xarray as xr

import esg_pymc as esg
from docs.scripts.tables import fitted, reference, run, show
from esg_pymc.evaluation.acceptance.criteria import shown_value

LAST_DESIGN_MONTH = pd.Period("2009-12")


def scenarios(fit, paths=10_000):
    return esg.simulate(fit, paths=paths, years=30, seed=1, lazy=True)


def measures(records, kept):
    """CRPS, RMSE and coverage error (model, series, horizon) of the forecasts that are kept."""
    outcome = records["outcome"].where(kept)
    lower, median, upper = (records["forecast"].sel(quantile=x) for x in (0.05, 0.5, 0.95))
    inside = ((lower <= outcome) & (outcome <= upper)).where(outcome.notnull())
    return (
        records["origin_crps"].where(outcome.notnull()).mean("origin"),
        ((median - outcome) ** 2).mean("origin") ** 0.5,
        abs(inside.mean("origin") - 0.9),
    )


def backtest(*files):
    saved = [esg.load_backtest(file) for file in files]
    if len({each.attrs["data_hash"] for each in saved}) > 1:
        sys.exit("The backtests are of different histories.")
    records = xr.concat(
        [each[["forecast", "origin_crps"]] for each in saved], "model", join="exact"
    ).drop_duplicates("model")
    records["outcome"] = saved[0]["outcome"]
    origins = records.indexes["origin"].to_period("M").asi8 - LAST_DESIGN_MONTH.ordinal
    months_after = xr.DataArray(origins, {"origin": records["origin"]})
    periods = {
        "Outcomes to 2009": months_after + records["horizon"] <= 0,
        "Origins to 2009": months_after <= 0,
        "Origins from 2010": months_after > 0,
        "Whole": True,
    }
    yields = [name for name in records["series"].values if name.startswith(("yield", "short"))]
    summary, by_series = {}, {}
    for period, kept in periods.items():
        crps, rmse, coverage = measures(records, kept)
        to_m4 = (crps.sel(model="m5") / crps.sel(model="m4")).mean("horizon")
        means, others = crps.mean("horizon"), ["m1", "m2", "m3", "m4"]
        to_best = means.sel(model="m5") / means.sel(model=others).min("model")
        ratios = (crps.sel(model="m5") / crps.sel(model=others)).mean("horizon").max("model")
        rmse = rmse.mean("horizon")
        to_no_change = rmse.sel(model="m5") / rmse.sel(model="no_change")
        summary[period] = [
            f"{float(to_m4.mean()):.3f}",
            worst(to_best),
            worst(ratios),
            worst(to_no_change.sel(series=yields)),
            *(f"{float(coverage.sel(model=name).mean()):.3f}" for name in ("m5", "m4")),
        ]
        by_series[period] = [to_m4, to_no_change, coverage.sel(model="m5").mean("horizon")]
    targets = [
        ("CRPS over M4's, mean", "0.88"),
        ("Mean CRPS over the best of M1–M4, worst series", "1.03"),
        ("The same, with ratios taken before the mean", "1.03"),
        ("RMSE over no change, worst yield", "1.05"),
        ("Coverage error, mean", "0.05"),
        ("M4's coverage error", ""),
    ]
    rows = [[*target, *(x[i] for x in summary.values())] for i, target in enumerate(targets)]
    show(["Measure", "At most", *periods], rows)

    shown = [by_series[period] for period in list(periods)[1:]]
    rows = [
        [f"`{name}`"]
        + [" / ".join(f"{float(x[i].sel(series=name)):.2f}" for x in shown) for i in range(3)]
        for name in records["series"].values
    ]
    show(["Series", "CRPS over M4's", "RMSE over no change", "Coverage error"], rows)
    for each in saved:
        print((each["window_status"] != "converged").sum("window").to_series().to_dict())


def worst(ratios):
    return f"{float(ratios.max()):.3f} (`{ratios.idxmax().item()}`)"


def priors():
    fit = fitted(esg.M5(), history := reference())
    rows = []
    for name, prior in esg.M5().describe_priors(history).items():
        draws = fit.posterior[name]
        means = np.ravel(draws.mean(("chain", "draw")))
        shown = f"{means[0]:.3g} ({float(draws.std()):.2g})"
        if len(means) > 1:
            shown = f"{means.min():.2g} to {means.max():.2g}"
        rows.append([f"`{name}`", prior, shown])
    show(["Parameter", "Prior", "Posterior mean (s.d.)"], rows)


def long_run_figures(fit):
    table = esg.validate(scenarios(fit, 100_000)).dropna(subset="value")

    def values(criterion):
        return table.loc[table["criterion"] == criterion, "value"]

    return {
        "Values that are finite": f"{values('Finite values').min():.3%}",
        "Highest 99.5th percentile of a yield at year 30; at most 18%": (
            f"{values('99.5th percentile of yields').max():.1%}"
        ),
        "Short rates within a basis point of the floor at year 30; under 10%": (
            f"{values('Within a basis point of the floor').max():.1%}"
        ),
        "Dividend yields from 0.3% to 20%; at least 99.9%": (
            f"{values('Dividend yields from 0.3% to 20%').min():.3%}"
        ),
        "Correlation of returns with log changes in dividend yield; below −0.9": (
            f"{values('Prices against dividend yields').max():.3f}"
        ),
    }


def paths():
    histories = {
        "Reference table": reference(),
        "`us_monthly`": esg.load_dataset("us_monthly"),
    }
    columns = [long_run_figures(fitted(esg.M5(), x)) for x in histories.values()]
    show(["Measure", *histories], [[name, *(x[name] for x in columns)] for name in columns[0]])


def criteria(*files):
    columns, failures = {}, []
    for fit in map(esg.load_fit, files):
        table = esg.validate(scenarios(fit), ["plausibility", "academy-2005"], fit.history)
        columns[fit.model.name] = cells(table[table["result"] != "not applicable"])
        failures.append((table["result"] == "fail").sum())
    rows = [[*x, *(each[x] for each in columns.values())] for x in columns[fit.model.name]]
    rows.append(["Checks failed", "", "", "", *failures])
    show(["Criterion", "Variable", "Year", "Required", *columns], rows)


def cells(table):
    """Values by label, failures in bold. A criterion on every variable or yield gives its worst."""
    many = table.groupby("criterion")["variable"].transform("nunique") > 5
    table = table.assign(
        variable=("`" + table["variable"] + "`").mask(many, "The worst"),
        years=[f"{x:g}" if pd.notna(x) else "" for x in table["years"]],
    )
    found = {}
    for label, group in table.groupby(["criterion", "variable", "years", "required"], sort=False):
        value = group["value"].agg("max" if label[3].startswith("<") else "min")
        # No bound is near enough to a small value for its later decimals to matter.
        text = shown_value(round(value, 4) if abs(value) < 0.005 else value, label[3], digits=4)
        found[label] = f"**{text}**" if "fail" in set(group["result"]) else text
    return found


if __name__ == "__main__":
    run(__doc__, backtest, priors, paths, criteria)
