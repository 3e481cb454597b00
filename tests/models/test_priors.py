from dataclasses import replace
from itertools import pairwise

import numpy as np
import pymc as pm
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import integrate, stats

import esg_pymc as esg
from esg_pymc.engine.parameter import Parameter, truncation
from esg_pymc.engine.priors import density_arguments
from esg_pymc.engine.specification import from_json, to_json
from esg_pymc.models.monthly.ngarch import ngarch_parameters
from esg_pymc.models.pymc_form.priors import prior_program, prior_variable
from tests.helpers.fits import notes_ignored

HISTORY = esg.load_dataset("us_monthly")
PYTHON = {"mode": "FAST_COMPILE"}


def prior_draws(model, names, draws):
    with notes_ignored():
        built = model.build(HISTORY)
    return pm.draw([built[name] for name in names], draws, random_seed=1, **PYTHON)


@pytest.mark.parametrize(
    ("prior", "lower", "upper"),
    [
        (esg.Prior("Normal", mu=0.9, sigma=0.3), -1, 1),
        (esg.Prior("Normal", mu=0.1, sigma=0.3), 0, np.inf),
        (esg.Prior("StudentT", nu=4, mu=0.5, sigma=0.5), 0, 1),
        (esg.Prior("LogNormal", mu=-1, sigma=1), -1, 1),
        (esg.Prior("Gamma", alpha=2, beta=3), 0, 1),
        (esg.Prior("InverseGamma", alpha=3, beta=1), 0, np.inf),
        (esg.Prior("HalfNormal", sigma=1), -np.inf, np.inf),
        (esg.Prior("Exponential", lam=2), 0, 1),
        (esg.Prior("Weibull", alpha=2, beta=1), 0, np.inf),
        (esg.Prior("Uniform", lower=0.5, upper=3), -1, 1),
        (esg.Prior("Beta", alpha=3, beta=2), -1, 1),
        (esg.Prior("Asymmetry", sigma=10), -np.inf, np.inf),
        (esg.Prior("Asymmetry", sigma=10), -2, 2),
        (esg.Prior("Laplace", mu=0.2, b=0.3), -1, 1),
        (esg.Prior("HalfCauchy", beta=0.5), -np.inf, np.inf),
        (esg.Prior("Triangular", lower=0, c=0.5, upper=2), -1, 1),
    ],
    ids=str,
)
def test_every_prior_integrates_to_one_over_the_allowed_range(prior, lower, upper):
    with pm.Model():
        variable = prior_variable(Parameter("x", prior, lower=lower, upper=upper), prior, {}, ())
    value = variable.type()
    density = pm.compile([value], pm.logp(variable, value), **PYTHON)
    edges = np.clip([-np.inf, 0, 0.5, np.inf], lower, upper)
    with np.errstate(all="ignore"):
        pieces = [
            integrate.quad(lambda x: np.exp(density(x)), *x)[0]
            for x in pairwise(edges)
            if x[0] < x[1]
        ]
    assert sum(pieces) == pytest.approx(1, abs=1e-6)

    bounds = truncation(Parameter("x", prior, lower=lower, upper=upper), prior, {}, np)
    arguments = density_arguments(prior, *bounds)
    program = prior_program(prior.distribution, tuple(arguments), *(x is not None for x in bounds))
    limits = [np.nan if x is None else float(x) for x in bounds]
    (compiled,) = program(0.7, *limits, *map(float, arguments.values()))
    assert compiled == pytest.approx(density(0.7), rel=1e-12)


def test_the_variance_prior_is_the_papers_cut_to_the_stationary_region():
    with pm.Model() as model:
        known = {}
        for role in ngarch_parameters("x", Parameter("sigma", esg.Prior("Flat")), np.std)[:3]:
            each = replace(role, name=f"x_{role.name}")
            known[each.name] = prior_variable(each, each.prior, known, ())
    point = {"x_gamma": 1.2, "x_alpha": 0.2, "x_beta": 0.3}
    untransformed = remove_value_transforms(model)
    found = untransformed.compile_logp(**PYTHON)(point)
    # The region's area in (alpha, beta) is 1 / (2 (1 + gamma²)).
    mass, _ = integrate.quad(lambda g: stats.norm.pdf(g, 0, 10) / (2 + 2 * g * g), -np.inf, np.inf)
    assert found == pytest.approx(stats.norm.logpdf(1.2, 0, 10) - np.log(mass))
    assert 2 * mass == pytest.approx(0.115926, abs=1e-6)

    rng = np.random.default_rng(1)
    gamma, alpha, beta = rng.normal(0, 10, 200_000), *rng.random((2, 200_000))
    kept = alpha * (1 + gamma**2) + beta < 1
    ours = pm.draw(list(known.values()), 3000, random_seed=1, **PYTHON)
    for drawn, rejected in zip(ours, (gamma, alpha, beta), strict=True):
        assert stats.ks_2samp(drawn, rejected[kept]).pvalue > 0.001


def test_correlations_are_uniform_over_the_valid_matrices():
    pairs = ["inflation_short_rate", "inflation_dividend", "short_rate_dividend"]
    a, b, c = prior_draws(esg.M1(), [f"{pair}_correlation" for pair in pairs], 3000)
    assert (1 + 2 * a * b * c - a * a - b * b - c * c > 0).all()
    assert stats.kstest(c, stats.beta(1.5, 1.5, -1, 2).cdf).pvalue > 0.001


def test_the_papers_variances_are_exponential():
    (sigma,) = prior_draws(esg.M1(priors="paper"), ["inflation_sigma"], 3000)
    assert stats.kstest(sigma**2, "expon").pvalue > 0.001


@pytest.mark.parametrize("fixed", [{"beta": 0.9}, {"alpha": 0.3}, {"alpha": 0.1, "beta": 0.7}])
def test_fixing_some_variance_parameters_keeps_the_rest_stationary(fixed):
    free = [role for role in ("alpha", "beta", "gamma") if role not in fixed]
    model = esg.M4(priors={f"equity_{role}": value for role, value in fixed.items()})
    p = fixed | dict(zip(free, prior_draws(model, [f"equity_{x}" for x in free], 500), strict=True))
    assert 0.99 < (p["alpha"] * (1 + p["gamma"] ** 2) + p["beta"]).max() < 1


def test_a_toml_file_gives_the_same_model_as_python(tmp_path):
    file = tmp_path / "priors.toml"
    file.write_text(
        'base = "paper"\nequity_gamma = 0\n'
        'inflation_mean = {distribution = "Normal", mu = [0.003, 0.002, 0.001], sigma = 0.001}\n'
    )
    mean = esg.Prior("Normal", mu=[0.003, 0.002, 0.001], sigma=0.001)
    model = esg.M4(priors={"base": "paper", "equity_gamma": 0, "inflation_mean": mean})
    assert esg.M4(priors=file) == esg.M4(priors=str(file)) == model == from_json(to_json(model))
    assert hash(model) == hash(esg.M4(priors=file))
    described = model.describe_priors(HISTORY)
    assert (described["equity_gamma"], described["inflation_mean"]) == (0, mean)
    assert described["short_rate_mean"] == esg.Prior("Normal", mu=0, sigma=1)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"inflation_means": 0}, "Did you mean 'inflation_mean'.*equity_sigma"),
        ("papr", "Did you mean 'paper'"),
        ("nowhere.toml", "does not exist"),
        ({"inflation_ar": "0.5"}, "finite number"),
        ({"inflation_ar": {"mu": 0}}, "names no distribution"),
        ({"inflation_ar": {"distribution": "Normal", "mu": 0}}, "inflation_ar.*takes mu, sigma"),
        ({"inflation_ar": {"distribution": "Normal", "mu": 0, "sigma": 0}}, "must be positive"),
        ({"inflation_ar": 1.2}, "between -1 and 1"),
        ({"inflation_sigma": 0}, "between 0 and inf"),
        ({"equity_alpha": 0.5, "equity_beta": 0.6}, "equity_beta.*between 0 and 0.5"),
        ({"equity_mean": [0, 0]}, "one for each regime"),
        ({"equity_mean": esg.Prior("Beta", alpha=1, beta=1)}, "bounded parameter"),
        ({"inflation_ar": esg.Prior("Uniform", lower=2, upper=3)}, "no mass"),
    ],
)
def test_bad_priors_are_refused(priors, message):
    with pytest.raises(esg.InputError, match=message):
        esg.M4(priors=priors).build(HISTORY)


def test_a_stretched_beta_says_so_and_is_still_the_same_prior():
    described = esg.M5().describe_priors(HISTORY)
    plain, shown = esg.Prior("Beta", alpha=2, beta=6), described["equity_freedom"]
    assert str(shown) == "Beta(alpha=2, beta=6) stretched over 4 to 40"
    assert repr(shown) == f"{plain!r}  # stretched over 4 to 40"
    assert (shown, hash(shown)) == (plain, hash(plain))
    assert str(described["inflation_drift"]) == "Beta(alpha=8, beta=2)"
    moved = esg.M5(priors={"inflation_drift": shown, "equity_ar": shown}).describe_priors(HISTORY)
    assert "stretched" not in str(moved["inflation_drift"])
    assert str(moved["equity_ar"]).endswith("stretched over -1 to 1")
    alpha = esg.M4().describe_priors(HISTORY)["equity_alpha"]
    assert str(alpha).endswith("the part of 0 to 1 that other parameters leave")
    with notes_ignored():
        printed = esg.M5(dividend=None).build(HISTORY).str_repr()
    assert "equity_freedom ~ StretchedBeta(2, 6, 4, 40)" in printed
    assert "inflation_drift ~ Beta(8, 2)" in printed
