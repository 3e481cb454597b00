"""The groups that ArviZ reads, and comparisons made from them."""

import warnings

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import optimize, stats

import esg_pymc as esg
from docs.scripts.comparing import beside_evidence
from esg_pymc.inference.evidence.leave_one_out import stacking_weights
from tests.helpers.fits import known_fit, notes_ignored, quiet_fit, values_of

ANNUAL = esg.load_dataset("us_annual").loc["1950":]
MONTHLY = esg.load_dataset("us_monthly")
INFLATION = esg.Wilkie(series=["inflation"])
CURVE_ALONE = {"inflation": None, "dividend": None, "equity": None, "compounding": "continuous"}

pytestmark = [
    pytest.mark.filterwarnings("ignore:DataTree.ds is deprecated:FutureWarning"),
    pytest.mark.filterwarnings("ignore:Estimated shape parameter of Pareto"),
]


def test_joint_is_the_normal_density_of_the_curve_with_each_forward_once():
    """M2's slope is the last forward less the first, so its rates are normal given the past."""
    history = MONTHLY.loc["1985":"2000", ["yield_3m", "yield_1y", "yield_10y"]]
    model = esg.M2(**CURVE_ALONE, short_rate=esg.Process(), log_width=1e-6)
    p = values_of(quiet_fit(model, history))
    joint = known_fit(model, p, history).idata.log_likelihood["joint"].values[0, 0]

    short, one, ten = history.to_numpy().T
    first, last = (one - 0.25 * short) / 0.75, (10 * ten - one) / 9
    # Far above its bound the transform is a shift, which only the short rate's mean feels.
    shift = model.build(history)["transformed_short_rate_data"].get_value()[0] - short[2]
    slope = last - first
    a, b = p["short_rate_ar"], p["factor_ar"][0]
    rate = (1 - a) * (p["short_rate_mean"] - shift) + a * short[1:-1]
    expected = stats.norm.logpdf(short[2:], rate, p["short_rate_sigma"])
    tilt = (1 - b) * p["factor_mean"][0] + b * slope[1:-1]
    expected += stats.norm.logpdf(slope[2:], tilt, p["factor_sigma"][0])
    spread = p["forward_mean"][0] + p["forward_loading"][0, 0] * slope[2:]
    expected += stats.norm.logpdf((first - short)[2:], spread, p["forward_sigma"][0])
    assert joint == pytest.approx(expected, abs=1e-6)


def test_joint_takes_each_series_where_it_is_known_and_in_its_own_units():
    history = ANNUAL.assign(dividend_yield=ANNUAL["dividend_yield"].loc["1970":])
    fit = quiet_fit(esg.Wilkie(series=["inflation", "dividend_yield"]), history)
    joint, terms = fit.idata.log_likelihood["joint"], fit.idata.log_likelihood_by_series
    dates = joint["date"].values
    inflation, logs = (terms[x].values[1, 5] for x in ("inflation", "log_dividend_yield"))
    yields = logs - np.log(history["dividend_yield"].to_numpy()[-len(logs) :])
    assert len(dates) == len(inflation) > len(logs)
    expected = inflation + np.pad(yields, (len(dates) - len(logs), 0))
    assert joint.values[1, 5] == pytest.approx(expected)


@pytest.mark.slow
def test_arvizs_differences_are_the_evidences_but_for_the_cost_of_parameters(m1_fit, m4_fit):
    fits = {"m1": m1_fit, "m4": m4_fit}
    fits |= {x: quiet_fit(getattr(esg, x)(), MONTHLY) for x in ("M2", "M3", "M5")}
    table = beside_evidence(fits)
    # The cost takes each posterior as Gaussian, which is out by a little for each of 78 parameters.
    assert (table["elpd"] - table["cost"]).values == pytest.approx(table["evidence"].values, abs=4)
    assert (table["cost"].abs() < 60).all()


@pytest.mark.parametrize("series", [["inflation"], ["inflation", "dividend_yield"]])
def test_arviz_counts_each_observation_once_with_or_without_a_name(series):
    idata = quiet_fit(esg.Wilkie(series=series), ANNUAL).idata
    assert az.loo(idata).elpd == az.loo(idata, var_name="joint").elpd
    sensitivity = az.psense_summary(idata)
    assert sensitivity.equals(az.psense_summary(idata, likelihood_var_names="joint"))

    # Inflation is a block of its own, so its autoregression is all that its parameters feel.
    x = np.diff(np.log(ANNUAL["cpi"].to_numpy()))
    p = {y: idata.posterior[f"inflation_{y}"].values[..., None] for y in ("mean", "ar", "sigma")}
    density = stats.norm.logpdf(x[1:], p["mean"] + p["ar"] * (x[:-1] - p["mean"]), p["sigma"])
    by_hand = idata.copy()
    by_hand["log_likelihood"] = xr.Dataset({"x": (("chain", "draw", "year"), density)})
    expected = az.psense_summary(by_hand).loc["inflation_mean", "likelihood"]
    assert sensitivity.loc["inflation_mean", "likelihood"] == pytest.approx(expected, rel=0.25)


@pytest.mark.slow
def test_the_comparable_form_is_the_joint_density(m4_fit):
    with notes_ignored():
        built = remove_value_transforms(esg.M4().build(MONTHLY, comparable=True))
    draw = m4_fit.posterior.isel(chain=0, draw=0).sel(tenor=list(built.coords["tenor"]))
    terms = built.logp([*built.observed_RVs, *built.potentials], sum=False)
    density = built.compile_fn(terms, inputs=built.value_vars, mode="FAST_COMPILE")
    total = sum(x.sum() for x in density({name: x.values for name, x in draw.items()}))
    assert total == pytest.approx(float(m4_fit.idata.log_likelihood["joint"][0, 0].sum()), abs=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The effect of Potentials")
@pytest.mark.thorough
def test_smc_on_the_comparable_form_finds_the_evidence():
    history = MONTHLY.loc["1985":"2000", ["yield_3m", "yield_1y", "yield_10y", "policy_rate"]]
    options = CURVE_ALONE | {"short_rate": esg.Process(), "log_width": 0.05}
    for model in (esg.M1(**options), esg.M2(**options)):
        expected = esg.compare({"it": quiet_fit(model, history)}, progress=False)["log_evidence"]
        with notes_ignored(), model.build(history, comparable=True):
            idata = pm.sample_smc(4000, chains=2, cores=1, random_seed=1, progressbar=False)
        stages = idata["sample_stats"]["log_marginal_likelihood"].values.reshape(2, -1)
        found = [np.nanmax(np.hstack(list(chain)).astype(float)) for chain in stages]
        assert np.mean(found) == pytest.approx(expected["it"], abs=1.5)


def test_the_prior_and_its_density_are_scipys(m4_fit):
    prior, log_prior, draws = (m4_fit.idata[x] for x in ("prior", "log_prior", "posterior"))
    assert set(prior) == set(log_prior) == set(draws)
    laws = {
        "equity_mean": lambda _: stats.norm(0.003, 0.02),
        "equity_sigma": lambda _: stats.lognorm(0.6, scale=0.045),
        "inflation_ar": lambda _: stats.uniform(-1, 2),
        "regime_steady_to_up": lambda _: stats.beta(1, 2),
        "equity_alpha": lambda x: stats.beta(1, 2, scale=1 / (1 + x["equity_gamma"] ** 2)),
    }
    for name, law in laws.items():
        assert log_prior[name].values == pytest.approx(law(draws).logpdf(draws[name]))
        assert stats.kstest(law(prior).cdf(prior[name]).ravel(), "uniform").pvalue > 0.001


def test_power_scaling_finds_a_prior_that_fights_the_data():
    tight = {"inflation_mean": esg.Prior("Normal", mu=0.01, sigma=0.008)}
    idata = quiet_fit(
        esg.Wilkie(series=["inflation", "dividend_yield"], priors=tight), ANNUAL
    ).idata
    sensitivity = az.psense_summary(idata)["prior"]
    assert sensitivity["inflation_mean"] > 0.05 > sensitivity["dividend_yield_sigma"]
    drawn = az.plot_prior_posterior(idata, var_names=["inflation_mean"])
    assert len(drawn.viz["figure"].item().axes[0].lines) >= 2
    plt.close("all")


def test_an_improper_prior_has_a_density_and_no_draws():
    model = esg.Wilkie(series=["inflation"], priors={"inflation_sigma": esg.Prior("Jeffreys")})
    idata = (fit := quiet_fit(model, ANNUAL)).idata
    assert set(idata["prior"]) == {"inflation_ar", "inflation_mean"}
    sigma = idata["posterior"]["inflation_sigma"].values
    assert idata["log_prior"]["inflation_sigma"].values == pytest.approx(-np.log(sigma))
    assert esg.compare({"it": fit}, method="loo", progress=False)["weight"].item() == 1


def test_loo_agrees_with_arviz_and_its_weights_mix_scenarios():
    fits = {
        "free": quiet_fit(INFLATION, ANNUAL),
        "calm": quiet_fit(
            esg.Wilkie(series=["inflation"], priors={"inflation_sigma": 0.01}), ANNUAL
        ),
    }
    with notes_ignored():
        table = esg.compare(fits, method="loo", progress=False)
        theirs = az.compare({x: y.idata for x, y in fits.items()}, round_to="none")
        mixed = [
            esg.simulate(fits, paths=1000, years=1, seed=1, weights=x)
            for x in (table, "stacking", theirs)
        ]
    names = {"elpd": "elpd_loo", "se": "error", "p": "p_loo", "dse": "difference_error"}
    for name, ours in (names | {"weight": "weight"}).items():
        assert table[ours].values == pytest.approx(theirs.loc[table.index, name].values, abs=2e-3)
    assert 0.1 < (share := table["weight"]["calm"]) < 0.9
    for scenarios in mixed:
        assert float((scenarios["model"] == "calm").mean()) == pytest.approx(share, abs=0.005)


def test_stacking_is_the_best_mixture_even_where_densities_underflow():
    x = np.random.default_rng(1).standard_t(4, 500)
    scores = np.array([stats.norm.logpdf(x, 0, sd) for sd in (1, 3)])
    best = optimize.minimize_scalar(
        lambda w: -np.log([w, 1 - w] @ np.exp(scores)).sum(), bounds=(0, 1)
    ).x
    useless = stats.norm.logpdf(x, 50)
    weights = stacking_weights(np.vstack([scores, useless]) - 5000)
    assert weights == pytest.approx([best, 1 - best, 0], abs=1e-4)


def test_loo_names_the_months_that_it_cannot_follow(m1_fit):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        k = az.loo(m1_fit.idata, pointwise=True).pareto_k
    months = k["date"][(k > 0.7).values].dt.strftime("%Y-%m").values
    assert "2008-11" in months
    with pytest.warns(esg.EsgWarning, match=f"Pareto's k is above 0.7 in {', '.join(months)}, so"):
        assert "2008-11" in esg.compare({"m1": m1_fit}, method="loo", progress=False)["flag"]["m1"]


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        (lambda: esg.published("begin-m1"), {}, "published set of values, so it has no posterior"),
        (lambda: quiet_fit(esg.M1(), MONTHLY.loc[:"2010"]), {}, "compare only on the same data"),
        (lambda: esg.published("begin-m1"), {"components": True}, "belong to evidence"),
    ],
)
def test_loo_refuses_what_it_cannot_compare(m1_fit, other, options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.compare({"m1": m1_fit, "other": other()}, method="loo", progress=False, **options)
