"""M1 to M4 against the papers' equations, worked from the raw table with SciPy alone."""

from dataclasses import replace

import numpy as np
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats

import esg_pymc as esg
from esg_pymc.dynamics.regimes import label_regimes
from tests.helpers.fits import (
    continued,
    known_fit,
    log_likelihoods,
    notes_ignored,
    one_path,
    shocks,
    values_of,
    with_values,
)

NAMES = ["begin-m1", "begin-m2", "begin-m3", "begin-m4"]
TENORS = np.array([0.25, 1, 2, 3, 5, 7, 10, 30])
# Rates enter the logarithmic part of the transform, but none needs lifting.
HISTORY = esg.load_dataset("us_monthly").loc["1995-01":"2011-06"]
JOINT = ["inflation", "transformed_short_rate", "log_dividend_yield"]


def transformed(rate):
    return np.where(rate > 0.005, rate, 0.005 - 0.005 * np.log(0.005) + 0.005 * np.log(rate))


def by_hand(p):
    """The log density of each block."""
    regime = label_regimes(HISTORY["policy_rate"].to_numpy(), 0.00125)
    zeros = 2 * np.log(1 + HISTORY.filter(like="yield_").to_numpy() / 2)
    short = transformed(zeros[:, 0])
    forwards = transformed(np.diff(zeros * TENORS) / np.diff(TENORS))
    factors = np.c_[
        forwards[:, -1] - forwards[:, 0], forwards[:, 0] + forwards[:, -1] - 2 * forwards[:, 2]
    ]
    series = {
        "inflation": np.log(HISTORY["cpi"]).diff().to_numpy(),
        "short_rate": short,
        "dividend": np.log(HISTORY["dividend_yield"]).to_numpy(),
        "equity": np.log(HISTORY["equity_index"]).diff().to_numpy() - zeros[:, 0] / 12,
    }
    a, b, c = (p[name] for name in p if name.endswith("correlation"))
    correlation = np.array([[1, a, b], [a, 1, c], [b, c, 1]])
    variances = {name: p.get(f"{name}_initial_sigma", np.nan) ** 2 for name in series}
    total = dict.fromkeys(["joint", "equity", "factors", "forwards", "regimes"], 0.0)

    for t in range(2, len(HISTORY)):
        errors, sds = [], []
        for name, x in series.items():
            mean, sigma = (
                np.broadcast_to(p[f"{name}_{role}"], 3)[regime[t]] for role in ("mean", "sigma")
            )
            mean = np.log(mean) if name == "dividend" else mean
            errors.append(x[t] - mean - p.get(f"{name}_ar", 0) * (x[t - 1] - mean))
            sds.append(np.sqrt(variances[name]) if f"{name}_alpha" in p else sigma)
            if f"{name}_alpha" in p:
                alpha, beta, gamma = (p[f"{name}_{role}"] for role in ("alpha", "beta", "gamma"))
                news = (errors[-1] - sds[-1] * gamma) ** 2 - sigma**2 * (1 + gamma**2)
                variances[name] = sigma**2 + alpha * news + beta * (variances[name] - sigma**2)
        covariance = correlation * np.outer(sds[:3], sds[:3])
        total["joint"] += stats.multivariate_normal.logpdf(errors[:3], cov=covariance)
        total["equity"] += stats.norm.logpdf(errors[3], 0, sds[3])

        spread = p["forward_mean"]
        if "factor_mean" in p:
            now, before = factors[[t, t - 1], : len(p["factor_mean"])]
            expected = p["factor_mean"] + p["factor_ar"] * (before - p["factor_mean"])
            total["factors"] += stats.norm.logpdf(now, expected, p["factor_sigma"]).sum()
            spread = spread + p["forward_loading"] @ now
        total["forwards"] += stats.norm.logpdf(
            forwards[t], short[t] + spread, p["forward_sigma"]
        ).sum()

        if "regime_up_to_up" in p:
            uu, su, sd, dd = (p[name] for name in p if name.startswith("regime"))
            chance = [[uu, 1 - uu, 1], [su, 1 - su - sd, sd], [1, 1 - dd, dd]][regime[t - 1]][
                regime[t]
            ]
            total["regimes"] += np.log(chance)
    return total


def by_block(densities):
    sums = {name: value.sum() for name, value in densities.items()}
    return {
        "joint": sum(sums[name] for name in JOINT),
        "equity": sums["equity_return"],
        "factors": sums.get("curve_factor", 0.0),
        "forwards": sums["forward_spread"],
        "regimes": sums.get("policy_regime", 0.0),
    }


def labelled_history():
    labels = label_regimes(HISTORY["policy_rate"].to_numpy(), 0.00125)
    return HISTORY.assign(regime=np.array(["up", "steady", "down"])[labels])


@pytest.mark.parametrize("name", NAMES)
def test_each_blocks_density_is_the_papers(name):
    published = esg.published(name)
    p, history = values_of(published), labelled_history()
    expected = pytest.approx(by_hand(p), rel=1e-10)
    assert by_block(log_likelihoods(known_fit(published.model, p, history))) == expected

    with notes_ignored():
        model = remove_value_transforms(published.model.build(history))
    terms = model.compile_logp(model.observed_RVs, sum=False, mode="FAST_COMPILE")(p)
    assert by_block(dict(zip([x.name for x in model.observed_RVs], terms, strict=True))) == expected


def test_m4_is_m1_when_restricted():
    m1 = esg.published("begin-m1")
    p = values_of(esg.published("begin-m4")) | values_of(m1)
    fixed = {"forward_loading": 0}
    for name in ("inflation", "short_rate", "dividend", "equity"):
        fixed |= {f"{name}_alpha": 0, f"{name}_beta": 0, f"{name}_gamma": 0}
        p[f"{name}_initial_sigma"] = p[f"{name}_sigma"]
    m4 = known_fit(esg.M4(priors=fixed, bootstrap=False), p, m1.history)

    densities = log_likelihoods(m4)
    for name, expected in log_likelihoods(m1).items():
        assert densities[name] == pytest.approx(expected, rel=1e-9)
    small, large = (esg.simulate(fit, paths=20, years=5, seed=1) for fit in (m1, m4))
    for name in small.data_vars:
        assert large[name].values == pytest.approx(small[name].values, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("name", NAMES)
def test_the_density_recovers_the_shocks_that_made_a_path(name):
    published, steps = esg.published(name), 48
    # A bound this low needs no lifting, and a width this large still bends the rates.
    model = replace(published.model, compounding="continuous", lower_bound=-0.1, log_width=0.13)
    p = values_of(published)
    fit = known_fit(model, p, labelled_history())
    path, drawn = one_path(fit, steps, seed=1)
    later = known_fit(model, p, continued(fit, path))

    found = shocks(later)
    for observed, shock in zip(
        [*JOINT, "equity_return"], ["inflation", "short_rate", "dividend", "equity"], strict=True
    ):
        assert found[observed][-steps:] == pytest.approx(drawn[shock], abs=1e-7)

    # Simulated factors are not those of the simulated forwards, so the density is given them.
    factors = [each for each in ("slope", "curvature") if each in path]
    found = shocks(later, with_values(later, **{name: path[name] for name in factors}))
    forwards = [f"forward_{x:g}y" for x in TENORS[1:]]
    for observed, names in {"curve_factor": factors, "forward_spread": forwards}.items():
        if names:
            expected = np.array([drawn[name] for name in names])
            assert found[observed][:, -steps:] == pytest.approx(expected, abs=1e-7)
