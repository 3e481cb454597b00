"""Both routes against exact answers, and what `compare` makes of them."""

import warnings

import numpy as np
import pytest
from scipy import special, stats

import esg_pymc as esg
from esg_pymc.dynamics.rates import RateTransform
from esg_pymc.engine.filtering.data import BlockData
from esg_pymc.engine.priors import Priors
from esg_pymc.inference.evidence.by_block import Evidence
from esg_pymc.inference.evidence.estimators import METHODS
from esg_pymc.inference.evidence.weights import evidence_weights
from esg_pymc.inference.fit import record_of
from esg_pymc.models.block import Block
from esg_pymc.models.monthly.inflation import BeginInflation
from esg_pymc.models.shared.regimes import RegimeChain
from tests.helpers.fits import (
    known_fit,
    lifted_rates,
    log_likelihoods,
    notes_ignored,
    quiet_fit,
    values_of,
)

HISTORY = esg.load_dataset("us_monthly")
BOTH = pytest.mark.parametrize("method", ["bridge", pytest.param("smc", marks=pytest.mark.slow)])


def evidence_of(equation, fit, method):
    evidence = Evidence(method, 1, lambda *_: None)
    return evidence.of_block(fit, Block.of([equation], Priors()), own=False).evidence


@BOTH
def test_the_conjugate_regime_chain(method, m1_fit):
    chain = RegimeChain()
    data = BlockData([chain], record_of(m1_fit).data)
    counts = np.zeros((3, 3))
    np.add.at(counts, tuple(data.observed(chain, "regime", lag).astype(int) for lag in (1, 0)), 1)
    exact = sum(
        special.gammaln(len(row))
        + special.gammaln(row + 1).sum()
        - special.gammaln(row.sum() + len(row))
        for row in (counts[0, :2], counts[1], counts[2, 1:])
    )
    found = evidence_of(chain, m1_fit, method)
    assert found.value == pytest.approx(exact, abs=min(0.1, 5 * found.error))


@pytest.mark.slow
@BOTH
def test_an_autoregression_by_quadrature(method, m1_fit):
    x = np.log(HISTORY["cpi"]).diff().to_numpy()[1:]
    axes = (
        np.linspace(0.0008, 0.0038, 70),
        np.linspace(0.2, 0.75, 70),
        np.linspace(0.0018, 0.003, 70),
    )
    mean, ar, sigma = np.meshgrid(*axes, indexing="ij", sparse=True)
    squares = ((x[1:] - mean[..., None] - ar[..., None] * (x[:-1] - mean[..., None])) ** 2).sum(-1)
    log_density = -squares / (2 * sigma**2) - (len(x) - 1) * np.log(np.sqrt(2 * np.pi) * sigma)
    log_density += stats.norm.logpdf(mean, 0.002, 0.01) + stats.lognorm.logpdf(
        sigma, 0.6, scale=0.003
    )
    exact = special.logsumexp(log_density) + np.log(0.5 * np.prod([a[1] - a[0] for a in axes]))
    found = evidence_of(BeginInflation(esg.Process()), m1_fit, method)
    assert found.value == pytest.approx(exact, abs=min(0.1, 5 * found.error))


@BOTH
def test_a_regression_with_fifty_parameters(method):
    rng = np.random.default_rng(1)
    design = rng.standard_normal((80, 50)) + rng.standard_normal((80, 1))
    y = design @ rng.standard_normal(50) + rng.standard_normal(80)
    exact = stats.multivariate_normal.logpdf(y, cov=design @ design.T + np.eye(80))
    covariance = np.linalg.inv(design.T @ design + np.eye(50))
    draws = rng.multivariate_normal(covariance @ design.T @ y, covariance, (4, 1000))

    def log_density(b):
        return -(((y - b @ design.T) ** 2).sum(1) + (b * b).sum(1) + 130 * np.log(2 * np.pi)) / 2

    found = METHODS[method](log_density, draws, rng)
    assert found.value == pytest.approx(exact, abs=min(0.1, 5 * found.error))


def test_the_stated_error_is_the_spread_over_repeats():
    rng = np.random.default_rng(1)

    def log_density(x):
        return (2 * x - np.exp(x)).sum(axis=1)

    repeats = [
        METHODS["bridge"](log_density, np.log(rng.gamma(2, size=(4, 300, 6))), rng)
        for _ in range(150)
    ]
    z = np.array([each.value / each.error for each in repeats])
    assert abs(z.mean()) < 0.3
    assert z.std() == pytest.approx(1, abs=0.2)


def test_the_curves_evidence_is_a_density_of_the_forward_rates():
    """With the parameters fixed, it must be that of the Gaussian which the factors imply."""
    published = esg.published("begin-m4")
    p, history = values_of(published), published.history.loc[:"2011-06"]
    curve = {name: x for name, x in p.items() if name.startswith(("factor", "forward"))}
    fit = known_fit(esg.M4(priors=curve), p, history)
    evidence = Evidence("bridge", 1, lambda *_: None)
    found = sum(
        evidence.of_block(fit, x, own=True).evidence.value
        for x in record_of(fit).resolved.blocks[2:4]
    )

    short, *forwards = RateTransform(0, 0.005).forward(lifted_rates(fit))
    to_factors = np.array([[-1, 0, 0, 0, 0, 0, 1], [1, 0, -2, 0, 0, 0, 1]])
    free, factors = [0, 1, 3, 4, 5], to_factors @ forwards
    # Shocks are a linear map of the forwards: the factors' own, then the free forwards' given them.
    to_errors = np.vstack([to_factors, (np.eye(7) - p["forward_loading"] @ to_factors)[free]])
    means = np.vstack(
        [
            (p["factor_mean"] + p["factor_ar"] * (factors.T[1:-1] - p["factor_mean"])).T,
            short[2:] + p["forward_mean"][free, None],
        ]
    )
    root = np.linalg.inv(to_errors) * np.r_[p["factor_sigma"], p["forward_sigma"][free]]
    errors = np.array(forwards)[:, 2:] - np.linalg.solve(to_errors, means)
    slopes = np.maximum(0.005 / lifted_rates(fit)[1:, 2:], 1)
    expected = (
        stats.multivariate_normal.logpdf(errors.T, cov=root @ root.T).sum() + np.log(slopes).sum()
    )
    assert found == pytest.approx(expected, rel=1e-10)


@pytest.fixture(scope="module")
def pair(m1_fit):
    fixed = esg.M1(priors={"equity_mean": 0.0, "equity_sigma": 0.044})
    return {"free": m1_fit, "fixed": quiet_fit(fixed, HISTORY)}


def test_probabilities_follow_from_evidence_and_model_priors(pair):
    table = esg.compare(pair, progress=False)
    gap = table.loc["fixed", "log_evidence"] - table.loc["free", "log_evidence"]
    assert table["parameters"].tolist() == [28, 26]
    for priors, log_odds in [
        ("uniform", 0),
        ("penalised", 2),
        ({"free": 3, "fixed": 1}, -np.log(3)),
    ]:
        found = esg.compare(pair, model_priors=priors, progress=False)
        assert found.loc["fixed", "probability"] == pytest.approx(special.expit(gap + log_odds))

    # The two share all but equity, where the Savage–Dickey ratio gives the Bayes factor.
    draws = np.array(
        [record_of(pair["free"]).draws[f"equity_{role}"] for role in ("mean", "sigma")]
    )
    posterior = stats.multivariate_normal.logpdf([0, 0.044], draws.mean(axis=1), np.cov(draws))
    prior = stats.norm.logpdf(0, 0.003, 0.02) + stats.lognorm.logpdf(0.044, 0.6, scale=0.045)
    assert gap == pytest.approx(posterior - prior, abs=0.3)


def test_different_transforms_are_compared_with_their_jacobians():
    """A change of bound alters the density only near the bound, not by a change of units."""
    published = esg.published("begin-m1")
    p, history = values_of(published), published.history
    evidence, found = Evidence("bridge", 1, lambda *_: None), []
    for width in (0.005, 0.02):
        fit = known_fit(esg.M1(priors=p, log_width=width), p, history)
        total = sum(
            evidence.of_block(fit, x, own=True).evidence.value
            for x in record_of(fit).resolved.blocks
        )
        found.append(total - sum(x.sum() for x in log_likelihoods(fit).values()))
        slopes = np.maximum(width / lifted_rates(fit)[:, 2:], 1)
        assert found[-1] == pytest.approx(
            np.log(slopes).sum() - np.log(history["dividend_yield"][2:]).sum()
        )
    assert found[1] > found[0] + 100


@pytest.mark.parametrize(
    ("model", "history", "message"),
    [
        (esg.M1(), HISTORY.iloc[12:], "over 1982-11 to 2022-09 and b over 1983-11"),
        (esg.M1(), HISTORY.assign(cpi=HISTORY["cpi"] + 1), "differ on inflation in 1982-11"),
        (esg.M1(compounding="annual"), HISTORY, "differ on (forward|short_rate)"),
        (esg.M1(), HISTORY.drop(columns="policy_rate"), "only a scores regime"),
    ],
)
def test_fits_of_different_data_are_refused(m1_fit, model, history, message):
    with pytest.raises(esg.InputError, match=message):
        esg.compare({"a": m1_fit, "b": quiet_fit(model, history)}, progress=False)


def test_improper_priors_and_published_sets_are_refused(m1_fit):
    flat = quiet_fit(esg.M1(priors={"equity_mean": esg.Prior("Flat")}), HISTORY)
    with pytest.raises(esg.InputError, match=r"b has improper priors \(equity_mean\)"):
        esg.compare({"a": m1_fit, "b": flat})
    with pytest.raises(esg.InputError, match="published set"):
        esg.compare({"a": m1_fit, "b": esg.published("begin-m1")})


def test_an_unconverged_fit_is_flagged(m1_fit):
    with pytest.warns(esg.EsgWarning):
        short = esg.fit(esg.M1(), HISTORY, seed=1, draws=50, progress=False)
    with notes_ignored(), pytest.warns(esg.ConvergenceWarning, match="evidence of b is in doubt"):
        table = esg.compare({"a": m1_fit, "b": short}, progress=False)
    assert table["flag"].str.contains("not converged").tolist() == [False, True]


@pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
def test_scenarios_are_not_weighted_by_evidence_that_a_capped_rate_flatters():
    annual, series = esg.load_dataset("us_annual").loc["1950":], ["inflation", "long_rate"]
    fits = {
        str(x): quiet_fit(esg.Wilkie(series=series, long_rate_smoothing=x), annual)
        for x in (0.045, 0.2)
    }
    with pytest.raises(esg.InputError, match=r'cannot be weighted.*flatters.*weights="equal"'):
        evidence_weights(fits)


def test_a_clean_comparison_gives_its_probabilities():
    annual = esg.load_dataset("us_annual").loc["1950":]
    fits = {
        str(x): quiet_fit(esg.Wilkie(series=["inflation"], priors={"inflation_sigma": x}), annual)
        for x in (0.015, 0.02)
    }
    assert evidence_weights(fits).equals(esg.compare(fits, progress=False)["probability"])


@pytest.mark.slow
def test_wider_priors_cost_evidence(m1_fit):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esg.ConvergenceWarning)
        ours, papers = (
            esg.compare({"m1": m1_fit}, parameter_priors=x, progress=False).loc[
                "m1", "log_evidence"
            ]
            for x in ("default", "paper")
        )
    assert ours == esg.compare({"m1": m1_fit}, progress=False).loc["m1", "log_evidence"]
    assert papers < ours - 50
