"""Several economies as one PyMC model."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from scipy import stats

import esg_pymc as esg
from tests.helpers.economies import QUICK, histories, ignoring_notes, two

pytestmark = [ignoring_notes, pytest.mark.slow]

YEARS = esg.load_dataset("us_annual")[["cpi"]].loc["1950":]
FIXED = {"inflation_link_freedom": 6, "inflation_link_persistence": 0.3}
FIXED |= {f"inflation_link_{x}_{y}": 1 for x in "ab" for y in ("promptness", "lasting_gain")}


@pytest.fixture(scope="module")
def annual():
    """The second economy's history is the first's with noise, and begins later."""
    rng = np.random.default_rng(0)
    prices, rates = np.exp(rng.normal(0, [[0.012], [0.08]], (2, len(YEARS))).cumsum(axis=1))
    later = YEARS.assign(cpi=YEARS["cpi"] * prices, exchange_rate=rates / prices).loc["1960":]
    models = dict.fromkeys("ab", esg.Wilkie(series=["inflation"]))
    return esg.MultiEconomy(models, priors=FIXED), {"a": YEARS, "b": later}


def test_a_link_is_the_copula_of_shocks_that_depend_on_the_parameters(annual):
    model, given = annual
    built = model.build(given)
    values = {"inflation_link_b_loading": 0.6}
    students = {}
    for name, mean, ar, sigma in (("a", 0.03, 0.7, 0.02), ("b", 0.04, 0.5, 0.03)):
        own = {"mean": mean, "ar": ar, "sigma": sigma}
        values |= {f"{name}_inflation_{role}": x for role, x in own.items()}
        gaps = np.log(given[name]["cpi"]).diff() - mean
        shares = ((gaps - ar * gaps.shift()) / sigma).map(stats.norm.cdf)
        students[name] = shares.map(stats.t(6).ppf)
    both = pd.DataFrame(students).dropna().to_numpy()
    joint = stats.multivariate_t(shape=[[1, 0.6], [0.6, 1]], df=6)
    expected = joint.logpdf(both).sum() - stats.t(6).logpdf(both).sum()
    found = built["inflation_link"].eval({built[name]: x for name, x in values.items()})
    assert float(found) == pytest.approx(expected, abs=0.02)


def test_its_draws_agree_with_a_fits_and_become_one(annual, tmp_path):
    model, given = annual
    with model.build(given) as built:
        pm.Deterministic("gap", built["a_inflation_mean"] - built["b_inflation_mean"])
        idata = pm.sample(500, chains=2, cores=1, random_seed=1, progressbar=False)
    fit = esg.fit(model, given, seed=1, progress=False)
    esg.Fit.from_idata(model, given, idata).save(tmp_path / "joint.nc")
    joint = esg.load_fit(tmp_path / "joint.nc")
    np.testing.assert_array_equal(joint.idata.posterior["gap"], idata.posterior["gap"])
    ours, theirs = fit.summary(), joint.summary().drop("gap", errors="ignore")
    assert ours.index.equals(theirs.index)
    assert ((ours["mean"] - theirs["mean"]).abs() < 2.5 * ours["sd"]).all()
    assert np.isfinite(esg.simulate(joint, paths=10, years=5, seed=1)["exchange_rate"]).all()
    apart = esg.fit(esg.MultiEconomy(model.economies, links=()), given, seed=1, progress=False)
    table = esg.compare({"linked": fit, "apart": apart}, seed=1, progress=False)
    assert table.loc["linked", "log_evidence"] > table.loc["apart", "log_evidence"] + 10


def test_a_links_gradient_reaches_the_economies_parameters(annual):
    built = annual[0].build(annual[1])
    term, sigma = built["inflation_link"], built["b_inflation_sigma"]
    used = [x for x in built.free_RVs if "exchange" not in x.name]
    values = dict(zip(used, pm.draw(used, random_seed=1), strict=True))
    both = pytensor.function(list(values), [term, pytensor.grad(term, sigma)])

    def at(value):
        return both(*(values | {sigma: value}).values())

    assert (at(0.030001)[0] - at(0.029999)[0]) / 2e-6 == pytest.approx(at(0.03)[1], rel=1e-4)


def test_with_m6_it_has_the_parameters_of_a_fit():
    model, given = two(links="equity"), histories("north", "south")
    built = model.build(given)
    assert {x.name for x in built.free_RVs} == set(esg.fit(model, given, **QUICK).posterior)
    assert [x.name for x in built.potentials] == ["equity_link"]


def test_a_forecast_within_pymc_is_refused_with_the_way_to_one(annual):
    with pytest.raises(esg.InputError, match=r"esg\.predict"):
        annual[0].build(annual[1], forecast_years=5)
