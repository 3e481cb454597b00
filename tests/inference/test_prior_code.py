"""One compiled density serves a prior of any numbers, even those that simplify its formula."""

import numpy as np
import pytest
from scipy import stats

import esg_pymc as esg
from esg_pymc.inference.sampling.target import targets_of

HISTORY = esg.load_dataset("us_monthly").loc["2003-01":"2009-06"]


def target_under(name, prior):
    targets = targets_of(*esg.M1(priors={name: prior}).resolved(HISTORY))
    (target,) = (x for x in targets if name in x.block.priors)
    return target


@pytest.mark.parametrize(
    ("name", "family", "arguments"),
    [
        ("inflation_ar", "Beta", ["alpha", "beta"]),
        ("inflation_ar", "Normal", ["mu", "sigma"]),
        ("inflation_mean", "StudentT", ["nu", "mu", "sigma"]),
        ("inflation_sigma", "Gamma", ["alpha", "beta"]),
        ("inflation_sigma", "InverseGamma", ["alpha", "beta"]),
        ("inflation_sigma", "Weibull", ["alpha", "beta"]),
        ("inflation_sigma", "LogNormal", ["mu", "sigma"]),
        ("inflation_sigma", "Exponential", ["lam"]),
    ],
)
def test_new_numbers_compile_nothing(name, family, arguments):
    priors = [esg.Prior(family, **dict.fromkeys(arguments, x)) for x in (0.5, 1, 2, 9)]
    assert len({target_under(name, x).density().address for x in priors}) == 1


@pytest.mark.parametrize(("alpha", "beta"), [(1, 1), (1, 3), (9, 1), (9, 3)])
def test_the_shared_code_gives_each_beta_its_own_density(alpha, beta):
    flat = target_under("inflation_ar", esg.Prior("Uniform", lower=-1, upper=1))
    shaped = target_under("inflation_ar", esg.Prior("Beta", alpha=alpha, beta=beta))
    points = flat.coordinates.initial_point() + np.random.default_rng(1).normal(0, 0.3, (5, 1))
    share = (flat.coordinates.to_parameters(points)["inflation_ar"] + 1) / 2
    difference = shaped.density()(points) - flat.density()(points)
    assert difference == pytest.approx(stats.beta.logpdf(share, alpha, beta), abs=1e-8)


def test_a_flat_beta_keeps_its_density_and_gradient_at_its_bound():
    uniform = target_under("inflation_ar", esg.Prior("Uniform", lower=-1, upper=1))
    beta = target_under("inflation_ar", esg.Prior("Beta", alpha=1, beta=1))
    point = beta.coordinates.initial_point()
    point[list(beta.coordinates.shapes).index("inflation_ar")] = 9
    assert beta.coordinates.to_parameters(point[None])["inflation_ar"] == 1
    ours, expected = (np.append(*x.density().with_gradient(point)) for x in (beta, uniform))
    assert np.isfinite(ours).all()
    assert ours == pytest.approx(expected)
