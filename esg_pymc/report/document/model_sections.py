"""The sections that set the model beside others: by evidence, and out of sample."""

import json

import pandas as pd
import xarray as xr

from ..._support.errors import InputError
from ...engine.specification import to_plain
from ...evaluation.backtest.forecasts import CONVERGED
from ...evaluation.backtest.results import NOMINAL_COVERAGE
from ...evaluation.backtest.running import NO_CHANGE
from ...inference.evidence.comparison import WHOLE
from ...inference.fit import Fit, resolved_model
from ...inference.migrations import migrated
from ..backtests import backtest_bands, backtest_pit, backtest_scores, check_backtest
from .content import Image, Item, PageTable, Section, Text, in_words

_COLUMNS = {
    "log_evidence": "Log evidence",
    "error": "Error",
    "parameters": "Parameters",
    "log_bayes_factor": "Log Bayes factor",
    "prior": "Prior",
    "probability": "Probability",
}
_MIN_COVERAGE = 0.8


def comparison_section(comparison: pd.DataFrame) -> Section:
    if not isinstance(comparison, pd.DataFrame) or comparison.empty:
        raise InputError("The comparison must be the table that esg.compare returns.")
    table = comparison if "model" in comparison else comparison.reset_index()
    if lacking := [name for name in ("model", *_COLUMNS) if name not in table]:
        raise InputError(
            f"The comparison has no {in_words(lacking)}. Give the table of esg.compare, or the "
            "file of `esg compare --out`."
        )
    if not all(pd.api.types.is_numeric_dtype(table[name]) for name in _COLUMNS):
        raise InputError("The comparison has text among its numbers. Run `esg compare` again.")
    whole = table[table["component"] == WHOLE] if "component" in table else table
    groups = whole.groupby("priors", sort=False) if "priors" in table else [("", whole)]
    watch = [_ranking(rows, str(priors)) for priors, rows in groups if len(rows) > 1]
    flags = whole.get("flag", pd.Series("", whole.index))
    watch += [
        f"The evidence of {name} is in doubt. {flag}"
        for name, flag in zip(whole["model"], flags, strict=True)
        if pd.notna(flag) and flag
    ]
    labels = {name: name.capitalize() for name in ("priors", "component", "model") if name in table}
    items: list[Item] = [
        Text(
            "The evidence is the probability that a model gave to the history, averaged over its "
            "priors. It rewards forecasts of the next step, and says little about distant years."
        ),
        PageTable.of(
            table[[*labels, *_COLUMNS]].rename(columns=labels | _COLUMNS),
            "Log marginal likelihoods, their Monte Carlo errors, and the models' probabilities.",
            {"Log evidence": ",.2f", "Error": ".2f", "Log Bayes factor": ",.2f"}
            | {"Prior": ".3g", "Probability": ".3f"},
        ),
    ]
    return Section("comparison", "Comparison of models", items, watch)


def _ranking(rows: pd.DataFrame, priors: str) -> str:
    best, second = rows.nlargest(2, "log_evidence").itertuples()
    opening = f"With the priors “{priors}”, the" if priors else "The"
    return (
        f"{opening} evidence favours {best.model} over the next model, {second.model}, by a log "
        f"Bayes factor of {best.log_evidence - second.log_evidence:,.1f}."
    )


def backtest_section(scores: xr.Dataset, fit: Fit) -> Section:
    specifications = migrated(json.loads(check_backtest(scores).attrs["specification"]))
    ours = [to_plain(each) for each in (fit.model, resolved_model(fit))]
    models = scores["model"].values.tolist()
    model = next((name for name in models if specifications.get(name) in ours), None)
    first, last = pd.DatetimeIndex(scores["origin"].values[[0, -1]]).strftime("%Y-%m")
    coverage = pd.DataFrame(scores["coverage"].mean("horizon").transpose("series", ...).to_pandas())
    items: list[Item] = [
        Text(
            f"Forecasts were made from {scores.sizes['origin']:,} dates, {first} to {last}, and "
            "set against what followed. Forecasts from nearby dates overlap, so the long horizons "
            "rest on few independent outcomes."
        ),
        PageTable.of(
            coverage.reset_index(names="Series"),
            f"The share of outcomes inside the {NOMINAL_COVERAGE:.0%} interval, averaged over the "
            f"horizons. It is marked under {_MIN_COVERAGE:.0%}.",
            dict.fromkeys(models, ".0%"),
            coverage < _MIN_COVERAGE,
        ),
        Image.of(
            backtest_scores(scores),
            f"CRPS by horizon: lower is better. {NO_CHANGE} is the benchmark.",
        ),
    ]
    watch = _cautions(scores, fit)
    if model is None:
        watch.append(f"The backtest is of {in_words(models, 9)}, none of which is this model.")
        return Section("backtest", "Backtest", items, watch)

    if scores["count"].sel(model=model).any():
        items += [
            Image.of(backtest_bands(scores, model), "Forecast intervals and outcomes."),
            Image.of(
                backtest_pit(scores, model),
                "Where outcomes fell in their forecasts. A U means intervals that are too narrow.",
            ),
        ]
    if len(narrow := coverage.index[coverage[model] < _MIN_COVERAGE]):
        watch.append(
            f"Out of sample, the {NOMINAL_COVERAGE:.0%} intervals held under "
            f"{_MIN_COVERAGE:.0%} of the outcomes of {in_words(narrow)}."
        )
    if NO_CHANGE in models:
        ratio = (scores["crps"].sel(model=model) / scores["crps"].sel(model=NO_CHANGE)).mean(
            "horizon"
        )
        if len(worse := scores["series"].values[ratio.values > 1]):
            watch.append(
                f"Out of sample, a no-change forecast had a lower CRPS on {in_words(worse)}."
            )
    return Section("backtest", "Backtest", items, watch)


def _cautions(scores: xr.Dataset, fit: Fit) -> list[str]:
    cautions = []
    if scores.attrs["data_hash"] != fit.data_hash:
        cautions.append("The backtest was run on a history other than this fit's.")
    if scores.attrs["hindsight"]:
        cautions.append("The backtest used regimes known only in hindsight, which flatters it.")
    troubled = (scores["window_status"] != CONVERGED).sum("window").to_series()
    cautions += [
        f"In the backtest, {count} of {scores.sizes['window']} refits of {name} failed or did not "
        "converge."
        for name, count in troubled[troubled > 0].items()
    ]
    return cautions
