"""Histories and futures from the prior, against closed forms and the likelihood."""

from dataclasses import replace

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
from scipy import stats

import esg_pymc as esg
from esg_pymc.engine.filtering.predictions import predict
from esg_pymc.engine.filtering.simulated_past import simulated_past
from esg_pymc.inference.fit import record_of
from esg_pymc.inference.pointwise import observed_blocks
from esg_pymc.inference.prior_fit import prior_fit
from tests.helpers import further_values, m6_values

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
US, ANNUAL = esg.load_dataset("us_monthly"), esg.load_dataset("us_annual").loc["1950":]
INFLATION = esg.Wilkie(series=["inflation"])


@pytest.fixture(scope="module")
def prior():
    return esg.prior_predictive(INFLATION, ANNUAL, draws=4000, seed=1)


def test_histories_and_futures_are_each_draws_own_autoregression(prior):
    ar, mean, sigma = (prior["prior"][f"inflation_{x}"].values[0] for x in ("ar", "mean", "sigma"))
    assert stats.kstest(ar, stats.uniform(-1, 2).cdf).pvalue > 0.001
    real = np.diff(np.log(ANNUAL["cpi"]))
    for first, paths in (
        (real[0], prior["prior_predictive"]["inflation"].values[0]),
        (real[-1], prior["predictions"]["inflation"].values[0, :, 1:]),
    ):
        for years in (1, 30):
            centre = mean + ar**years * (first - mean)
            sd = sigma * np.sqrt((1 - ar ** (2 * years)) / (1 - ar**2))
            assert stats.kstest((paths[:, years - 1] - centre) / sd, "norm").pvalue > 0.001


def test_a_seed_repeats_it_and_the_future_is_optional(prior):
    again = esg.prior_predictive(
        INFLATION, ANNUAL, draws=4000, seed=prior.attrs["seed"], years=None
    )
    assert set(again.children) == {"prior", "prior_predictive", "observed_data"}
    assert again["prior_predictive"].to_dataset().identical(prior["prior_predictive"].to_dataset())


def test_arviz_and_the_fan_chart_draw_it(prior):
    few = prior.isel(draw=slice(50), missing_dims="ignore")
    assert az.plot_ppc_dist(few, group="prior_predictive").viz["predictive_dist"]["inflation"].size
    plt.close("all")
    axes = esg.plots.fan_chart(prior, variables="inflation").axes[0]
    median = prior["predictions"]["inflation"].median(["chain", "draw"])
    np.testing.assert_allclose(axes.lines[0].get_ydata()[1:], median[1:], atol=1e-4)


def late_dividends():
    return ANNUAL.assign(dividend_yield=ANNUAL["dividend_yield"].loc["1965":])


MODELS = {
    "m4": (esg.M4(), US),
    "wilkie": (esg.Wilkie(), late_dividends()),
    "m5": (esg.M5(), US),
    "m6": (esg.M6(), m6_values.ragged()),
    "further": (esg.M6(tenors=(0.25, 10)), further_values.ragged()),
}


@pytest.mark.slow
@pytest.mark.parametrize(("model", "history"), MODELS.values(), ids=MODELS)
def test_the_likelihood_finds_each_made_up_historys_shocks_standard_normal(model, history):
    record = record_of(prior_fit(model, history, 20, seed=1))
    p = record.resolved.damped(record.draws)
    made, scores = simulated_past(record.data, p, 20, seed=1), {}
    for i in range(20):
        data = replace(
            record.data, simulated=record.data.values | {x: y[i] for x, y in made.items()}
        )
        for block, _ in observed_blocks(record.resolved, data):
            for name, x in predict(block, {x: y[[i]] for x, y in p.items()}, "residual").items():
                scores.setdefault(name, []).append(x.ravel())
    scores.pop("policy_regime", None)
    for name, found in scores.items():
        assert stats.kstest(np.hstack(found), "norm").pvalue > 1e-4, name
        assert np.abs(found).max() < 6, name


class Pursuer(esg.Equation):
    writes, lags = esg.Series("x"), "y"

    def step(self, p, state, given, draw):
        draw("x", pm.Normal.dist(0.9 * state.y, 1e-9))


class Pursued(esg.Equation):
    writes, reads = esg.Series("y"), "x"

    def parameters(self):
        return [esg.Parameter("gain", esg.Prior("Uniform", lower=0.5, upper=2))]

    def step(self, p, state, given, draw):
        draw("y", pm.Normal.dist(p.gain * given.x, 1e-9))


def test_feedback_runs_on_simulated_values_and_a_runaway_is_reported():
    noise = np.random.default_rng(1).uniform(1, 2, (2, len(ANNUAL)))
    model = esg.Wilkie(series=["inflation"], extra=[Pursuer(), Pursued()])
    with pytest.warns(esg.EsgWarning, match=r"histories from the prior run away.*y in \d+"):
        prior = esg.prior_predictive(
            model, ANNUAL.assign(x=noise[0], y=noise[1]), draws=20, seed=1, years=None
        )
    growth, y = 0.9 * prior["prior"]["pursued_gain"].values[0], prior["prior_predictive"]["y"][0]
    np.testing.assert_allclose(y[:, 9] / y[:, 4], growth**5, rtol=1e-4)


@pytest.mark.slow
def test_several_economies_have_their_names():
    other = US.assign(exchange_rate=US["equity_index"] ** 0.7)
    both = esg.MultiEconomy(dict.fromkeys(["north", "south"], esg.M6(tenors=(0.25, 10))))
    prior = esg.prior_predictive(both, {"north": US, "south": other}, draws=20, years=2, seed=1)
    assert {"north_inflation", "south_inflation"} < set(prior["prior_predictive"])
    assert set(prior["prior_predictive"]) == set(prior["observed_data"])
    assert "inflation_link_freedom" in prior["prior"]
    assert esg.plots.fan_chart(prior).axes


@pytest.mark.parametrize("function", [esg.prior_predictive, esg.check_inference])
def test_an_improper_prior_is_refused_by_name(function):
    model = esg.Wilkie(series=["inflation"], priors="non-informative")
    with pytest.raises(esg.InputError, match=r"inflation_sigma is improper.*replace Jeffreys"):
        function(model, ANNUAL, seed=1)
