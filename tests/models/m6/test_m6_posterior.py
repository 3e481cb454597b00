"""M6 fitted by NUTS."""

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg
from docs.scripts import m6 as tables
from docs.scripts.world_priors import estimates
from esg_pymc.models.m6.world import ESTIMATES
from tests.helpers.fits import (
    assert_converged,
    continued,
    notes_ignored,
    quiet_fit,
    values_of,
    z_scores,
)
from tests.helpers.m6_values import SMALL, blanked, by_quarter, given, ragged
from tests.helpers.pymc_agreement import assert_pymc_agrees

US = esg.load_dataset("us_monthly")


@pytest.fixture(scope="module")
def fit():
    return quiet_fit(esg.M6(), US)


def test_the_world_priors_are_what_the_script_estimates(reference):
    found = estimates(pd.read_csv(reference / "economies" / "world_annual_1870_1989.csv"))
    assert found.index.tolist() == list(ESTIMATES)
    assert found[["mean", "sd"]].values == pytest.approx(np.array([*ESTIMATES.values()]), rel=5e-3)


@pytest.mark.slow
def test_m6_converges_and_its_us_paths_meet_both_sets_of_criteria(fit):
    assert_converged(fit)
    with notes_ignored():
        scenarios = esg.simulate(fit, paths=20_000, years=30, seed=1, lazy=True)
        checks = esg.validate(scenarios, ["plausibility", "academy-2005"], history=US)
    assert checks.query("result == 'fail'").empty


@pytest.mark.slow
@pytest.mark.parametrize("economy", tables.DESIGN | tables.HELD_OUT)
def test_it_converges_on_each_economy_as_published(reference, economy):
    with notes_ignored():
        fit = quiet_fit(esg.M6(), esg.read_history(reference / tables.ECONOMIES[economy][0]))
        assert_converged(fit)
        assert np.isfinite(esg.simulate(fit, paths=1000, seed=1).to_dataarray()).all()


@pytest.mark.slow
def test_quarterly_prices_give_nearly_the_same_years_of_inflation(fit):
    with notes_ignored():
        sds = [
            float(esg.simulate(x, paths=5000, seed=1, annual=True)["inflation"][:, 1:].std())
            for x in (fit, quiet_fit(esg.M6(), by_quarter(US)))
        ]
    assert sds[1] == pytest.approx(sds[0], rel=0.15)


@pytest.mark.slow
def test_parameters_are_recovered_from_a_simulated_history_with_gaps():
    model = esg.M6(compounding="continuous", priors={"inflation_seasonality": 0})
    with notes_ignored():
        truth = given(SMALL.iloc[:60], model)
        made = esg.simulate(truth, paths=1, years=125, seed=1)
    history = continued(truth, {name: x.values[0] for name, x in made.items()})
    rng = np.random.default_rng(1)
    for column in history:
        history = blanked(history, column, rng.random(len(history)) < 0.03)
    # The first five years are real, and are kept for the averages that they started.
    known = {x: y for x, y in values_of(truth).items() if x != "inflation_seasonality"}
    z = z_scores(quiet_fit(model, history), known)
    assert z.abs().max() < 3.7, z.abs().idxmax()
    assert 0.5 < z.std() < 1.5


@pytest.mark.slow
def test_the_evidence_ranks_m6_with_the_others(fit, m1_fit):
    table = esg.compare({"m1": m1_fit, "m6": fit}, progress=False)
    assert table.loc["m6", "log_evidence"] > table.loc["m1", "log_evidence"]
    assert table.loc["m6", "error"] < 0.5


@pytest.mark.slow
def test_pymcs_own_tools_work_on_a_ragged_history_and_agree():
    fit = quiet_fit(esg.M6(tenors=(0.25, 10), dividend=None), ragged())
    assert_pymc_agrees(fit, replicas=20, within=0.05, mode="FAST_COMPILE", tune=400, chains=1)
