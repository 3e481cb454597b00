"""No draw that M6's priors allow makes a path explode, whatever the gaps in the history."""

import functools

import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg
from esg_pymc.inference.earlier_m6.model import EarlierM6, as_it_was_fitted
from esg_pymc.inference.fit import record_of
from esg_pymc.inference.prior_groups import prior_draws
from esg_pymc.models.m6.damping import is_stable
from tests.helpers.fits import continued, known_fit, predicted, quiet_fit, values_of
from tests.helpers.m6_values import SMALL, US, by_quarter, given, ragged
from tests.samples.write import FOLDER as SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


def quarterly(history):
    return functools.reduce(by_quarter, history, history)


HISTORIES = {"monthly": SMALL, "quarterly": quarterly(SMALL), "ragged": ragged(), "curve": US}


def paths_from_the_prior(history, years, *, calm=False):
    """One for each of 4,000 draws."""
    drawn = prior_draws(esg.M6().resolved(history)[0], seed=1)
    drawn |= {
        name: x * 1e-6 for name, x in drawn.items() if calm and name.endswith(("_sigma", "_size"))
    }
    posterior = xr.Dataset({name: (("chain", "draw"), x[None]) for name, x in drawn.items()})
    fit = esg.Fit.from_idata(esg.M6(), history, posterior)
    return esg.simulate(fit, paths=4000, years=years, seed=1, annual=True)


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x != "quarterly")) for x in HISTORIES]
)
def test_no_draw_of_the_prior_explodes(name):
    made = paths_from_the_prior(HISTORIES[name], 100)
    for series in ("inflation", "zero_rate", "equity_return", "dividend_yield"):
        sizes = np.abs(made[series].values[:, 1:]).reshape(4000, 2, -1).max(axis=2)
        assert np.isfinite(sizes).all()
        # A root as small as 1.01 would multiply a path by 400 in half a century.
        assert (sizes[:, 1] < 50 * sizes[:, 0] + 0.15).all()
    # Without shocks, whatever the history left in the hidden states dies away.
    calm = paths_from_the_prior(HISTORIES[name], 100, calm=True)
    assert np.abs(calm["zero_rate"][:, -20:]).max() < 0.15
    assert np.abs(calm["equity_return"][:, -20:]).max() < 0.25


def test_a_draw_that_would_swing_ever_wider_is_damped(monkeypatch):
    changes = {"short_rate_anticipation": 0.6, "bend_1y_shorter_loading": 0.5}

    def swing(fit):
        made = esg.simulate(fit, paths=50, years=100, seed=1, variables="short_rate")
        return float(np.abs(made["short_rate"]).max())

    assert swing(given(**changes)) < 1
    monkeypatch.setattr(esg.M6, "damped", lambda self, p: p)
    assert swing(given(**changes)) > 1000


def test_an_unstable_fit_of_an_earlier_release_is_refused():
    record = record_of(esg.load_fit(SAMPLES / "fit-1-m6.nc"))
    chasing = {"short_rate_momentum": 0.9, "short_rate_cycle": 0.7}
    unstable = record.draws | {name: np.full(record.draw_count, x) for name, x in chasing.items()}
    with pytest.raises(esg.InputError, match="Fit it again"):
        record.resolved.damped(unstable)
    without_gaps = EarlierM6(**record.resolved._stored_fields())
    assert as_it_was_fitted(without_gaps, SMALL) is without_gaps
    assert (without_gaps.damped(unstable)["short_rate_cycle"] < 0.7).all()


def test_stability_is_judged_by_the_recursion_that_is_simulated(monkeypatch):
    monkeypatch.setattr(esg.M6, "damped", lambda self, p: p)
    monkeypatch.setattr("esg_pymc.models.m6.damping._MARGIN", 1.0)
    calm = {x: 1e-9 for x in esg.M6().describe_priors(US).index if x.endswith(("_sigma", "_size"))}
    verdicts = []
    for loading in (0.1, 0.2, 0.25, 0.4, 0.5, 0.6):
        fit = given(US, **calm, bend_1y_shorter_loading=loading, short_rate_inversion=1e-9)
        rates = esg.simulate(fit, paths=1, years=200, seed=1, annual=True)["short_rate"]
        record = record_of(fit)
        verdicts.append(is_stable(record.resolved.equations, record.draws)[0])
        assert verdicts[-1] == (np.ptp(rates.values[0, -30:]) < 0.01)
    assert set(verdicts) == {True, False}


def test_quarterly_yields_are_predicted_as_well_as_their_months_allow():
    model = esg.M6(compounding="continuous")
    history = SMALL[["cpi", "yield_3m", "yield_10y"]]
    strong = {"short_rate_trend_gain": 0.6, "short_rate_ma": 0.0, "long_rate_ma": 0.0}
    steady = {"short_rate_clustering": 0.0, "long_rate_clustering": 0.0}
    fit = given(history, model, **strong, **steady)
    made = esg.simulate(fit, paths=1, years=500, seed=1)
    thinned = quarterly(continued(fit, {x: y.values[0] for x, y in made.items()}))
    residuals = predicted(known_fit(model, values_of(fit), thinned), "residual")
    for name in ("shadow_rate_3m", "shadow_rate_10y"):
        # With one month's trend and variance for the three, these are over 1.4.
        assert residuals[name].std() == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "yields", [["yield_3m", "yield_10y"], ["yield_3m", "yield_1y", "yield_10y"]]
)
def test_quarterly_data_give_about_the_rates_that_monthly_data_give(yields):
    def rates(history):
        fit = quiet_fit(esg.M6(), history)
        return esg.simulate(fit, seed=1, annual=True, variables="short_rate")["short_rate"].values

    # In 2022 the paths also depend on how sure each history is of a surge.
    calm = US.loc[:"2019", ["cpi", *yields]]
    monthly, thinned = rates(calm), rates(quarterly(calm))
    assert thinned.min() > -0.1
    for year in (1, 10, 30):
        found, expected = (np.quantile(x[:, year], [0.05, 0.5, 0.95]) for x in (thinned, monthly))
        assert found == pytest.approx(expected, abs=0.0125)


def test_a_peg_is_one_observation_and_leaves_rates_free():
    history = SMALL.loc["2002":].copy()
    history.loc["2016-09":, ["yield_3m", "yield_1y", "yield_10y"]] = [-0.001, -0.0005, 0.0]
    with pytest.warns(esg.EsgWarning, match="does not move in 2016-10 to 2022-08"):
        fit = esg.fit(esg.M6(), history, seed=1, chains=2, draws=300, progress=False)
    before = esg.fit(esg.M6(), history.loc[:"2016-09"], seed=1, chains=2, draws=300, progress=False)
    for name in ("shadow_rate_3m", "shadow_rate_1y", "shadow_rate_10y"):
        assert len(predicted(fit, "residual")[name]) == len(predicted(before, "residual")[name]) + 1
    made = esg.simulate(fit, paths=2000, seed=1, annual=True)
    assert made["zero_rate"].sel(tenor=10)[:, 0].values == pytest.approx(0, abs=1e-5)
    assert made["zero_rate"].sel(tenor=10)[:, -1].std() > 0.015


@pytest.mark.parametrize("model", [esg.M1(), esg.M4(), esg.M5()], ids=["M1", "M4", "M5"])
def test_the_other_monthly_models_refuse_a_peg(model):
    history = esg.load_dataset("us_monthly")
    history.loc["2010-01":"2013-12", "yield_3m"] = 0.001
    with pytest.raises(esg.InputError, match=r"yield_3m does not move in 2010-0.*Fit M6"):
        model.resolved(history)


def test_an_interpolated_cpi_counts_as_a_quarterly_one():
    history = by_quarter(SMALL).loc["1983-03":]
    filled = history.assign(cpi=np.exp(np.log(history["cpi"]).interpolate()))
    found, expected = (predicted(given(x), "log_density")["inflation"] for x in (filled, history))
    assert found == pytest.approx(expected)


def test_the_dividend_yield_cannot_run_away_with_share_prices():
    persistent = {"dividend_trend_persistence": 0.985, "dividend_trend_gain": 0.9}
    made = esg.simulate(given(**persistent), paths=4000, seed=1, annual=True)
    assert made["dividend_yield"].max() == pytest.approx(0.15)
    assert made["equity_index"].min() > 1e-4 * SMALL["equity_index"].iloc[-1]
