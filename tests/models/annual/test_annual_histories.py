"""What the annual models make of a history, and what they refuse."""

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg
from esg_pymc.engine.specification import from_json, to_json
from esg_pymc.inference.evidence.by_block import scored_series
from tests.helpers.annual_examples import MODELS, NAMES, simulated_history, true_values
from tests.helpers.fits import known_fit, notes, notes_ignored, with_cell

US = esg.load_dataset("us_annual")


def test_each_equation_uses_all_of_its_own_years():
    fit = known_fit(esg.Wilkie(), true_values(esg.Wilkie()), US)
    spans = {name: f"{x.dates[0]}-{x.dates[-1]}" for name, x in scored_series(fit).items()}
    assert spans == dict.fromkeys(set(NAMES), "1873-2022") | {
        "short_rate": "1935-2021",
        "wage_inflation": "1941-2021",
    }
    assert "Scenarios start from 2021" in notes(esg.Wilkie(), US)


@pytest.mark.parametrize("model", [esg.Wilkie(), esg.SouthAfrica(), esg.Graphical()], ids=str)
@pytest.mark.parametrize("end", ["1945", "1990", "2022"])
def test_scenarios_start_from_observed_values_and_ignore_later_ones(model, end):
    resolved = model.resolved(US)[0]
    fit, start = known_fit(resolved, true_values(resolved), US), min(end, "2021")
    with notes_ignored():
        ours, cut = (esg.simulate(fit, paths=3, seed=1, history=US.loc[:x]) for x in (end, start))
    assert ours.equals(cut)
    for name in {"cpi", "equity_index", "dividend_yield", "long_rate", "short_rate"} & set(ours):
        assert ours[name].values[0, 0] == US.loc[start, name]


def test_equations_without_data_are_left_out_with_a_notice():
    history = US[["cpi", "dividend_yield", "short_rate"]]
    assert esg.SouthAfrica().resolved(history)[0].series == ("inflation", "dividend_yield")
    told = notes(esg.SouthAfrica(), history)
    assert "dividend_growth, since the history has no equity_index" in told
    assert "short_rate, since it needs long_rate" in told
    assert "wage_inflation, since it has 6 years" in notes(esg.Wilkie(), US.loc[:"1945"])


def test_a_long_rate_below_average_inflation_is_capped_and_casts_doubt_on_evidence():
    model, series = esg.SouthAfrica().resolved(US)
    assert np.exp(np.nanmin(series.values["log_real_long_rate"])) == pytest.approx(0.005)
    assert "least_real_rate" in " ".join(series.notes)
    assert model.evidence_warnings(series)
    assert not esg.SouthAfrica(long_rate="ar1").evidence_warnings(series)


@pytest.mark.parametrize(
    ("model", "history", "message"),
    [
        (esg.Wilkie(), US.drop(columns="cpi"), "history has no cpi"),
        (esg.Wilkie(), US.iloc[:8], "it has 7 years"),
        (
            esg.Wilkie(),
            with_cell(US, "long_rate", np.nan, "1980"),
            "long_rate has no value for 1980",
        ),
        (esg.Wilkie(), with_cell(US, "short_rate", -0.004, "1980"), "short_rate is -0.40% in 1980"),
        (esg.Wilkie(), US.assign(long_rate=0.04), "long_rate is 0.04 throughout"),
        (esg.Wilkie(), US.assign(cpi=1.02 ** np.arange(len(US))), "cpi grows at one constant rate"),
        (esg.Wilkie(), esg.load_dataset("us_monthly"), "to_annual"),
        (esg.Graphical(series=["inflation", "gdp"]), US, "needs the column gdp"),
        (
            esg.Graphical(series=["long_rate", "x"]),
            US.assign(x=US["long_rate"]),
            "positive definite",
        ),
    ],
)
def test_unusable_histories_are_refused(model, history, message):
    with pytest.raises(esg.InputError, match=message):
        model.resolved(history)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (esg.Wilkie, {"series": ["inflation", "short_rate"]}, "from long_rate"),
        (esg.Wilkie, {"series": ["inflaton"]}, "Did you mean 'inflation'"),
        (esg.Wilkie, {"series": 3}, "series must be names"),
        (esg.Wilkie, {"long_rate_floor": 5}, "long_rate_floor must be a decimal"),
        (esg.SouthAfrica, {"real_yield": "garch"}, "Choose from: ar1"),
        (esg.Graphical, {"graph": "best"}, "Choose from: independent"),
        (esg.Graphical, {"graph": [["inflation", "gdp"]]}, "series in the graph 'gdp'"),
        (esg.Graphical, {"graph": [["inflation"]]}, "list of pairs"),
        (esg.Graphical, {"level": 0.1}, "level applies only"),
        (esg.Graphical, {"series": ["cpi"]}, "Name inflation"),
    ],
)
def test_mistaken_options_are_refused(kind, options, message):
    with pytest.raises(esg.InputError, match=message):
        kind(**options)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_settled_model_survives_json_and_settles_no_further(model):
    history = simulated_history(model)
    resolved = model.resolved(history)[0]
    assert from_json(to_json(resolved)) == resolved == resolved.resolved(history)[0]


def test_a_cycle_is_triangulated_with_a_notice():
    model = esg.Graphical(graph=list(zip(NAMES[:4], [*NAMES[1:4], NAMES[0]], strict=True)))
    assert len(model.resolved(US)[0].graph) == 5
    assert "not decomposable" in notes(model, US)


def test_the_graphical_model_takes_the_users_own_series_at_their_own_scale():
    sales = pd.Series(np.random.default_rng(1).normal(500, 20, len(US)), US.index)
    history, model = US.assign(sales=sales), esg.Graphical(series="inflation,sales", graph=[])
    assert model.describe_priors(history)["sales_mean"].arguments["sigma"] == 2000
    assert "sales_mean the prior" in notes(model, history)
    values = true_values(esg.Wilkie()) | {"sales_mean": 500, "sales_ar": 0, "sales_sigma": 20}
    scenarios = esg.simulate(known_fit(model, values, history), paths=1000, seed=1)
    assert scenarios["sales"][:, 1:].std() == pytest.approx(20, rel=0.02)
