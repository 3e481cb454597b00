"""Fitting to quotes."""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from pytensor.compile.mode import Mode
from scipy import stats

import esg_pymc as esg
from esg_pymc.inference.fit import market_record
from esg_pymc.inference.sampling.quote_target import QuoteTarget
from tests.helpers.markets import (
    CURVE,
    EQUITY,
    EXAMPLE,
    GRID,
    INFLATION,
    RATES,
    SMILE,
    fitted,
    fixed_fit,
    named,
    reference_market,
    root_mean_square,
)

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.ConvergenceWarning")

SHORT = {"draws": 200, "tune": 200, "chains": 2, "target_accept": 0.9}
TRUE = named(rate=RATES | SMILE, equity=EQUITY, inflation=INFLATION)


def made_up_swaptions():
    """At the money, from known parameters, with errors of half a basis point."""
    terms = [1, 2, 5, 10, 15, 20]
    quotes = pd.MultiIndex.from_product([terms, terms], names=["expiry", "tenor"]).to_frame(False)
    fit = fixed_fit(
        CURVE | {"swaptions": quotes.assign(normal_volatility=0.007)},
        named(rate=RATES),
        inflation=False,
    )
    errors = 0.5e-4 * np.random.default_rng(0).standard_t(4, len(quotes))
    return quotes.assign(normal_volatility=fit.quotes["model"] + errors)


def test_parameters_are_recovered_and_one_bad_quote_is_named_and_hardly_matters():
    quotes, model = made_up_swaptions(), esg.MarketConsistent(inflation=False)
    clean = fitted(CURVE | {"swaptions": quotes}, model, **SHORT)
    table = clean.summary()
    for name, value in named(rate=RATES | {"error": 0.5e-4}).items():
        assert abs(table.loc[name, "mean"] - value) < 3 * table.loc[name, "sd"], name
    assert table.loc["rate_sigma", "sd"] < 0.001
    assert clean.notes == ()
    without = fitted(CURVE | {"swaptions": quotes.drop(15)}, model, **SHORT)
    quotes.loc[15, "normal_volatility"] *= 1.3
    spoiled = fitted(CURVE | {"swaptions": quotes}, model, **SHORT)
    (note,) = spoiled.notes
    assert "swaption with expiry 5, tenor 10" in note
    # Under half the quotes' own error, from one that is 19 basis points out.
    assert (spoiled.quotes["model"].drop(15).values - without.quotes["model"]).abs().max() < 0.25e-4


def test_a_fit_is_saved_whole_and_works_with_arviz(small_fit, tmp_path):
    small_fit.save(tmp_path / "fit.nc")
    again = esg.load_fit(tmp_path / "fit.nc")
    assert (again.model, again.data_hash) == (small_fit.model, small_fit.data_hash)
    pd.testing.assert_frame_equal(again.quotes, small_fit.quotes)
    xr.testing.assert_identical(
        *(esg.simulate(x, paths=4, years=1, seed=1) for x in (again, small_fit))
    )
    idata = again.idata
    assert az.loo(idata, pointwise=True).elpd_i.size == len(again.quotes) == 45
    replicas = idata.posterior_predictive["swaptions"].median(("chain", "draw"))
    np.testing.assert_allclose(replicas, again.quotes["model"], atol=1.5e-4)
    imported = esg.Fit.from_idata(again.model, None, idata, market=EXAMPLE)
    pd.testing.assert_frame_equal(imported.quotes, again.quotes)


def test_a_history_gives_the_priors_of_correlations_and_the_users_own_come_first():
    history = esg.load_dataset("us_markets")
    model = esg.MarketConsistent(
        volatilities={"small": 0.25}, priors={"inflation_rate_correlation": 0.1}
    )
    priors = model.describe_priors(history, market="example")
    yearly = np.log(history[["equity_index", "total_return_index_small"]]).diff(12)
    prior = stats.beta(*priors["small_equity_correlation"].arguments.values(), -1, 2)
    assert prior.mean() == pytest.approx(yearly.corr().iloc[0, 1], abs=1e-3)
    assert 0.02 < prior.std() < 0.1
    assert priors["inflation_rate_correlation"] == 0.1
    with pytest.warns(esg.EsgWarning, match="under 10 years"):
        model.describe_priors(history.loc["2018":], market="example")


def test_what_is_not_quoted_rests_on_its_priors_and_says_so():
    fit = fitted(CURVE, **SHORT)
    assert [note.split(",")[0] for note in fit.notes] == [
        "The market has no swaptions",
        "The market has no inflation_options",
    ]
    assert float(np.log(fit.posterior["rate_sigma"]).std()) == pytest.approx(0.5, rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"volatilities": {"property": 12}}, "decimal from 0 to 1"),
        ({"volatilities": {"Cash box": 0.1}}, "cannot be called"),
        ({"volatilities": {"property": 0.1}, "equity": False}, "this model has none"),
        ({"volatilities": {"equity": 0.2}, "equity": True}, "one of the two"),
        ({"priors": {"rate_sgima": 0.01}}, "rate_sigma"),
        ({"smile": "yes"}, "True, False or None"),
    ],
)
def test_a_mistaken_model_is_explained(options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.MarketConsistent(**options).describe_priors(market="example")


@pytest.mark.slow
def test_the_samplers_density_is_the_pymc_models_and_scipys():
    model = esg.MarketConsistent()
    built, record = model.build(market="example"), market_record(fixed_fit(EXAMPLE, TRUE))
    resolved = model.resolved("example", None)[0]
    for block in (each for each in resolved.blocks if each.equations[0].instruments):
        name, target = (
            block.equations[0].instruments,
            QuoteTarget(block, record.market, record.draws),
        )
        quotes = record.quotes.query("instruments == @name")
        expected = stats.t(4, scale=TRUE[f"{block.name}_error"]).logpdf(quotes["error"]).sum()
        point = target.coordinates.to_points(record.draws)[0]
        density = target.density(prior=False)
        value, gradient = density.with_gradient(point)
        assert value == pytest.approx(expected, abs=0.01)
        moves = 1e-6 * np.eye(len(point))
        slopes = (density(point + moves) - density(point - moves)) / 2e-6
        np.testing.assert_allclose(gradient, slopes, rtol=1e-3, atol=1e-3)
        term = pm.logp(built[name], quotes["market"].to_numpy()).sum()
        given = {built[x]: y for x, y in TRUE.items()}
        assert term.eval(given, on_unused_input="ignore", mode=Mode("py", None)) == pytest.approx(
            value
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("date", "strikes", "most"),
    [
        ("2025-09-30", 0, 1.5),
        ("2025-02-10", 0, 1.2),
        ("2016-02-05", 0, 4.1),
        ("2025-09-30", 1, 3.5),
    ],
)
def test_reference_swaptions_are_fitted_as_closely_as_by_quantlib(reference, date, strikes, most):
    fit = fitted(reference_market(reference, date, f"{GRID} and abs(strike_offset) <= {strikes}"))
    assert (fit.converged, fit.notes) == (True, ())
    assert 1e4 * root_mean_square(fit.quotes["error"]) < most


@pytest.mark.slow
def test_a_whole_reference_market_converges_and_is_fitted_closely(reference):
    fit = fitted(reference_market(reference, "2025-02-10"))
    assert (fit.converged, fit.notes) == (True, ())
    errors = fit.quotes.groupby("instruments")["error"].agg(root_mean_square)
    assert errors["equity_options"] < 0.006
    assert errors["inflation_options"] < 0.005
    # Each draw has its own correlation with rates, and yet gives a quoted option its price.
    made = esg.simulate(fit, paths=1000, years=9, seed=1, annual=True, antithetic=True)
    assert float(fit.posterior["equity_rate_correlation"].std()) == pytest.approx(0.15, abs=0.02)
    put = esg.present_value(
        made, lambda x: {9: (1.2 - x["equity_total_return_index"][:, 9]).clip(0)}
    )
    assert put["upper"] - put["lower"] < 0.08 * put["value"]
