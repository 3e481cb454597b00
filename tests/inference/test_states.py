"""Hidden states over the history, against recursions by hand and statsmodels' Kalman filter."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from statsmodels.tsa.statespace.structural import UnobservedComponents

import esg_pymc as esg
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import known_fit, rough_fit

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
US = esg.load_dataset("us_monthly")
NOTHING = dict.fromkeys(["inflation", "short_rate", "curve", "equity", "dividend"])


def test_m4s_variance_is_the_papers_recursion_for_each_draw(m4_fit):
    states = m4_fit.states()
    assert set(states) == {
        f"{x}_variance" for x in ("inflation", "short_rate", "dividend", "equity")
    }
    assert states["inflation_variance"].dims == ("chain", "draw", "date")
    observed = m4_fit.idata["observed_data"]
    assert np.array_equal(states["date"], observed["date"])
    p = {x: y.values for x, y in m4_fit.posterior.sel(chain=2, draw=700).items()}
    alpha, beta, gamma = (p[f"inflation_{x}"] for x in ("alpha", "beta", "gamma"))
    omega = p["inflation_sigma"] ** 2 * (1 - alpha * (1 + gamma**2) - beta)
    inflation = np.diff(np.log(US["cpi"]))
    regimes = record_of(m4_fit).data.table["regime"].to_numpy()[2:].astype(int)
    level = p["inflation_mean"][regimes]
    variance, expected = p["inflation_initial_sigma"] ** 2, []
    for error in inflation[1:] - level - p["inflation_ar"] * (inflation[:-1] - level):
        variance = omega + beta * variance + alpha * (error - gamma * np.sqrt(variance)) ** 2
        expected.append(variance)
    np.testing.assert_allclose(states["inflation_variance"].sel(chain=2, draw=700), expected)


def test_chosen_states_and_fewer_draws_are_a_part_of_the_whole(m4_fit):
    some = m4_fit.states("equity_variance", draws=10)
    assert some["draw"].values.tolist() == list(range(0, 1000, 100))
    assert some.identical(m4_fit.states()[["equity_variance"]].sel(draw=some["draw"]))
    assert m4_fit.states([], draws=5000).sizes["draw"] == 1000


class NoisyLevel(esg.Equation):
    name, writes = "lapse", esg.Series("lapse_rate")

    def parameters(self):
        return [esg.Parameter(x, esg.Prior("HalfNormal", sigma=0.01)) for x in ("drift", "noise")]

    def initial_state(self, p, first):
        return {"level": first.lapse_rate, "variance": p.noise**2, "lags": pt.zeros(2)}

    def step(self, p, state, given, draw):
        ahead = state.variance + p.drift**2
        value = draw("lapse_rate", pm.Normal.dist(state.level, (ahead + p.noise**2) ** 0.5))
        gain = ahead / (ahead + p.noise**2)
        return {
            "level": state.level + gain * (value - state.level),
            "variance": (1 - gain) * ahead,
            "lags": pt.stack([value, state.lags[0]]),
        }


def lapses():
    rng = np.random.default_rng(1)
    values = 0.05 + rng.normal(0, 0.002, len(US)).cumsum() + rng.normal(0, 0.004, len(US))
    return pd.Series(values, US.index)


def filtered(values):
    model, truth = (
        esg.M1(**NOTHING, extra=[NoisyLevel()]),
        {"lapse_drift": 0.002, "lapse_noise": 0.004},
    )
    return known_fit(model, truth, US.assign(lapse_rate=values)).states().squeeze(["chain", "draw"])


def test_a_users_filter_that_begins_late_is_statsmodels():
    values = lapses().loc["1990-01":]
    ours, theirs = filtered(values), UnobservedComponents(values.to_numpy()[1:], "local level")
    theirs.initialize_known([values.iloc[0]], [[0.004**2 + 0.002**2]])
    # By default it stops updating a variance that has nearly settled.
    theirs.ssm.tolerance = 0
    theirs = theirs.filter([0.004**2, 0.002**2])
    later = ours.sel(date=slice("1990-02", None))
    np.testing.assert_allclose(later["lapse_level"], theirs.filtered_state[0], rtol=1e-9)
    np.testing.assert_allclose(later["lapse_variance"], theirs.filtered_state_cov[0, 0], rtol=1e-9)
    assert ours["lapse_level"].sel(date="1990-01-31") == values.iloc[0]
    assert ours["lapse_level"].sel(date=slice("1989-12")).isnull().all()
    np.testing.assert_array_equal(later["lapse_lags"][:, 1:], [values.iloc[2:], values.iloc[1:-1]])


def test_a_state_keeps_its_value_across_a_gap():
    level = filtered(lapses().mask(US.index.year == 2000))["lapse_level"]
    assert len(np.unique(level.sel(date=slice("1999-12", "2001-01")))) == 1
    assert len(np.unique(level.sel(date=slice("1999-11", "2001-02")))) == 3


def test_m6s_two_trends_of_inflation_are_told_apart():
    states = rough_fit(esg.M6(tenors=(0.25, 10), equity=None), US, draws=20).states()
    assert np.isfinite(states.to_dataarray()).all()
    assert (states["inflation_own_trend"].std("draw") > 0).all()
    weights = (1 - 1 / 60) ** np.arange(len(US))[::-1]
    # Six months of 0.25% stand before the history.
    weights[0] *= 6
    average = np.average([0.0025, *np.diff(np.log(US["cpi"]))], weights=weights)
    np.testing.assert_allclose(states["inflation_trend"][..., -1], average, rtol=0.01)


@pytest.mark.slow
def test_each_economys_states_carry_its_name():
    other = US.loc["1990":].assign(exchange_rate=US["equity_index"] ** 0.7)
    both = esg.MultiEconomy(dict.fromkeys(["north", "south"], esg.M1(equity=esg.M4().equity)))
    fit = rough_fit(both, {"north": US, "south": other}, draws=20, tune=50)
    own = fit.economies["south"].states()["equity_variance"]
    south = fit.states(["south_equity_variance", "north_equity_variance"])["south_equity_variance"]
    np.testing.assert_array_equal(south.sel(date=own["date"]), own)
    assert south.sel(date=slice("1989")).isnull().all()


def test_what_does_not_exist_is_named(m1_fit, m4_fit):
    with pytest.raises(esg.InputError, match=r"'equity_var'\. Did you mean 'equity_variance'"):
        m4_fit.states("equity_var")
    with pytest.raises(esg.InputError, match="none to choose from"):
        m1_fit.states("equity_variance")
    assert not m1_fit.states()
    with pytest.raises(esg.InputError, match="M1 has no hidden state to draw"):
        esg.plots.states(m1_fit)
    with pytest.raises(esg.InputError, match="no history to filter"):
        esg.published("sahin-levitan").states()


def test_the_figure_has_each_states_median(m4_fit):
    (axes,) = esg.plots.states(m4_fit, "equity_variance").axes
    median = m4_fit.states(draws=100)["equity_variance"].median(["chain", "draw"])
    np.testing.assert_allclose(axes.lines[0].get_ydata(), median)
    assert len(axes.collections) == 2
