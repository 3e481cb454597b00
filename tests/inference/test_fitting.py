from dataclasses import replace

import arviz as az
import numpy as np
import pytest
from scipy import stats

import esg_pymc as esg
from esg_pymc.inference.diagnostics import describe_block_problems, describe_problems
from esg_pymc.inference.draws import posterior_dataset
from esg_pymc.inference.fit import fit_of, record_of
from esg_pymc.inference.record import posterior_mean
from tests.helpers.fits import assert_converged, notes_ignored, quiet_fit, values_of

HISTORY = esg.load_dataset("us_monthly")


def test_m1_converges_to_the_classical_answer(m1_fit):
    assert_converged(m1_fit)
    excess = (np.log(HISTORY["equity_index"]).diff() - np.log1p(HISTORY["yield_3m"] / 2) / 6)[2:]
    row, error = m1_fit.summary().loc["equity_mean"], stats.sem(excess)
    assert row["mean"] == pytest.approx(excess.mean(), abs=0.1 * error)
    assert row["sd"] == pytest.approx(error, rel=0.06)


def test_a_seed_gives_the_same_draws_on_any_number_of_cores(m1_fit):
    assert quiet_fit(esg.M1(), HISTORY, cores=1).posterior.identical(m1_fit.posterior)
    assert not quiet_fit(esg.M1(), HISTORY, seed=2).posterior.identical(m1_fit.posterior)


def test_arviz_takes_the_result_as_it_is(m1_fit):
    idata, ours = m1_fit.idata, m1_fit.summary()
    theirs = az.summary(idata, var_names=["inflation_ar"], round_to="none").loc["inflation_ar"]
    for column in ("mean", "sd", "ess_bulk", "r_hat"):
        assert theirs[column] == pytest.approx(ours.loc["inflation_ar", column], rel=1e-6)

    draw = idata.posterior.isel(chain=2, draw=345)
    inflation = np.log(HISTORY["cpi"]).diff().to_numpy()
    mean, ar, sigma = (float(draw[f"inflation_{role}"]) for role in ("mean", "ar", "sigma"))
    expected = stats.norm.logpdf(inflation[2:], mean + ar * (inflation[1:-1] - mean), sigma)
    assert idata.log_likelihood_by_series["inflation"][2, 345].values == pytest.approx(expected)

    replicas = idata.posterior_predictive["inflation"]
    assert float(replicas.std(("chain", "draw")).mean()) == pytest.approx(
        ours.loc["inflation_sigma", "mean"], rel=0.02
    )
    assert np.corrcoef(replicas.mean(("chain", "draw")), inflation[1:-1])[0, 1] > 0.99
    by_series = idata.copy()
    by_series["log_likelihood"] = idata["log_likelihood_by_series"]
    assert 1.5 < az.loo(by_series, var_name="equity_return").p < 5


def test_a_short_run_warns_and_names_the_parameters():
    with notes_ignored(), pytest.warns(esg.EsgWarning) as caught:
        fit = esg.fit(esg.M1(), HISTORY, seed=1, draws=30, tune=30, progress=False)
    (message,) = (str(x.message) for x in caught if x.category is esg.ConvergenceWarning)
    assert "bulk ESS under 400" in message
    assert any(name in message for name in fit.summary().index)
    assert not fit.converged
    with pytest.warns(esg.ConvergenceWarning, match="M1 has not converged"):
        esg.simulate(fit, paths=2, years=1)


def test_disagreeing_chains_and_divergences_are_named(m1_fit):
    table = m1_fit.summary()
    table.loc["dividend_ar", "r_hat"] = 1.2
    table.loc["equity_mean", "r_hat"] = np.nan
    (r_hat,) = describe_problems(table)
    (divergences,) = describe_block_problems("a", ["x_mean"], 3, 0, retried=True)
    assert "dividend_ar (1.200), equity_mean (nan)" in r_hat
    assert "3 draws diverged in the a block (x_mean)" in divergences
    assert "target_accept" not in divergences
    (advice,) = describe_block_problems("a", ["x_mean"], 3, 0, retried=False)
    assert "Leave target_accept unset" in advice


def test_fixed_parameters_are_not_sampled_but_are_simulated():
    fit = quiet_fit(esg.M1(priors={"equity_mean": 0.5, "equity_sigma": 1e-9}), HISTORY)
    assert "equity_mean" not in fit.posterior
    scenarios = esg.simulate(fit, paths=3, years=1, seed=1).isel(step=slice(1, None))
    assert (scenarios["equity_return"] - scenarios["short_rate"] / 12).values == pytest.approx(0.5)


def test_a_fit_cannot_be_changed(m1_fit):
    with pytest.raises(AttributeError):
        m1_fit.model = esg.M4()
    history = m1_fit.history
    history.iloc[0, 0] = 99
    m1_fit.posterior["inflation_ar"].values[:] = 99
    assert m1_fit.history.iloc[0, 0] < 1
    assert m1_fit.posterior["inflation_ar"].max() < 1


def test_means_that_would_make_a_variance_explode_are_moved():
    published = esg.published("begin-m4")
    draws = {name: np.stack([x, x])[None] for name, x in values_of(published).items()}
    draws |= {
        "equity_alpha": [[0.9, 0.05]],
        "equity_gamma": [[0.0, 4.0]],
        "equity_beta": [[0.05, 0.05]],
    }
    posterior = posterior_dataset(record_of(published).resolved, draws)
    fit = fit_of(replace(record_of(published), posterior=posterior))
    with pytest.warns(esg.EsgWarning, match="not jointly admissible"):
        p = posterior_mean(record_of(fit))
    assert p["equity_alpha"] * (1 + p["equity_gamma"] ** 2) + p["equity_beta"] < 1


@pytest.mark.parametrize(
    "options", [{"draws": 0}, {"chains": 1.5}, {"seed": -1}, {"target_accept": 1.0}, {"cores": 0}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(esg.InputError, match=next(iter(options))):
        esg.fit(esg.M1(), HISTORY, **options)


def test_a_class_in_place_of_a_model_is_refused():
    with pytest.raises(esg.InputError, match=r"M4\(\), with brackets"):
        esg.fit(esg.M4, HISTORY, progress=False)
