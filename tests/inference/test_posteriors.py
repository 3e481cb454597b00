"""Whole fits of M1 to M4: convergence, the paper's estimates, recovery, and PyMC's own sampler."""

import functools
import warnings
from dataclasses import replace

import numpy as np
import pytest

import esg_pymc as esg
from docs.scripts.begin import MODELS, TABLE_2, against_table_sm1
from esg_pymc._support.progress import silent
from esg_pymc.inference.fit import record_of
from esg_pymc.inference.sampling.backends import sample_block
from esg_pymc.inference.sampling.sample import Settings
from esg_pymc.inference.sampling.target import Target
from tests.helpers.fits import (
    assert_converged,
    continued,
    known_fit,
    one_path,
    quiet_fit,
    values_of,
    with_values,
    z_scores,
)
from tests.helpers.pymc_agreement import assert_pymc_agrees

pytestmark = pytest.mark.slow

HISTORY = esg.load_dataset("us_monthly")


@pytest.fixture(scope="module")
def reference_fits(reference):
    history = esg.read_history(reference / "us_monthly_1982_2020.csv")
    return {name: quiet_fit(model(), history) for name, model in MODELS.items()}


@functools.cache
def simulated(name, months):
    """A history made by a published set, and its values. Rates are kept well off their bound."""
    published = esg.published(f"begin-{name}")
    means = 0.06 if name == "m1" else np.array([0.11, 0.06, 0.0])
    truth = values_of(published) | {"short_rate_mean": means, "short_rate_ar": 0.96}
    if name == "m4":
        truth |= {"short_rate_sigma": 0.002, "short_rate_alpha": 0.2}
    options = {"compounding": "continuous", "lower_bound": -0.1}
    fit = known_fit(MODELS[name](**options), truth, published.history)
    history = continued(fit, one_path(fit, months, seed=1)[0]).iloc[-months:]
    return history, truth, options


@pytest.mark.parametrize("name", MODELS)
def test_defaults_converge_on_the_bundled_table(name):
    assert_converged(quiet_fit(MODELS[name](), HISTORY))


def test_defaults_converge_on_the_reference_table_near_table_sm1(reference_fits):
    distances = []
    for name, fit in reference_fits.items():
        assert_converged(fit)
        distances += against_table_sm1(name, fit)["distance"].abs().tolist()
    assert len(distances) == 28 + 38 + 46 + 72
    assert max(distances) <= 3


@pytest.mark.parametrize("name", MODELS)
def test_the_curves_errors_are_those_of_table_2(reference_fits, name):
    assert 100 * esg.curve_errors(reference_fits[name]).to_numpy() == pytest.approx(
        TABLE_2[name], rel=0.15
    )


@pytest.mark.thorough
def test_evidence_agrees_between_routes_and_seeds(reference_fits):
    bridged = esg.compare(reference_fits, progress=False)
    tempered = esg.compare(reference_fits, method="smc", progress=False)
    assert (bridged["log_evidence"] - tempered["log_evidence"]).abs().max() < 0.5
    assert bridged.loc["m4", "probability"] == pytest.approx(1)

    history = reference_fits["m1"].history
    tables = [bridged] + [
        esg.compare(
            {n: quiet_fit(m(), history, seed) for n, m in MODELS.items()}, seed=seed, progress=False
        )
        for seed in (2, 3)
    ]
    values, errors = (np.array([x[column] for x in tables]) for column in ("log_evidence", "error"))
    assert (np.abs(values - values.mean(axis=0)) < 3 * errors).all()


def test_components_add_up_and_shared_ones_cancel(reference_fits):
    table = esg.compare(reference_fits, components=True, progress=False)["log_evidence"].unstack()
    assert table.drop("complete").sum().values == pytest.approx(table.loc["complete"].values)
    assert (
        table.loc["inflation", "m1"] == table.loc["inflation", "m3"] < table.loc["inflation", "m4"]
    )
    assert np.ptp(table.loc["regimes"]) < 0.05


@pytest.mark.parametrize("source", ["m1", "m4"])
def test_evidence_prefers_the_model_that_made_the_data(source):
    history, _, options = simulated(source, 1500)
    if source == "m1":
        history = history.assign(regime=simulated("m4", 1500)[0]["regime"])
    with warnings.catch_warnings():
        # M4's variance parameters are not identified by data without GARCH effects.
        warnings.simplefilter("ignore", esg.EsgWarning)
        fits = {
            x: esg.fit(
                MODELS[x](**options), history.iloc[:450], seed=1, target_accept=0.9, progress=False
            )
            for x in ("m1", "m4")
        }
        table = esg.compare(fits, progress=False)
    assert table.loc[source, "probability"] > 0.999


@pytest.mark.parametrize("name", ["m1", "m4"])
def test_parameters_are_recovered_from_a_simulated_history(name):
    history, truth, options = simulated(name, 1500)
    fit = quiet_fit(MODELS[name](**options), history)
    # The first variances are not the published ones here. M4's curve has its own test below.
    skipped = ("initial_sigma", "factor", "forward") if name == "m4" else ()
    z = z_scores(fit, {k: v for k, v in truth.items() if not any(word in k for word in skipped)})
    assert z.abs().max() < 3.7, z.abs().idxmax()
    assert 0.5 < z.std() < 1.5


def test_the_curves_parameters_are_recovered_given_the_simulated_factors():
    published = esg.published("begin-m4")
    truth = values_of(published)
    fit = known_fit(
        esg.M4(lower_bound=-0.25, log_width=1e-6),
        truth | {"short_rate_ar": 0.5, "short_rate_mean": 0.05},
        published.history,
    )
    path, _ = one_path(fit, 2000, seed=1)
    model = replace(record_of(fit).resolved, compounding="continuous", bootstrap=False)
    later = known_fit(
        model,
        values_of(fit),
        continued(known_fit(model, values_of(fit), published.history), path).iloc[-2001:],
    )
    data = with_values(later, slope=path["slope"], curvature=path["curvature"])
    for block in model.blocks[2:4]:
        sample = sample_block(Target(block, data), Settings.checked(1), silent)
        for name, draws in sample.parameters.items():
            assert (np.abs(draws.mean((0, 1)) - truth[name]) < 3.7 * draws.std((0, 1))).all(), name


@pytest.mark.thorough
def test_pymcs_own_tools_work_on_m4_and_agree(m4_fit):
    assert_pymc_agrees(m4_fit, replicas=100, within=0.03, tune=500, chains=2, target_accept=0.9)


def test_a_euro_like_history_fits_and_simulates():
    history = HISTORY.loc["1999-01":].drop(columns="yield_30y")
    rates = [name for name in history if name.startswith("yield_") or name == "policy_rate"]
    history[rates] -= 0.008
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esg.EsgWarning)
        fit = esg.fit(esg.M4(), history, seed=1, progress=False)
    assert any("lower bound of rates is set to -1.25%" in note for note in fit.notes)
    assert_converged(fit)
    zeros = esg.simulate(fit, paths=1000, seed=1)["zero_rate"]
    assert zeros["tenor"].values.tolist() == [0.25, 1, 2, 3, 5, 7, 10]
    assert -0.0125 - 1e-15 <= zeros.min() < -0.005
