import signal
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import esg_pymc as esg
from esg_pymc.dynamics.regimes import label_regimes
from esg_pymc.evaluation.backtest import running
from esg_pymc.evaluation.scores import crps, mean_test, pit
from esg_pymc.models.catalog import MODELS
from esg_pymc.series.tenors import tenor_name, tenor_of
from tests.helpers import m6_values
from tests.helpers.fits import continued, known_fit, notes_ignored, one_path, values_of

HISTORY = esg.load_dataset("us_monthly").loc[:"2006-12"]
OPTIONS = {"first_origin": "2004-12", "horizons": [1, 12], "paths": 500, "progress": False}

pytestmark = pytest.mark.slow


def fixed(name, **options):
    """A model with the paper's values, which needs no sampling."""
    published = esg.published(f"begin-{name}")
    return type(published.model)(priors=values_of(published), **options)


FIXED = {"m1": fixed("m1"), "m4": fixed("m4")}


@pytest.fixture(scope="module")
def scores():
    return esg.backtest(FIXED, HISTORY, **OPTIONS)


def test_crps_and_pit_are_their_closed_forms():
    sample = 1 + 2 * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    outcomes = np.array([-4, 0.5, 1, 6])
    z = (outcomes - 1) / 2
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert crps(sample, outcomes) == pytest.approx(exact, rel=1e-3)
    assert pit(sample, outcomes) == pytest.approx(stats.norm.cdf(z), abs=1e-4)


def test_the_newey_west_test_is_statsmodels_and_holds_its_size():
    rng = np.random.default_rng(1)
    overlapping = [np.convolve(rng.standard_normal(288), np.ones(12), "valid") for _ in range(1500)]
    regression = sm.OLS(overlapping[0], np.ones(277)).fit(cov_type="HAC", cov_kwds={"maxlags": 17})
    assert mean_test(overlapping[0], 12)[0] == pytest.approx(regression.tvalues[0])
    assert 0.03 < np.mean([mean_test(x, 12)[1] < 0.05 for x in overlapping]) < 0.11


def test_measures_are_worked_from_forecasts_and_outcomes(scores):
    assert scores["model"].values.tolist() == ["m1", "m4", "ensemble", "no_change"]
    assert scores["series"].values.tolist()[:5] == [
        "inflation",
        "short_rate",
        "dividend_yield",
        "equity_return",
        "yield_1y",
    ]
    assert scores["rmse"].dims == ("model", "series", "horizon")
    cell = scores.sel(model="m1", series="inflation", horizon=12)
    outcome = np.log(HISTORY["cpi"]).diff(12).shift(-12).loc["2004-12":"2005-12"].to_numpy()
    assert cell["outcome"].dropna("origin").values == pytest.approx(outcome)

    today = np.log(HISTORY["cpi"]).diff().loc["2004-12":"2005-12"].to_numpy()
    median = 12 * 0.00216 + (today - 0.00216) * (0.433 ** np.arange(1, 13)).sum()
    assert cell["forecast"].sel(quantile=0.5).values[:13] == pytest.approx(median, abs=0.003)
    low, middle, high = cell["forecast"].sel(quantile=[0.05, 0.5, 0.95]).values[:13].T
    assert float(cell["rmse"]) == pytest.approx(np.sqrt(np.mean((middle - outcome) ** 2)))
    assert float(cell["coverage"]) == np.mean((low <= outcome) & (outcome <= high))
    assert int(cell["count"]) == 13
    assert esg.backtest_table(scores).loc[("inflation", "m1"), 12] == cell["rmse"]


def test_no_change_forecasts_todays_yield_and_the_past_mean(scores):
    benchmark = scores.sel(model="no_change", horizon=12)
    zero = 2 * np.log1p(HISTORY["yield_10y"] / 2)
    expected = np.sqrt((zero.diff(12).loc["2005-12":] ** 2).mean())
    assert float(benchmark["rmse"].sel(series="yield_10y")) == pytest.approx(expected)
    first = benchmark["forecast"].isel(origin=0)
    past = np.log(HISTORY["equity_index"].loc[:"2004-12"]).diff().mean()
    assert float(first.sel(series="equity_return", quantile=0.5)) == pytest.approx(12 * past)
    reach = zero.loc[:"2004-12"].diff(12).abs().quantile(0.9)
    assert float(first.sel(series="yield_10y", quantile=0.95)) == pytest.approx(
        zero["2004-12"] + reach, abs=3e-4
    )


def test_the_ensemble_is_the_mixture_and_tests_are_antisymmetric(scores):
    members = scores["pit"].sel(model=["m1", "m4"]).mean("model", skipna=False)
    assert abs(scores["pit"].sel(model="ensemble") - members).max() < 1e-9
    tests = scores["dm_statistic"].sel(loss="crps", series="yield_30y", horizon=1)
    assert (
        tests.sel(model="m1", against="no_change")
        == -tests.sel(model="no_change", against="m1")
        > 2
    )


@pytest.mark.parametrize("labelled", [False, True])
def test_nothing_after_an_origin_reaches_its_forecasts(labelled):
    models = {"m1": esg.M1(), "m4": FIXED["m4"]}
    later = HISTORY.index > pd.Period("2005-06", "M")
    other = HISTORY.copy()
    other.loc[later] *= np.random.default_rng(1).uniform(0.5, 0.55, other[later].shape)
    other["real_moves"] = np.where(later, " ".join(HISTORY), None)

    def forecasts(history, **options):
        if labelled:
            labels = label_regimes(history["policy_rate"].to_numpy(), 0.00125)
            history = history.assign(regime=np.array(["up", "steady", "down"])[labels])
        return esg.backtest(models, history, last_origin="2005-07", **OPTIONS | options)["forecast"]

    ours, theirs = forecasts(HISTORY), forecasts(other)
    assert ours.isel(origin=slice(-1)).identical(theirs.isel(origin=slice(-1)))
    assert not ours.isel(origin=-1).equals(theirs.isel(origin=-1))
    ours, theirs = (forecasts(x, hindsight=True).sel(model="m4") for x in (HISTORY, other))
    assert not ours.isel(origin=-2).equals(theirs.isel(origin=-2))


def test_a_rolling_window_forgets_the_distant_past():
    other = HISTORY.copy()
    other.loc[:"1994-12", "cpi"] *= np.random.default_rng(1).uniform(
        0.99, 1.01, len(other.loc[:"1994-12"])
    )
    options = OPTIONS | {"last_origin": "2005-02", "window_years": 10}
    ours, theirs = (
        esg.backtest({"m1": esg.M1()}, x, **options)["forecast"] for x in (HISTORY, other)
    )
    assert ours.identical(theirs)


def test_a_models_coverage_of_its_own_data_is_nominal():
    published, options = (
        esg.published("begin-m1"),
        {"compounding": "continuous", "lower_bound": -0.1},
    )
    truth = known_fit(
        esg.M1(**options), values_of(published) | {"short_rate_ar": 0.95}, published.history
    )
    history = continued(truth, one_path(truth, 1500, seed=1)[0]).iloc[-1500:]
    found = esg.backtest(
        {"m1": esg.M1(**options)},
        history,
        first_origin=history.index[1000],
        horizons=[1],
        refit_years=10,
        paths=2000,
        progress=False,
    ).sel(model="m1", horizon=1)
    assert abs(found["coverage"] - 0.9).max() < 3.3 * np.sqrt(0.09 / 499)
    assert stats.kstest(found["pit"].sel(series="inflation"), "uniform").pvalue > 0.001


def test_finished_windows_are_reused_only_for_the_same_study(scores, tmp_path, monkeypatch):
    made, real = [], running.forecast_window
    monkeypatch.setattr(running, "forecast_window", lambda *x: made.append(x[0].name) or real(*x))

    def run(models=FIXED, history=HISTORY, **options):
        made.clear()
        return esg.backtest(models, history, out=tmp_path / "b.nc", **OPTIONS | options)

    run()
    next((tmp_path / "b.windows").glob("M4-2005*")).write_bytes(b"cut short")
    assert run().identical(scores)
    assert made == ["M4"]
    assert esg.load_backtest(tmp_path / "b.nc").identical(scores)
    run(FIXED | {"m1": fixed("m1", log_width=0.01)})
    assert made == ["M1", "M1"]
    run({"m1": FIXED["m1"]}, HISTORY.assign(cpi=HISTORY["cpi"] + 1e-9))
    assert made == ["M1", "M1"]
    run({"m1": FIXED["m1"]}, seed=1)
    assert made == ["M1", "M1"]


def test_a_killed_run_resumes_to_the_result_of_an_unbroken_one(tmp_path, run_esg):
    command = "backtest m1 --data us_monthly --first-origin 2016-12 --paths 500 -q --out"
    arguments = command.split()
    process = subprocess.Popen([sys.executable, "-m", "esg_pymc", *arguments, tmp_path / "a.nc"])
    while len(list(tmp_path.glob("a.windows/M1*"))) < 2 and process.poll() is None:
        time.sleep(0.05)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert not (tmp_path / "a.nc").exists()
    for name in ("a.nc", "b.nc"):
        status, output, _ = run_esg(*arguments, tmp_path / name)
        assert status == 0
    assert "Root-mean-square error" in output
    assert esg.load_backtest(tmp_path / "a.nc").identical(esg.load_backtest(tmp_path / "b.nc"))


def test_windows_in_trouble_are_reported_not_dropped():
    options = OPTIONS | {"first_origin": "1986-12", "draws": 20, "last_origin": "1988-01"}
    with pytest.warns(
        esg.ConvergenceWarning, match=r"1986-12 \(failed\), 1987-12 \(not converged\)"
    ):
        found = esg.backtest({"m1": esg.M1()}, HISTORY, **options).sel(model="m1")
    assert found["window_status"].values.tolist() == ["failed", "not converged"]
    assert "at least 60 months" in found["window_note"].values[0]
    assert (found["count"] == 2).all()


def test_a_rate_that_falls_through_the_bound_forces_a_refit():
    history = HISTORY.copy()
    history.loc["2005-03", "yield_3m"] = -0.004
    found = esg.backtest({"m1": FIXED["m1"]}, history, **OPTIONS).sel(model="m1")
    assert found["window_note"].values[0].startswith("Refitted in 2005-03")
    assert found["forecast"].notnull().all()


@pytest.mark.parametrize("name", MODELS)
def test_outcomes_are_in_the_units_of_every_models_scenarios(name):
    history = esg.load_dataset("us_monthly" if MODELS[name].steps_per_year == 12 else "us_annual")
    with notes_ignored():
        # Forecasts of a bootstrapped curve are turned back into quotes, which another test covers.
        options = {"bootstrap": False} if MODELS[name].steps_per_year == 12 else {}
        model, series = MODELS[name](**options).resolved(history)
    last = model.observed(history, series).loc[series.start.period]
    assert {"inflation", "dividend_yield"} <= set(last.index)
    for column, value in last.items():
        start, tenor = series.start.values, tenor_of(column)
        assert value == pytest.approx(
            start[tenor_name("zero_rate", tenor)] if tenor else start[column]
        )


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        (FIXED, {"first_origin": "2030-01"}, "inside the history"),
        (FIXED, {"first_origin": "2004"}, "Write it like"),
        (FIXED, {"last_origin": "2001-01"}, "before first_origin"),
        (FIXED, {"horizons": [0]}, "Each horizon"),
        (FIXED, {"window_years": 2}, "No window could be fitted"),
        ({"no_change": esg.M1()}, {}, "Give your model another"),
        ([esg.M1()], {}, "by name"),
        ({"a": esg.M1(), "b": esg.M1(compounding="annual")}, {}, "reads short_rate differently"),
    ],
)
def test_bad_studies_are_refused(models, options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.backtest(models, HISTORY, **OPTIONS | options)


@pytest.fixture(scope="module")
def ragged_scores():
    """Quarterly prices, a bill that starts late, a missing month, and equity that ends early."""
    history = m6_values.by_quarter(
        m6_values.SMALL.loc["1995":"2008"].drop(columns="dividend_yield")
    )
    for column, dates in {
        "yield_3m": slice(None, "2003-06"),
        "yield_10y": "2005-02",
        "equity_index": slice("2006-01", None),
    }.items():
        history = m6_values.blanked(history, column, dates)
    options = {"first_origin": "2003-12", "horizons": [1, 3, 12], "paths": 100, "progress": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esg.EsgWarning)
        scores = esg.backtest({"m6": esg.M6()}, history, draws=50, tune=100, chains=1, **options)
    return history, scores


def test_quarterly_prices_are_scored_from_quarter_to_quarter(ragged_scores):
    history, scores = ragged_scores
    prices, own = np.log(history["cpi"]), scores.sel(series="inflation", origin="2004-03-31")
    expected = prices[["2004-04", "2004-06", "2005-03"]].values - prices["2004-03"]
    assert own["outcome"].values == pytest.approx(expected, nan_ok=True)
    mean = (prices["2004-03"] - prices["1995-03"]) / 9
    assert float(own["forecast"].sel(model="no_change", horizon=12, quantile=0.5)) == pytest.approx(
        mean
    )
    assert (own["count"].values == [0, 9, 9]).all()


def test_origins_end_where_the_model_can_last_start_and_a_gap_costs_one(ragged_scores):
    scores = ragged_scores[1].sel(model="m6", horizon=1, quantile=0.5)
    assert str(scores["origin"].values[-1]).startswith("2005-12")
    missed = scores["forecast"].sel(series="yield_1y").isnull()
    assert [str(x)[:7] for x in scores["origin"].values[missed]] == ["2005-02"]
    assert "failed" not in scores["window_status"].values


def test_a_refit_that_lacks_the_shortest_yield_does_not_forecast_it(ragged_scores):
    medians = ragged_scores[1]["forecast"].sel(model="m6", horizon=1, quantile=0.5)
    assert np.isnan(medians.sel(series="short_rate", origin="2004-06-30"))
    assert np.isfinite(medians.sel(series="short_rate", origin="2005-06-30"))


def test_models_that_read_par_yields_differently_are_scored_on_the_quotes():
    m6 = esg.M6(priors=m6_values.values(esg.M6(), HISTORY) | {"long_rate_ma": 0})
    with notes_ignored():
        scores = esg.backtest({"m4": FIXED["m4"], "m6": m6}, HISTORY, **OPTIONS)
    month = scores.sel(series="yield_30y", horizon=1)
    quoted = 2 * np.log1p(HISTORY["yield_30y"].loc["2005-01":].to_numpy() / 2)
    assert month["outcome"].values == pytest.approx(quoted)
    # M6's median is next to the last quote, which lies further than this from its zero rate.
    medians = month["forecast"].sel(model="m6", quantile=0.5).values
    assert np.abs(medians[1:] - quoted[:-1]).mean() < 0.0004
