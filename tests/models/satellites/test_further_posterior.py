"""Further series fitted by NUTS."""

import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg
from docs.scripts import further as tables
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import (
    assert_converged,
    continued,
    notes_ignored,
    quiet_fit,
    values_of,
    z_scores,
)
from tests.helpers.further_values import CORE, MARKETS, as_if_observed, given
from tests.helpers.m6_values import blanked

pytestmark = pytest.mark.slow


def test_us_markets_converge_and_have_historys_annual_figures(reference):
    with notes_ignored():
        history = esg.read_history(reference / tables.MARKETS)
        fit = quiet_fit(esg.M6(), history)
        # These years had no great inflation, which would widen wages and tie them to prices.
        calm = {"long_run": {"great_inflation": 0.002}}
        made = esg.simulate(fit, paths=20_000, years=30, seed=1, annual=True, assumptions=calm)
    assert_converged(fit)
    past, ours = (
        tables.figures(tables.past_years(history)),
        tables.figures(tables.simulated_years(made)),
    )
    # From December to December, half of the Baa spread's variance is from 2008 and 2009, and the
    # model's s.d. is at the edge of the range. So that one is checked over all twelve-month spans.
    for name in set(tables.NEW_SERIES) - {"corporate_spread_baa"}:
        assert 0.75 < ours[f"S.d. of {name}"] / past[f"S.d. of {name}"] < 1.33, name
    spread = tables.past_spread(history, "corporate_spread_baa")
    assert 0.75 < ours["S.d. of corporate_spread_baa"] / spread.diff(12).std() < 1.33
    for name in [*list(tables.PAIRS)[:4], "Property with the year before"]:
        assert ours[name] == pytest.approx(past[name], abs=0.2), name
    assert ours["Share of years in which the Baa spread rises 3 points"] > 0.001
    assert ours["Its rise in the worst 1% of equity years"] > 0.01


def test_the_bundled_set_converges_and_is_plausible(tmp_path):
    history = esg.load_dataset("us_markets")
    fit = quiet_fit(esg.M6(), history)
    assert_converged(fit)
    core = quiet_fit(esg.M6(), esg.load_dataset("us_monthly"))
    xr.testing.assert_equal(fit.posterior[list(core.posterior)], core.posterior)
    with notes_ignored():
        made = esg.simulate(fit, paths=2000, years=30, seed=1)
        assert esg.validate(made, history=history).query("result == 'fail'")["too_close"].all()
        # The yields' tails need more paths than that.
        many = esg.simulate(core, paths=40_000, seed=1, annual=True, variables="zero_rate")
        assert esg.validate(many).query("result == 'fail'").empty
        page = esg.write_report(fit, tmp_path / "report.html", scenarios=made).read_text()
    assert "Corporate bond spread, Baa" in page


def test_parameters_are_recovered_from_a_simulated_history_with_gaps():
    # A tenor that follows another has a tight prior on its premium, which must cover the truth.
    truth = given(MARKETS.iloc[:60], real_yield_5y_premium=-0.0003)
    with as_if_observed():
        made = esg.simulate(truth, paths=1, years=100, seed=1)
    history = continued(truth, {name: x.values[0] for name, x in made.items()})
    rng, further = np.random.default_rng(1), record_of(truth).resolved.further
    for each in further:
        history = blanked(history, each.column, rng.random(len(history)) < 0.02)
    values, names = values_of(truth), tuple(each.name for each in further)
    core = {name: float(x) for name, x in values.items() if not name.startswith(names)}
    fit = quiet_fit(esg.M6(compounding="continuous", further=further, priors=core), history)
    z = z_scores(fit, {name: x for name, x in values.items() if name not in core})
    assert z.abs().max() < 3.9, z.abs().idxmax()
    assert 0.5 < z.std() < 1.5


def test_a_short_series_has_wider_uncertainty():
    full = MARKETS[[*CORE, "total_return_index_small"]]
    short = blanked(full, "total_return_index_small", slice("2013-12"))
    core = {x: float(y) for x, y in values_of(given(MARKETS[CORE])).items()}
    wide, narrow = (quiet_fit(esg.M6(priors=core), x).posterior.std() for x in (short, full))
    assert wide["total_return_small_beta"] > 1.5 * narrow["total_return_small_beta"]


def test_a_backtest_scores_each_series_from_when_it_is_long_enough():
    history = blanked(MARKETS, "wage_index", slice("2012-12"))
    core = {x: float(y) for x, y in values_of(given(MARKETS[CORE])).items()}
    model = esg.M6(priors=core, unsmooth_property=True)
    options = {"horizons": [1, 6], "paths": 500, "refit_years": 1, "seed": 1, "progress": False}
    with notes_ignored():
        scores = esg.backtest(
            {"it": model}, history, first_origin="2014-06", last_origin="2015-09", **options
        )
    crps = scores["origin_crps"].sel(model="it")
    assert "unsmoothed_property_return" not in scores["series"]
    for name in ("corporate_spread_baa", "total_return_small", "real_yield_5y", "property_return"):
        assert np.isfinite(crps.sel(series=name)).all()
    assert (
        np.isfinite(crps.sel(series="wage_inflation", horizon=1)).values.tolist()
        == [False] * 12 + [True] * 4
    )
    growth = np.log(history["property_index"]).diff(6).loc["2014-12"]
    assert scores["outcome"].sel(series="property_return", horizon=6).values[0] == pytest.approx(
        growth
    )


def test_they_join_another_monthly_model():
    extra = [esg.CorporateYield("baa", over="aaa"), esg.CorporateYield("aaa"), esg.RealYield(10)]
    history = esg.load_dataset("us_markets")
    plain, extended = (quiet_fit(esg.M5(extra=x), history) for x in ([], extra))
    assumptions = {"long_run": {"equity_premium": 0.03}}
    with notes_ignored():
        ours, theirs = (
            esg.simulate(x, paths=100, seed=1, assumptions=assumptions) for x in (extended, plain)
        )
    xr.testing.assert_equal(ours[list(theirs)], theirs)
    assert np.isfinite(ours[["corporate_yield_baa", "real_zero_rate"]].to_dataarray()).all()
