"""The tables of docs/m6.md and docs/m6-equations.md.

    python -m docs.scripts.m6 forecasts FOLDER [ECONOMY ...]   M6 and M5, saved in FOLDER
    python -m docs.scripts.m6 parts FOLDER [PART ...]          each part dropped in turn
    python -m docs.scripts.m6 paths|priors|quarterly

The economy `bundled` needs no outside data. For the others, see docs/reproducing.md.
"""

from pathlib import Path

import numpy as np
from scipy import stats

import esg_pymc as esg
from docs.scripts.tables import fitted, reference, run, show

# Each table, its first origin, and how its yields are quoted.
DESIGN = {
    "US": ("us_monthly_1982_2020.csv", "1996-12", "semiannual"),
    "Canada": ("economies/canada.csv", "2002-12", "continuous"),
    "UK": ("economies/uk.csv", "1989-12", "continuous"),
    "Japan": ("economies/japan.csv", "1999-12", "semiannual"),
}
HELD_OUT = {
    name: (f"economies/score_once/{name.lower().replace(' ', '_')}.csv", "1999-12", "semiannual")
    for name in ("Sweden", "South Africa", "New Zealand")
}
ECONOMIES = DESIGN | HELD_OUT | {"bundled": (None, "1996-12", "semiannual")}
HORIZONS = (1, 12, 36, 60)


def without(*names):
    return {"priors": dict.fromkeys(names, 0)}


PARTS = {
    "Nothing": {},
    "Seasons": without("inflation_seasonality"),
    "Faster trend of inflation": without("inflation_urgency"),
    "Drift of the long rate": without("long_rate_trend_gain"),
    "Drift of the spread": without("short_rate_spread_drift"),
    "Pull out of inversion": without("short_rate_inversion"),
    "Soft floor": {"floor_slope": 1},
    "Skew of equity": without("equity_skew"),
    "Trend of equity": without("equity_trend_gain"),
    "Changing correlation": without("equity_correlation_sd"),
    "World priors, replaced by vague ones": {
        "priors": dict.fromkeys(
            ("inflation_mean", "equity_real_mean"), esg.Prior("Normal", mu=0, sigma=0.02)
        )
        | dict.fromkeys(
            ("long_rate_reversion", "short_rate_reversion"), esg.Prior("Beta", alpha=1, beta=1)
        )
    },
    "Our priors for levels, replaced by the world's": {"priors": "world"},
}


def scores_of(model, history, economy, file, **settings):
    if not file.exists():
        first = ECONOMIES[economy][1]
        options = {"first_origin": first, "horizons": HORIZONS, "progress": False}
        esg.backtest({"it": model}, history, out=file, **options, **settings)
    return esg.load_backtest(file)


def m5_for(history, compounding):
    """M5, and as much of the history as it can take."""
    needed = [x for x in history if x.startswith(("cpi", "yield", "equity", "dividend"))]
    complete = history[needed].dropna().index
    history = history.loc[complete[0] : complete[-1]]
    history = history.assign(**history[needed].interpolate(limit_area="inside"))
    dividends = {} if "dividend_yield" in history else {"dividend": None}
    return esg.M5(compounding=compounding, **dividends), history


def crps(scores, model="it"):
    return scores["crps"].sel(model=model, drop=True)


def forecasts(folder, *economies):
    (folder := Path(folder)).mkdir(exist_ok=True)
    settings, rows = {"paths": 2000, "refit_years": 2}, []
    for name in economies or DESIGN:
        file, _, compounding = ECONOMIES[name]
        history = reference(file) if file else esg.load_dataset("us_monthly")
        # The held-out economies were scored once, with their yields as zero rates.
        bootstrap = False if name in HELD_OUT else None
        model = esg.M6(compounding=compounding, further=(), bootstrap=bootstrap)
        m6 = scores_of(model, history, name, folder / f"m6 {name}.nc", **settings)
        ratios = crps(m6) / crps(m6, "no_change")
        rates = [x for x in ratios["series"].values if x.startswith(("short", "yield"))]
        groups = [ratios, *(ratios.sel(series=x) for x in ("inflation", rates, "equity_return"))]
        row = [f"{float(x.mean()):.3f}" for x in groups]
        row.append(f"{float(m6['coverage_error'].sel(model='it').mean()):.3f}")
        row.append(f"{int((m6['window_status'] != 'converged').sum())} of {m6.sizes['window']}")
        if name not in HELD_OUT:
            m5 = scores_of(
                *m5_for(history, compounding), name, folder / f"m5 {name}.nc", **settings
            )
            # Over the same outcomes, since M5's history may end earlier.
            shared = m6["origin_crps"].where(m5["outcome"].notnull()).sel(model="it", drop=True)
            row.append(f"{float((shared.mean('origin') / crps(m5)).mean()):.3f}")
        rows.append([name, *row, *[""] * (name in HELD_OUT)])
    header = ["Economy", "All series", "Inflation", "Rates", "Equity"]
    show([*header, "Coverage error", "Refits in trouble", "CRPS ratio to M5"], rows)


def path_figures(fit, count):
    """Of thirty-year US paths, made a few thousand at a time."""
    scenarios = esg.simulate(fit, paths=count, years=30, seed=1, lazy=True)
    returns, correlations, inverted, negative = [], [], [], []
    for first in range(0, count, 5000):
        some = scenarios[["equity_return", "zero_rate"]].isel(scenario=slice(first, first + 5000))
        some = some.load()
        short, long = (some["zero_rate"].sel(tenor=x).values for x in (0.25, 10))
        returns.append(some["equity_return"].values[:, 1:])
        windows = (x.reshape(-1, 180) for x in (returns[-1], np.diff(long)))
        correlations.append(stats.pearsonr(*windows, axis=1).statistic)
        inverted.append((short > long)[:, 1:].mean())
        negative.append((short < 0).any(axis=1).mean())
    returns, (low, high) = np.vstack(returns), np.quantile(np.hstack(correlations), [0.05, 0.95])
    failed = {
        name: (esg.validate(scenarios, name, history=fit.history)["result"] == "fail").sum()
        for name in ("plausibility", "academy-2005")
    }
    return {
        "Skewness of monthly equity returns": f"{stats.skew(returns, axis=None):.2f}",
        "Months in a million above +45%": f"{1e6 * (returns > np.log(1.45)).mean():.2f}",
        "S.d. of annual equity returns": f"{returns.reshape(count, 30, 12).sum(axis=2).std():.1%}",
        "Equity with the 10-year yield over 15 years, 5% to 95%": f"{low:.2f} to {high:.2f}",
        "Time inverted": f"{np.mean(inverted):.1%}",
        "Paths with a negative short rate": f"{np.mean(negative):.0%}",
        "Plausibility criteria failed": failed["plausibility"],
        "Academy points failed": failed["academy-2005"],
    }


def paths():
    histories = {"2020-01": reference(), "2022-09": esg.load_dataset("us_monthly")}
    columns = {
        f"{model.name} from {start}": path_figures(fitted(model, history), 100_000)
        for model in (esg.M6(), esg.M5())
        for start, history in histories.items()
    }
    measures = next(iter(columns.values()))
    show(["Measure", *columns], [[x, *(y[x] for y in columns.values())] for x in measures])


def parts(folder, *names):
    (folder := Path(folder)).mkdir(exist_ok=True)
    sampling = {"draws": 500, "tune": 200, "chains": 1, "cores": 1}
    rows, whole = [], {}
    for part in dict.fromkeys(["Nothing", *(names or PARTS)]):
        ratios, errors = [], []
        for name, (file, _, compounding) in DESIGN.items():
            model, saved = (
                esg.M6(compounding=compounding, further=(), bootstrap=False, **PARTS[part]),
                f"{part}, {name}.nc",
            )
            options = {"paths": 500, "refit_years": 4} | sampling
            scores = scores_of(model, reference(file), name, folder / saved, **options)
            ratios.append(float((crps(scores) / whole.setdefault(name, crps(scores))).mean()))
            errors.append(float(scores["coverage_error"].sel(model="it").mean()))
        fit = fitted(esg.M6(bootstrap=False, **PARTS[part]), esg.load_dataset("us_monthly"))
        skew, _, _, correlations, inverted, _, *failed = path_figures(fit, 10_000).values()
        means = (f"{np.mean(x):.3f}" for x in (ratios, errors))
        rows.append([part, *means, skew, correlations, inverted, " / ".join(map(str, failed))])
    header = [
        "Dropped",
        "CRPS ratio to M6",
        "Coverage error",
        "Skewness",
        "Correlation",
        "Inverted",
    ]
    show([*header, "Failed: plausibility / Academy"], rows)


def quarterly():
    rows = []
    for name, (file, _, compounding) in DESIGN.items():
        history, model = reference(file), esg.M6(compounding=compounding, equity=None)
        history = history.loc[: history["cpi"].last_valid_index()]
        thinned = history.assign(cpi=history["cpi"].where(history.index.month % 3 == 0))
        sds = []
        for each in (history, thinned):
            made = esg.simulate(fitted(model, each), paths=10_000, years=30, seed=1, annual=True)
            sds.append(float(made["inflation"][:, 1:].std()))
        rows.append([name, *(f"{x:.2%}" for x in sds), f"{sds[1] / sds[0]:.2f}"])
    show(["Economy", "Monthly", "Quarterly", "Ratio"], rows)


def priors():
    fit = fitted(esg.M6(), history := esg.load_dataset("us_monthly"))
    rows = [
        [f"`{name}`", prior, f"{float(x.mean()):.3g} ({float(x.std()):.2g})"]
        for name, prior in esg.M6().describe_priors(history).items()
        if not name.startswith("bend_") or name.startswith("bend_3y")
        for x in [fit.posterior[name]]
    ]
    show(["Parameter", "Prior", "Posterior mean (s.d.)"], rows)


if __name__ == "__main__":
    run(__doc__, forecasts, parts, paths, quarterly, priors)
