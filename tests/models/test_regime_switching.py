"""Hardy's model against statsmodels and closed forms, and through the rest of the package."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import esg_pymc as esg
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import known_fit, log_likelihoods, quiet_fit, rough_fit

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
US = esg.load_dataset("us_monthly")
RSLN = esg.RegimeSwitchingEquity()
ALONE = esg.M1(inflation=None, short_rate=None, curve=None, dividend=None, equity=RSLN)
MEANS, SIGMAS = np.array([0.012, -0.016]), np.array([0.035, 0.078])


def with_chain(leaving=(0.04, 0.2), history=US):
    names = ["calm_mean", "volatile_mean", "calm_sigma", "volatile_sigma"]
    names += ["calm_to_volatile", "volatile_to_calm"]
    values = {f"equity_{x}": y for x, y in zip(names, [*MEANS, *SIGMAS, *leaving], strict=True)}
    return known_fit(ALONE, values, history)


def hamilton(returns):
    return MarkovRegression(returns, k_regimes=2, switching_variance=True)


@pytest.mark.parametrize("leaving", [(0.04, 0.2), (0.7, 0.9), (0.5, 0.5)])
def test_the_likelihood_and_filtered_probabilities_are_statsmodels(leaving):
    fit, returns = with_chain(leaving), np.diff(np.log(US["equity_index"]))[1:]
    theirs = hamilton(returns).filter([1 - leaving[0], leaving[1], *MEANS, *SIGMAS**2])
    np.testing.assert_allclose(log_likelihoods(fit)["equity_return"], theirs.llf_obs, rtol=1e-9)
    ours = fit.states()["equity_regime_probability"].values[0, 0]
    np.testing.assert_allclose(ours, theirs.filtered_marginal_probabilities[:, 1], rtol=1e-8)


def test_the_maximum_likelihood_is_statsmodels():
    ours = esg.maximum_likelihood(ALONE, US)
    returns = np.diff(np.log(US["equity_index"]))[1:]
    theirs = hamilton(returns).fit([0.95, 0.2, *MEANS, *SIGMAS**2], em_iter=0)
    stay, leave, *moments = theirs.params
    expected = [*moments[:2], *np.sqrt(moments[2:]), 1 - stay, leave]
    np.testing.assert_allclose(ours.table["estimate"], expected, rtol=0.01)


def test_scenarios_have_the_law_of_the_hidden_chain():
    """Given the months spent in the volatile regime, a year's return is normal (Hardy, 2001)."""
    fit, moves = with_chain(), np.array([[0.96, 0.04], [0.2, 0.8]])
    last = fit.states()["equity_regime_probability"].values[0, 0, -1]
    # By regime now, and by the count of volatile months so far.
    chances = np.outer([1 - last, last], np.eye(13)[0])
    for _ in range(12):
        chances = moves.T @ chances
        chances[1] = np.roll(chances[1], 1)
    months = np.array([12 - np.arange(13), np.arange(13)])
    given_count = stats.norm(MEANS @ months, np.sqrt(SIGMAS**2 @ months))
    made = esg.simulate(fit, paths=50_000, years=1, seed=1)["equity_return"].values[:, 1:]
    shares = given_count.cdf(made.sum(axis=1)[:, None]) @ chances.sum(axis=0)
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_a_stress_is_a_quantile_of_the_mixture_and_raises_the_volatility_after_it():
    fit, stress = with_chain(), {"shocks": [{"series": "equity", "step": 1, "size": -3}]}
    last = fit.states()["equity_regime_probability"].values[0, 0, -1]
    ahead = 0.8 * last + 0.04 * (1 - last)
    weights = np.array([1 - ahead, ahead])
    path = esg.simulate(fit, paths=1, years=1, seed=1, shocks=True, assumptions=stress).squeeze()
    below = weights @ stats.norm.cdf(path["equity_return"].values[1], MEANS, SIGMAS)
    assert below == pytest.approx(stats.norm.cdf(-3))
    assert path["equity_shock"].values[1] == pytest.approx(-3)
    sd = np.sqrt(weights @ (SIGMAS**2 + MEANS**2) - (weights @ MEANS) ** 2)
    assert path["equity_volatility"].values[1] == pytest.approx(sd)
    assert path["equity_volatility"].values[2] > sd


@pytest.fixture(scope="module")
def m6():
    return rough_fit(esg.M6(equity=RSLN, tenors=(0.25, 10)), US)


def test_the_chain_runs_on_across_a_gap():
    history = US.assign(equity_index=US["equity_index"].mask(US.index == "2008-11"))
    fit = rough_fit(esg.M6(equity=RSLN, tenors=(0.25, 10), dividend=None), history, draws=20)
    assert any("none in 2008-11 to 2009-01" in note for note in fit.notes)
    p = {name.removeprefix("equity_"): x[0] for name, x in record_of(fit).draws.items()}
    up, down = p["calm_to_volatile"], p["volatile_to_calm"]
    found = fit.states("equity_regime_probability")["equity_regime_probability"][0, 0]
    before = float(found.sel(date="2008-10-31"))
    ahead = [1 - before, before] @ np.linalg.matrix_power([[1 - up, up], [down, 1 - down]], 4)
    change = np.log(US["equity_index"]).diff().loc["2009-02"]
    means, sigmas = ([p[f"{x}_{y}"] for x in ("calm", "volatile")] for y in ("mean", "sigma"))
    joint = ahead * stats.norm.pdf(change, means, sigmas)
    assert float(found.sel(date="2009-02-28")) == pytest.approx(joint[1] / joint.sum())


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["M1", "M5", "M6"])
def test_it_meets_views_on_the_premium_and_the_volatility(preset):
    fit = rough_fit(getattr(esg, preset)(equity=RSLN, tenors=(0.25, 2, 10)), US)
    views = {"long_run": {"equity_premium": 0.03}, "volatility": {"equity_return": 0.2}}
    made = esg.simulate(fit, paths=5000, years=30, seed=1, annual=True, assumptions=views)
    premium = np.log(made["equity_total_return_index"] / made["cash_index"]).diff("step")
    assert float(premium.isel(step=slice(5, None)).mean()) == pytest.approx(0.03, abs=0.002)
    assert float(made["equity_return"][:, 1:].std()) == pytest.approx(0.2, rel=0.02)


def test_a_later_market_finds_the_regime_nearer_its_usual_share(m6):
    def first_volatility(**market):
        options = {"paths": 200, "years": 1, "seed": 1, "shocks": True}
        return float(esg.simulate(m6, **options, **market)["equity_volatility"][:, 1].mean())

    assert m6.states()["equity_regime_probability"][..., -1].mean() > 0.8
    later = {"date": "2023-08-31", "yield_3m": 0.05, "yield_10y": 0.04}
    assert first_volatility(market=later) < 0.85 * first_volatility()


def test_it_is_saved_and_opened(m6, tmp_path):
    m6.save(tmp_path / "fit.nc")
    opened = esg.load_fit(tmp_path / "fit.nc")
    assert opened.model == m6.model
    assert opened.states().identical(m6.states())


def test_the_command_line_names_it(run_esg, tmp_path):
    left_out = [
        x for y in ("inflation", "short_rate", "curve", "dividend") for x in ("--set", f"{y}=none")
    ]
    chosen = ["--set", "equity=RegimeSwitchingEquity", "--data", "us_monthly", "--seed", 1]
    assert run_esg("fit", "m1", *chosen, *left_out, "--out", tmp_path / "fit.nc")[0] == 0
    assert esg.load_fit(tmp_path / "fit.nc").model == ALONE


def test_the_volatile_regime_is_the_wider_even_if_one_is_fixed():
    for fixed in ({}, {"equity_volatile_sigma": 0.035}, {"equity_calm_sigma": 0.06}):
        model = esg.M1(**vars(ALONE) | {"priors": fixed})
        draws = record_of(rough_fit(model, US)).draws
        assert (draws["equity_volatile_sigma"] > draws["equity_calm_sigma"]).all()


def test_data_that_are_not_monthly_are_refused():
    quarterly = US.assign(equity_index=US["equity_index"].where(US.index.month % 3 == 0))
    with pytest.raises(esg.InputError, match=r"needs 48 monthly returns.*M6's own equity"):
        quiet_fit(esg.M6(equity=RSLN), quarterly)
    with pytest.raises(esg.InputError, match="is a monthly equation"):
        quiet_fit(esg.Wilkie(series=["inflation"], extra=[RSLN]), esg.load_dataset("us_annual"))
