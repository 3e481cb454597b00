"""Views on volatilities and correlations, uncertain long runs, and paths of means."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import esg_pymc as esg
from tests.helpers import further_values, m6_values
from tests.helpers.fits import known_fit, notes_ignored
from tests.helpers.own_equations import CREDIT, CreditSpread, with_extra_columns

PATHS = 20_000
AR = {"inflation_mean": 0.03, "inflation_ar": 0.6, "inflation_sigma": 0.02}

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def m6():
    return m6_values.given()


@pytest.fixture(scope="module")
def autoregression():
    history = esg.load_dataset("us_annual")
    return known_fit(esg.Wilkie(series=["inflation"]), AR, history)


def under(fit, views, paths=PATHS, years=30, **options):
    with notes_ignored():
        options = {"annual": True, "seed": 1} | options
        return esg.simulate(fit, paths=paths, years=years, assumptions=views, **options)


def changes(x):
    """Yearly, less each year's mean."""
    values = x.values[:, 1:] if x.name in ("inflation", "equity_return") else np.diff(x)
    return (values - values.mean(axis=0)).ravel()


def correlation(x, y):
    return np.corrcoef(changes(x), changes(y))[0, 1]


def test_a_volatility_gives_the_sigma_of_the_closed_form(autoregression):
    scenarios = under(autoregression, {"volatility": {"inflation": 0.01}}, 1, 1, shocks=True)
    variances = (1 - 0.6 ** (2 * np.arange(1, 31))) / (1 - 0.6**2)
    assert scenarios["inflation_volatility"][0, 1] == pytest.approx(
        0.01 / variances.mean() ** 0.5, rel=0.005
    )


def test_volatilities_and_correlations_are_met_together(m6):
    pairs = {("equity_return", "long_rate"): -0.3, ("inflation", "equity_return"): 0.2}
    views = {
        "volatility": {"equity_return": 0.2, "short_rate": 0.011, "long_rate": 0.007},
        "correlations": [{"series": list(pair), "value": x} for pair, x in pairs.items()],
    }
    scenarios = under(m6, views)
    scenarios["long_rate"] = scenarios["zero_rate"].isel(tenor=-1)
    for name, wanted in views["volatility"].items():
        assert changes(scenarios[name]).std() == pytest.approx(wanted, rel=0.02)
    for (one, other), wanted in pairs.items():
        assert correlation(scenarios[one], scenarios[other]) == pytest.approx(wanted, abs=0.01)
    xr.testing.assert_allclose(scenarios["inflation"], under(m6, {})["inflation"])


def test_correlated_shocks_keep_their_distributions():
    fit = esg.published("begin-m1")
    pairs = [["inflation", "dividend_yield"], ["inflation", "equity_return"]]
    pairs.append(["dividend_yield", "equity_return"])
    views = {"correlations": [{"series": pair, "value": 0.35} for pair in pairs]}
    scenarios = under(fit, views, years=0.25, shocks=True, annual=False).isel(step=2)
    assert stats.kstest(scenarios["equity_shock"], "norm").pvalue > 0.001
    assert np.corrcoef(scenarios["dividend_shock"], scenarios["equity_shock"])[0, 1] > 0.3


def test_a_correlation_leaves_the_volatility_of_a_series_that_is_linked_already(m6):
    views = {"correlations": [{"series": ["short_rate", "zero_rate_10y"], "value": 0.85}]}
    plain, viewed = (under(m6, x) for x in ({}, views))
    found = [correlation(x["short_rate"], x["zero_rate"].sel(tenor=10)) for x in (plain, viewed)]
    assert found[0] < 0.7
    assert found[1] == pytest.approx(0.85, abs=0.01)
    assert changes(viewed["short_rate"]).std() == pytest.approx(
        changes(plain["short_rate"]).std(), rel=0.02
    )


def test_an_equation_of_ones_own_takes_these_views():
    history = with_extra_columns(m6_values.SMALL)
    values = m6_values.values(esg.M6(), m6_values.SMALL) | CREDIT
    fit = known_fit(esg.M6(extra=CreditSpread(), further=()), values, history)
    views = {"volatility": {"credit_spread": 0.01}, "mean_path": {"credit_spread": [0.04, 0.03]}}
    spread = under(fit, views)["credit_spread"]
    assert spread[:, 1:3].mean("scenario").values == pytest.approx([0.04, 0.03], rel=0.02)
    assert changes(spread).std() == pytest.approx(0.01, rel=0.1)


def test_a_path_of_means_is_met_and_fades_evenly(autoregression):
    plain = under(autoregression, {}, years=8)["inflation"][:, 1:]
    views = {"mean_path": {"inflation": {"means": [0.08, 0.07], "fade_years": 4}}}
    steered = under(autoregression, views, years=8)["inflation"][:, 1:]
    own = 0.03 + (
        autoregression.history["cpi"].pipe(np.log).diff().iloc[-1] - 0.03
    ) * 0.6 ** np.arange(1, 9)
    gaps = [0.08 - own[0], *(0.07 - own[1]) * np.array([1, 0.75, 0.5, 0.25, 0, 0, 0])]
    # The same on every path, so the spread stays. The error is that of 40,000 pilot paths.
    assert (steered - plain).std("scenario").max() < 1e-12
    assert (steered - plain)[0].values == pytest.approx(gaps, abs=3 * 0.025 / 200)


@pytest.mark.parametrize("fit", [m6_values.given, lambda: esg.published("begin-m2")])
def test_rates_follow_the_forward_curve(fit):
    market = {"date": "2020-06", "compounding": "continuous"}
    market |= {"yield_3m": 0.02, "yield_1y": 0.024, "yield_3y": 0.03, "yield_30y": 0.04}
    path = {"forward_years": 3}
    views = {"market": market, "mean_path": {"short_rate": path, "zero_rate_10y": path}}
    scenarios = under(fit(), views, years=3).isel(step=slice(1, None)).mean("scenario")
    near, far = (0.09 - 0.024) / 2, (1.2 - 0.09) / 27
    assert scenarios["short_rate"].values == pytest.approx([near, near, far], abs=4e-4)
    tens = [(left * near + (10 - left) * far) / 10 for left in (2, 1, 0)]
    assert scenarios["zero_rate"].sel(tenor=10).values == pytest.approx(tens, abs=4e-4)


def test_a_closed_gap_stays_closed(m6):
    plain, steered = (under(m6, x, 4000) for x in ({}, {"mean_path": {"short_rate": [0.08] * 3}}))
    gaps = (steered - plain)["short_rate"].mean("scenario")
    assert gaps[3] > 0.03
    assert abs(gaps[8:]).max() < 5e-4


def test_a_few_paths_that_run_away_do_not_decide_a_volatility(monkeypatch):
    monkeypatch.setattr("esg_pymc.models.shared.dividend_yield._LEAST_CEILING", 1e300)
    trend = {"trend_persistence": 0.975, "sigma": 0.012, "clustering": 0.95, "reversion": 0.005}
    trend = {f"dividend_{name}": x for name, x in trend.items()}
    fit, views = m6_values.given(**trend), {"volatility": {"equity_return": 0.18}}
    with pytest.warns(esg.EsgWarning, match="all but a few paths, which run away"):
        scenarios = esg.simulate(fit, annual=True, seed=1, assumptions=views)
    returns = scenarios["equity_return"]
    sound = returns[(abs(returns[:, 1:]) < 2).all("step")]
    assert changes(returns).std() > 0.3
    assert changes(sound).std() == pytest.approx(0.18, rel=0.1)


@pytest.mark.parametrize(
    ("views", "message"),
    [
        ({"volatility": {"inflation": 0.15}}, "times the fitted sigma"),
        ({"mean_path": {"short_rate": [0.25]}}, "mean short_rate of 25.00% is far outside"),
    ],
)
def test_a_likely_slip_is_noted(views, message):
    with pytest.warns(esg.EsgWarning, match=message):
        esg.simulate(esg.published("begin-m1"), paths=1, years=1, assumptions=views)


def test_views_do_not_depend_on_the_seed_the_horizon_or_stresses(m6):
    views = {"mean_path": {"inflation": [0.06]}, "volatility": {"inflation": 0.01}}
    long, short = (under(m6, views, n, years, annual=False) for n, years in ((9, 10), (4, 0.5)))
    xr.testing.assert_equal(short, long.isel(scenario=slice(4), step=slice(7)))
    shocks = {"shocks": [{"series": "inflation", "step": 4, "size": 3}]}
    stressed = under(m6, views | shocks, 4, 0.5, annual=False)
    xr.testing.assert_allclose(*(x.isel(step=slice(4)) for x in (stressed, short)))


def test_an_uncertain_view_adds_its_variance(autoregression):
    views = {"long_run": {"inflation": {"mean": 0.02, "sd": 0.015}}}
    scenarios = under(autoregression, views)
    last = scenarios["inflation"][:, -1]
    assert last.mean() == pytest.approx(0.02, abs=6e-4)
    assert last.std() == pytest.approx(np.hypot(0.015, 0.02 / 0.8), rel=0.015)
    assert (scenarios["draw"] == 0).all()
    recorded = json.loads(scenarios.attrs["assumptions"])
    assert recorded == views
    with pytest.warns(esg.EsgWarning, match="sd is left out"):
        esg.simulate(autoregression, paths=1, assumptions=views, parameter_uncertainty=False)
    with notes_ignored():
        assert esg.predict(autoregression, assumptions=views)["predictions"].sizes["draw"] == 1000


def test_each_posterior_draw_has_its_own_long_run(m1_fit):
    sure, unsure = (
        under(m1_fit, {"long_run": {"inflation": view}}, 8000, 3)["inflation"][:, -1]
        for view in ({"mean": 0.02, "sd": 0}, {"mean": 0.02, "sd": 0.01})
    )
    by_draw = (unsure - sure).to_series().groupby(sure["draw"].values)
    assert by_draw.std().max() < 1e-12
    assert stats.kstest(by_draw.mean() / 0.01, "norm").statistic < 0.005


def test_an_uncertain_view_on_a_further_series_is_met_by_draw():
    fit, view = further_values.given(), {"mean": 0.03, "sd": 0.008}
    sure, unsure = (
        under(
            fit,
            {"long_run": {"corporate_spread_baa": x}},
            4000,
            100,
            variables="corporate_spread_baa",
        )["corporate_spread_baa"][:, 41:].mean("step")
        for x in (0.03, view)
    )
    assert unsure.mean() == pytest.approx(0.03, abs=3e-4)
    assert (unsure - sure).std() == pytest.approx(0.008, rel=0.05)


@pytest.mark.parametrize(
    ("views", "message"),
    [
        ({"volatility": {"equity_return": 17}}, "looks like percent"),
        ({"volatility": {"short_rate": 0.8}}, "looks like percent"),
        ({"volatility": {"inflation": 0}}, "above 0"),
        ({"volatility": {"equity_index": 0.1}}, "Did you mean 'equity_return'"),
        ({"volatility": {"long_rate": 0.01, "zero_rate_10y": 0.01}}, "cannot take both"),
        ({"volatility": {"long_rate": 0.0001}}, "cannot come to 0.0001, and stays near"),
        ({"correlations": [{"series": ["inflation"], "value": 0}]}, "names two series"),
        (
            {"correlations": [{"series": ["inflation", "short_rate"], "value": 30}]},
            "Give a decimal",
        ),
        ({"correlations": {"inflation": 0.2}}, "must be a list"),
        ({"mean_path": {"inflation": [4, 3]}}, "looks like percent"),
        ({"mean_path": {"short_rate": "forwards"}}, "forward_years = 5"),
        ({"mean_path": {"inflation": {"forward_years": 3}}}, "No forward curve gives inflation"),
        ({"mean_path": {"short_rate": [-0.02]}}, "cannot come to .* floor"),
        ({"long_run": {"inflation": {"mean": 0.02}}}, "Write an uncertain view like"),
        ({"long_run": {"inflation": {"mean": 0.02, "sd": -0.01}}}, "cannot be negative"),
    ],
)
def test_mistakes_are_explained(views, message):
    with pytest.raises(esg.InputError, match=message):
        under(esg.published("begin-m1"), views, 1, 1)
