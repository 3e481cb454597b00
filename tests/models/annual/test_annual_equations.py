"""Densities against the papers' equations written out year by year, and against the simulator."""

import numpy as np
import pytest
from scipy import stats

import esg_pymc as esg
from esg_pymc.inference.evidence.by_block import scored_series
from esg_pymc.inference.fit import record_of
from tests.helpers.annual_examples import (
    CASCADES,
    MODELS,
    NAMES,
    TABLE_3,
    growth,
    simulated_history,
    true_fit,
    true_values,
)
from tests.helpers.fits import continued, known_fit, log_likelihoods, one_path, shocks

SHOCK_OF = {
    "log_dividend_yield": "dividend_yield",
    "log_real_long_rate": "long_rate",
    "log_spread": "short_rate",
}


def moving_average(inflation, smoothing):
    averages = [inflation[1:11].mean()]
    for value in inflation[1:]:
        averages.append(smoothing * value + (1 - smoothing) * averages[-1])
    return np.array(averages)


def cascade_by_hand(model, p, history):
    """The log density of each series, in the history's units, from the third year on."""
    i = growth(history["cpi"]).to_numpy()
    now, before = slice(2, None), slice(1, -1)
    found = {}

    def effect(name):
        if f"{name}_weight" in p:
            w = p[f"{name}_weight"]
            return w * moving_average(i, p[f"{name}_smoothing"]) + (1 - w) * i
        return p.get(f"{name}_inflation", 0) * i

    def autoregression(name, x):
        mean = p[f"{name}_mean"] + p[f"{name}_ar"] * (x[before] - p[f"{name}_mean"])
        return stats.norm.logpdf(x[now], mean, p[f"{name}_sigma"])

    found["inflation"] = autoregression("inflation", i)
    yield_error = np.zeros(len(i))
    if "dividend_yield" in history:
        y = history["dividend_yield"].to_numpy()
        centre = p["dividend_yield_mean"] * np.exp(effect("dividend_yield"))
        median = centre[now] * (y / centre)[before] ** p["dividend_yield_ar"]
        if getattr(model, "dividend_yield_form", "") == "intercept":
            median = centre[now] * (y / p["dividend_yield_mean"])[before] ** p["dividend_yield_ar"]
        found["dividend_yield"] = stats.lognorm.logpdf(y[now], p["dividend_yield_sigma"], 0, median)
        yield_error[now] = np.log(y[now] / median)
        k, errors = growth(history["equity_index"] * y).to_numpy(), [0.0]
        for t in range(2, len(i)):
            mean = effect("dividend_growth")[t] + p["dividend_growth_mean"]
            mean += p["dividend_growth_yield_error"] * yield_error[t - 1]
            errors.append(k[t] - mean - p["dividend_growth_ma"] * errors[-1])
        found["dividend_growth"] = stats.norm.logpdf(errors[1:], 0, p["dividend_growth_sigma"])
    c = history["long_rate"].to_numpy()
    if "long_rate_mean" in p:
        found["long_rate"] = autoregression("long_rate", c)
    else:
        average = moving_average(i, 0.045 if isinstance(model, esg.Wilkie) else 0.13)
        level = p["long_rate_real_mean"]
        median = level * ((c - average)[before] / level) ** p["long_rate_ar"]
        median *= np.exp(p.get("long_rate_yield_error", 0) * yield_error[now])
        found["long_rate"] = stats.lognorm.logpdf(
            c[now], p["long_rate_sigma"], average[now], median
        )
    if "short_rate" in history:
        b, mean = history["short_rate"].to_numpy(), p["short_rate_spread"]
        median = c[now] * np.exp(-mean - p["short_rate_ar"] * (np.log(c / b)[before] - mean))
        found["short_rate"] = stats.lognorm.logpdf(b[now], p["short_rate_sigma"], 0, median)
    if "wage_index" in history:
        mean = p["wage_inflation_loading"] * i[now] + p["wage_inflation_lag_loading"] * i[before]
        j = growth(history["wage_index"]).to_numpy()[now] - p["wage_inflation_mean"]
        found["wage_inflation"] = stats.norm.logpdf(j, mean, p["wage_inflation_sigma"])
    if "real_yield" in history:
        r, mean = history["real_yield"].to_numpy(), p.get("real_yield_mean", 0)
        mean = mean + p["real_yield_ar"] * (r[before] - mean)
        mean += (
            p.get("real_yield_long_rate", 0) * c[now] + p.get("real_yield_short_rate", 0) * b[now]
        )
        found["real_yield"] = stats.norm.logpdf(r[now], mean, p["real_yield_sigma"])
    return {name: x.sum() for name, x in found.items()}


def in_history_units(fit):
    scored = scored_series(fit)
    densities = {SHOCK_OF.get(name, name): x.sum() for name, x in log_likelihoods(fit).items()}
    return {name: x + scored[name].log_slopes.sum() for name, x in densities.items()}


@pytest.mark.parametrize("model", CASCADES.values(), ids=CASCADES)
def test_a_cascades_density_is_that_of_its_equations(model):
    fit = true_fit(model)
    expected = cascade_by_hand(model, true_values(model), fit.history)
    assert in_history_units(fit) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", ["two triangles", "saturated"])
def test_the_graphical_density_is_a_multivariate_normal(name):
    fit, p = true_fit(MODELS[name]), true_values(MODELS[name])
    correlations = TABLE_3.to_numpy().copy()
    if name == "two triangles":
        # The two triangles are independent given inflation.
        for a, b in [(1, 2), (1, 4), (3, 2), (3, 4)]:
            correlations[a, b] = correlations[b, a] = correlations[0, a] * correlations[0, b]
    mean, ar, sd = (np.array([p[f"{x}_{role}"] for x in NAMES]) for role in ("mean", "ar", "sigma"))
    x = (
        record_of(fit).resolved.observed(fit.history, record_of(fit).data)[NAMES].to_numpy()[1:]
        - mean
    )
    normal = stats.multivariate_normal(cov=correlations * np.outer(sd, sd))
    assert sum(log_likelihoods(fit).values()) == pytest.approx(normal.logpdf(x[1:] - ar * x[:-1]))


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_density_recovers_the_shocks_that_made_a_path(model):
    fit = true_fit(model, years=30)
    path, drawn = one_path(fit, steps=40, seed=2)
    longer = known_fit(model, true_values(model), continued(fit, path))
    densities = log_likelihoods(longer)
    assert {SHOCK_OF.get(name, name) for name in densities} == set(drawn)
    for name, found in shocks(longer).items():
        assert found[-40:] == pytest.approx(drawn[SHOCK_OF.get(name, name)], abs=1e-8)


def test_years_without_a_dividend_yield_still_inform_the_long_rate():
    model = esg.Wilkie()
    history, p = simulated_history(model), true_values(model)
    history.loc[:"1739", "dividend_yield"] = np.nan
    ragged = log_likelihoods(known_fit(model, p, history))["log_real_long_rate"]

    wider = np.hypot(p["long_rate_sigma"], p["long_rate_yield_error"] * p["dividend_yield_sigma"])
    alone = known_fit(model, p | {"long_rate_sigma": wider}, history[["cpi", "long_rate"]])
    expected = log_likelihoods(alone)["log_real_long_rate"]
    assert ragged[:39] == pytest.approx(expected[:39])
    assert np.all(ragged[39:] != expected[39:])


def test_the_three_models_and_every_variant_score_the_same_data():
    history = simulated_history(esg.SouthAfrica()).assign(
        wage_index=simulated_history(esg.Wilkie())["wage_index"]
    )
    first = {}
    for model in MODELS.values():
        for name, scored in scored_series(known_fit(model, true_values(model), history)).items():
            assert first.setdefault(name, scored).dates.equals(scored.dates)
            assert np.array_equal(first[name].values, scored.values)


def test_real_yield_variants_score_the_same_years_when_the_short_rate_starts_late():
    history = simulated_history(esg.SouthAfrica())
    history.loc[:"1729", "short_rate"] = np.nan
    for model in (MODELS["plain"], MODELS["long"], MODELS["south africa"]):
        scored = scored_series(known_fit(model, true_values(model), history))
        assert str(scored["real_yield"].dates[0]) == "1731"


@pytest.mark.slow
def test_the_prior_of_a_clique_is_uniform_over_correlation_matrices():
    import pymc as pm

    model = esg.Graphical(series=NAMES[:4], graph="saturated")
    built = model.build(simulated_history(model))
    names = [name for name in true_values(model) if name.endswith("_correlation")]
    for draws in pm.draw([built[name] for name in names], 1500, random_seed=1, mode="FAST_COMPILE"):
        assert stats.kstest((draws + 1) / 2, stats.beta(2, 2).cdf).pvalue > 0.001
