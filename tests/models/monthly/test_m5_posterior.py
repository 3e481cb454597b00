"""M5 fitted by NUTS. Every history here has eight tenors, so that each block compiles once."""

import pytest

import esg_pymc as esg
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import assert_converged, continued, one_path, quiet_fit, z_scores
from tests.helpers.m5_values import US, VALUES, given
from tests.helpers.pymc_agreement import assert_pymc_agrees

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fit():
    return quiet_fit(esg.M5(), US)


def assert_plausible(fit):
    scenarios = esg.simulate(fit, paths=10_000, years=30, seed=1)
    assert "fail" not in esg.validate(scenarios)["result"].tolist()


def test_m5_converges_and_its_paths_are_plausible(fit):
    assert_converged(fit)
    assert_plausible(fit)


def test_so_it_does_on_the_reference_table(reference):
    fit = quiet_fit(esg.M5(), esg.read_history(reference / "us_monthly_1982_2020.csv"))
    assert_converged(fit)
    assert_plausible(fit)


def test_fifteen_years_that_end_in_negative_rates_fit():
    history = US.loc["2006-01":"2020-12"].drop(columns=["policy_rate", "policy_tolerance"])
    history[history.filter(like="yield_").columns] -= 0.008
    fit = quiet_fit(esg.M5(), history)
    assert record_of(fit).resolved.lower_bound < -0.008
    assert_converged(fit)
    assert_plausible(fit)


def test_parameters_are_recovered_from_a_simulated_history():
    # This width keeps rates too far from the bound to be lifted, which would change them.
    model = esg.M5(compounding="continuous", lower_bound=-0.02, log_width=0.03)
    truth = given(model, US.iloc[:60])
    history = continued(truth, one_path(truth, 1500, seed=1)[0]).iloc[60:]
    z = z_scores(quiet_fit(model, history), VALUES)
    assert z.abs().max() < 3.7, z.abs().idxmax()
    assert 0.5 < z.std() < 1.5


def test_the_evidence_ranks_m5_with_the_others(fit, m1_fit):
    table = esg.compare({"m1": m1_fit, "m5": fit}, progress=False)
    assert table.loc["m5", "log_evidence"] > table.loc["m1", "log_evidence"]
    assert table.loc["m5", "error"] < 0.5


@pytest.mark.thorough
def test_pymcs_own_tools_work_on_m5_and_agree(fit):
    assert_pymc_agrees(fit, replicas=10, within=0.05, mode="FAST_COMPILE", tune=400, chains=1)
