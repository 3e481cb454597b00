"""The links, against SciPy's multivariate t."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import esg_pymc as esg
from esg_pymc.inference.fit import records_of
from esg_pymc.inference.joint import joint_log_likelihood
from esg_pymc.models.economies.link_scores import link_scores
from esg_pymc.models.economies.links import Links
from tests.helpers.economies import FREEDOM, LOADINGS, histories, ignoring_notes, two

pytestmark = ignoring_notes

LAMBDA = np.array(list(LOADINGS.values()))
CORRELATION = np.outer(LAMBDA, LAMBDA) + np.diag(1 - LAMBDA**2)
STUDENT = stats.t(FREEDOM)


def copula_density(scores, correlation):
    seen = np.isfinite(scores)
    if seen.sum() < 2:
        return 0.0
    t = STUDENT.ppf(stats.norm.cdf(scores[seen]))
    joint = stats.multivariate_t(shape=correlation[np.ix_(seen, seen)], df=FREEDOM)
    return joint.logpdf(t) - STUDENT.logpdf(t).sum()


def shares(fit, shock, **options):
    """(path and step, economy): the probability below each simulated shock."""
    made = esg.simulate(
        fit, variables=f"{shock}_shock", seed=2, parameter_uncertainty=False, **options
    )
    values = made[f"{shock}_shock"].isel(step=slice(1, None)).transpose(..., "economy").values
    if shock == "equity":
        return stats.norm.cdf(values)
    nu = np.array([fit.posterior[f"{x}_{shock}_freedom"].mean() for x in LOADINGS])
    return stats.t.cdf(values * np.sqrt(nu / (nu - 2)), nu)


def test_the_likelihood_is_that_of_a_t_copula_on_the_economies_that_are_seen(known):
    record = records_of(known)["links"]
    scores = record.history
    assert scores.filter(like="equity").isna().any(axis=1).sum() > 30
    expected = sum(
        scores.filter(like=shock).apply(lambda x, r=r: copula_density(x.to_numpy(), r), axis=1)
        for shock, r in {
            "equity": CORRELATION,
            "long_rate": CORRELATION,
            "exchange_rate": np.array([[1, 0.6], [0.6, 1]]),
        }.items()
    )
    found = joint_log_likelihood(record.resolved, record.data, record.draws)
    np.testing.assert_allclose(found.values[0], expected, atol=3e-3)


@pytest.mark.parametrize("shock", ["equity", "long_rate"])
def test_each_economy_keeps_its_own_law_and_together_they_have_the_copula(known, shock):
    below = shares(known, shock, paths=2000, years=10).reshape(-1, 3)
    assert min(stats.kstest(x, "uniform").pvalue for x in below.T) > 0.001
    for i, j in ((0, 1), (0, 2), (1, 2)):
        tau = stats.kendalltau(below[:, i], below[:, j]).statistic
        assert np.sin(np.pi * tau / 2) == pytest.approx(CORRELATION[i, j], abs=0.008)
    joint = stats.multivariate_t(shape=CORRELATION[:2, :2], df=FREEDOM)
    both = joint.cdf(STUDENT.ppf([0.01, 0.01]), random_state=0, maxpts=200_000)
    assert (below[:, :2] < 0.01).all(axis=1).mean() == pytest.approx(both, rel=0.1)


def test_shocks_that_are_not_linked_are_independent(known):
    below = shares(known, "inflation", paths=500, years=10).reshape(-1, 3)
    assert np.corrcoef(below.T) == pytest.approx(np.eye(3), abs=0.015)


@pytest.mark.parametrize("shock", ["equity", "long_rate"])
def test_the_others_respond_to_a_stress_as_the_copula_says(known, shock):
    stress = {"south": {"shocks": [{"series": shock, "step": 2, "size": -3}]}}
    size = {"paths": 20_000, "years": 0.25}
    usual, stressed = (shares(known, shock, assumptions=x, **size) for x in (None, stress))
    np.testing.assert_allclose(stressed[:, [0, 2]], usual[:, [0, 2]], atol=1e-7)
    t = STUDENT.ppf(stressed[:, 1])
    given = t[0, 1]
    assert t[:, 1] == pytest.approx(given)
    for other in (0, 2):
        r = CORRELATION[1, other]
        scale = np.sqrt((FREEDOM + given**2) * (1 - r**2) / (FREEDOM + 1))
        assert stats.kstest(t[:, other], stats.t(FREEDOM + 1, r * given, scale).cdf).pvalue > 0.001


def test_two_economies_may_be_stressed_in_one_step(pair):
    stress = {
        name: {"shocks": [{"series": "equity", "step": 1, "size": size}]}
        for name, size in (("north", -20), ("south", 2))
    }
    made = esg.simulate(pair, paths=20, years=1, seed=1, assumptions=stress, shocks=True)
    assert made["equity_shock"][:, :, 1].values == pytest.approx(np.tile([-20, 2], (20, 1)))
    assert np.isfinite(made["exchange_rate"]).all()


def test_scores_are_ranked_on_the_periods_that_economies_share():
    rng, months = np.random.default_rng(0), pd.period_range("2000-01", periods=100, freq="M")
    spans = {"a": slice(0, 80), "b": slice(30, 80)}
    past = {
        x: {"inflation": pd.Series(rng.normal(1, 0.1, 100), months)[y]} for x, y in spans.items()
    }
    scores = link_scores(Links(members=(("inflation", ("a", "b")),)), past)
    assert scores.index.equals(months[30:80].rename("date"))
    assert np.sort(scores.iloc[:, 0]) == pytest.approx(stats.norm.ppf(np.arange(1, 51) / 51))


def test_runs_that_a_model_has_missed_are_taken_out_of_its_scores():
    rng, months = np.random.default_rng(0), pd.period_range("1800-01", periods=3000, freq="M")
    shocks = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], len(months)).T
    past = {
        name: {"inflation": pd.Series(signal.lfilter([1], [1, -run], own), months)}
        for name, run, own in zip("ab", (0.7, 0.0), shocks, strict=True)
    }
    scores = link_scores(Links(members=(("inflation", ("a", "b")),)), past)
    assert past["a"]["inflation"].corr(past["b"]["inflation"]) < 0.47
    assert scores.corr().iloc[0, 1] == pytest.approx(0.6, abs=0.03)
    assert abs(scores.iloc[:, 0].autocorr()) < 0.03


def test_a_shock_that_hardly_overlaps_is_refused_before_any_sampling(monkeypatch):
    given = histories("north", "south")
    given["north"].loc[:"2009-12", ["equity_index", "dividend_yield"]] = np.nan
    given["south"].loc["2011-01":"2024-06", ["equity_index", "dividend_yield"]] = np.nan
    monkeypatch.delattr("esg_pymc.inference.fitting.sample_part")
    with pytest.raises(
        esg.InputError, match=r"equity shocks.*only 1\d months.*links=\['inflation'"
    ):
        esg.fit(two(), given, progress=False)
