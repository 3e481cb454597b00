"""Market-consistent scenarios: free of arbitrage, at the formulas' prices, and ordinary sets."""

import json

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
import xarray as xr
from scipy import integrate, stats

import esg_pymc as esg
from esg_pymc.evaluation.repricing import simulated_volatilities
from esg_pymc.inference.fit import market_record
from esg_pymc.simulation.consistent.variance import NextVariance
from tests.helpers.markets import RATES, fixed_fit, flat_market, named

SMALL = {"paths": 20, "years": 2, "seed": 1}


@pytest.fixture(scope="module")
def many(known_fit):
    kept = ["deflator", "cpi", "equity_total_return_index", "total_return_index_property"]
    options = {"paths": 40_000, "years": 20, "seed": 1, "annual": True, "antithetic": True}
    return esg.simulate(known_fit, variables=[*kept, "zero_rate", "real_zero_rate"], **options)


def test_every_asset_and_strategy_is_a_martingale(many):
    results = esg.validate(many)
    assert results["variable"].nunique() == 11
    assert results["result"].eq("pass").all()
    assert results["error"].max() < 0.005


@pytest.mark.parametrize(
    ("name", "failing"),
    [
        ("deflator", "Cash"),
        ("cpi", "Index-linked bonds"),
        ("total_return_index_property", "Equity and other indices"),
    ],
)
def test_a_drift_of_ten_basis_points_is_found(many, name, failing):
    results = esg.validate(many.assign({name: many[name] * np.exp(0.001 * many["step"])}))
    assert failing in set(results.query("result == 'fail'")["criterion"])


def test_options_have_the_formulas_prices_on_the_scenarios(known_fit, many):
    quotes = known_fit.quotes.join(simulated_volatilities(many, market_record(known_fit).market))
    gaps = (quotes["scenarios"] - quotes["model"]).abs()
    # The formula for a smile is an approximation, good to about 1% of the volatility.
    allowed = 3.5 * quotes["standard_error"] + 0.01 * quotes["model"] * (
        quotes["instruments"] == "swaptions"
    )
    assert (gaps < allowed).all()
    assert (quotes["standard_error"] / quotes["model"]).median() < 0.007


def test_correlations_are_as_stated(known_fit):
    made = esg.simulate(known_fit, paths=20_000, years=1 / 12, seed=1).isel(step=1)
    rate, equity = made["zero_rate"].sel(tenor=10), made["equity_return"]
    breakeven = rate - made["real_zero_rate"].sel(tenor=10)
    assert xr.corr(breakeven, rate) == pytest.approx(0.5, abs=0.02)
    assert xr.corr(np.log(made["total_return_index_property"]), equity) == pytest.approx(
        0.5, abs=0.03
    )
    # That of equity holds when its variance is at its long-run level.
    assert xr.corr(equity, rate) == pytest.approx(0.3 * np.hypot(22, 9) / np.hypot(15, 9), abs=0.03)


@pytest.mark.parametrize("variance", [0.0, 0.002, 0.04, 0.3])
def test_a_variances_step_has_the_exact_moments_and_the_stated_correction(variance):
    following, scores = NextVariance.of(variance, 1.5, 0.04, 0.9), np.linspace(-8, 8, 4001)
    drawn = np.array([following.drawn(each) for each in scores])

    def mean(values):
        return integrate.trapezoid(values * stats.norm.pdf(scores), scores)

    scale = 0.9**2 * -np.expm1(-1.5 / 12) / 6
    exact = stats.ncx2(6 * 0.04 / 0.9**2, variance * np.exp(-1.5 / 12) / scale + 1e-12, scale=scale)
    assert [mean(drawn), mean(drawn**2)] == pytest.approx([exact.mean(), exact.moment(2)], rel=1e-4)
    assert np.log(mean(np.exp(-2 * drawn))) == pytest.approx(following.log_mean_exp(-2), rel=1e-4)


def test_a_bond_of_any_term_has_the_price_of_quantlibs_hull_and_white():
    rates = RATES | {"fast_loading": 0, "fast_sigma": 0}
    made = esg.simulate(fixed_fit(flat_market(-0.004), named(rate=rates)), **SMALL | {"years": 10})
    ours = esg.summarize(made.isel(scenario=[3]), 10, variables="zero_price_37y")["mean"].item()
    curve = ql.YieldTermStructureHandle(
        ql.FlatForward(0, ql.NullCalendar(), -0.004, ql.Actual365Fixed())
    )
    model, monthly = (
        ql.HullWhite(curve, rates["reversion"], rates["sigma"]),
        made["short_rate"][3, 120].item(),
    )
    # The short rate at which QuantLib's one-month bond has our price.
    logs = np.log([model.discountBond(10, 10 + 1 / 12, x) for x in (0, 1)])
    instant = (-monthly / 12 - logs[0]) / (logs[1] - logs[0])
    assert ours == pytest.approx(model.discountBond(10, 47, instant), rel=1e-8)


def test_step_0_is_the_market(known_fit):
    start = esg.simulate(known_fit, **SMALL).isel(step=slice(2))
    names = ["par_yield_1y", "equity_index", "cpi", "breakeven_inflation_10y", "deflator"]
    found = esg.summarize(start, 0, variables=names)["mean"].values
    expected = [2 * (1.021**0.5 - 1), 1000, 100, np.log(1.021), 1]
    np.testing.assert_allclose(found, expected)


def test_a_path_is_the_same_however_it_is_made(small_fit, tmp_path):
    options = SMALL | {"antithetic": True}
    with pytest.warns(esg.ConvergenceWarning):
        made, lazy, annual, written = (
            esg.simulate(small_fit, **options | more)
            for more in ({}, {"lazy": True}, {"annual": True}, {"out": tmp_path / "it.zarr"})
        )
    for other in (lazy, written):
        xr.testing.assert_equal(other.compute(), made)
    xr.testing.assert_equal(annual, esg.annual_steps(made))
    assert (made["draw"][::2].values == made["draw"][1::2].values).all()
    moves = made["curve_state"][:, 1, 3].values
    np.testing.assert_allclose(moves[::2], -moves[1::2])


def test_the_interpreter_gives_the_same_paths(known_fit, monkeypatch):
    compiled = esg.simulate(known_fit, **SMALL)
    monkeypatch.setenv("ESG_MACHINE_CODE", "0")
    xr.testing.assert_allclose(esg.simulate(known_fit, **SMALL), compiled, rtol=1e-7, atol=1e-11)


@pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
def test_every_file_says_which_measure_it_holds(known_fit, m1_fit, tmp_path):
    for fit, measure in ((known_fit, "market-consistent"), (m1_fit, "real-world")):
        fit.save(tmp_path / "fit.nc")
        made = esg.simulate(fit, **SMALL)
        folder = esg.export(made, tmp_path / measure, layout="airg-2005")
        assert json.loads((folder / "esg_export.json").read_text())["measure"] == measure
        for file in (tmp_path / "fit.nc", esg.export(made, tmp_path / "set.nc")):
            with xr.open_dataset(file, engine="h5netcdf") as stored:
                assert stored.attrs["measure"] == measure
    made = esg.simulate(known_fit, **SMALL)
    for layout in (None, "lifelib"):
        table = pd.read_csv(esg.export(made, tmp_path / "table.csv", layout=layout))
        assert set(table["measure"]) == {"market-consistent"}


def test_no_tenor_is_interpolated(known_fit):
    made = esg.simulate(known_fit, **SMALL).drop_vars("curve_state")
    assert len(esg.summarize(made, 1, variables="zero_rate_10y")) == 1
    with pytest.raises(esg.InputError, match="needs curve_state"):
        esg.summarize(made, 1, variables="zero_rate_8y")


def test_a_price_index_needs_its_dividends():
    priors = named(rate=RATES) | {"equity_rate_correlation": 0}
    fit = fixed_fit(flat_market(0.03), priors, volatilities={"equity": 0.2})
    assert {"equity_index", "equity_return"}.isdisjoint(esg.simulate(fit, **SMALL))


def test_each_measure_is_kept_to_its_uses(known_fit, m1_fit):
    priced, real = (esg.simulate(fit, **SMALL) for fit in (known_fit, m1_fit))
    refused = {
        "take no assumptions": lambda: esg.simulate(
            known_fit, assumptions={"long_run": {"inflation": 0.02}}
        ),
        "take no market": lambda: esg.simulate(known_fit, market="example"),
        "cannot be mixed": lambda: esg.simulate({"a": known_fit, "b": m1_fit}),
        "Antithetic paths are for": lambda: esg.simulate(m1_fit, antithetic=True),
        "takes a real-world fit": lambda: esg.calibrate(known_fit, "academy-2005"),
        "takes a real-world model": lambda: esg.backtest(
            {"a": known_fit.model}, m1_fit.history, first_origin="2020-01"
        ),
        'plausibility" needs real-world': lambda: esg.validate(priced, "plausibility"),
        "cost needs real-world": lambda: esg.immediate_annuity(priced),
        'martingale" needs market-consistent': lambda: esg.validate(real, "martingale"),
        "value needs market-consistent": lambda: esg.present_value(real, {1: 100}),
        "is fitted to a market": lambda: esg.fit(known_fit.model, m1_fit.history),
        "is fitted to a history": lambda: esg.fit(esg.M1(), m1_fit.history, market="example"),
    }
    for message, attempt in refused.items():
        with pytest.raises(esg.InputError, match=message):
            attempt()
