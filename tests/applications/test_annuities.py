import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import esg_pymc as esg
from esg_pymc import InputError
from esg_pymc.applications.annuities import deferred_annuities, immediate_annuity
from esg_pymc.applications.mortality import Gompertz, LifeTable
from esg_pymc.applications.risk import risk_measures
from esg_pymc.scenarios import sets
from esg_pymc.scenarios.annual import annual_steps
from tests.helpers.handmade import annual_set, monthly_set, scenario_set

NO_DEATHS = LifeTable(dict.fromkeys(range(120), 0))
STEADY_DEATHS = LifeTable(dict.fromkeys(range(120), 0.02))


def constant_returns(equity=0.05, bonds=0.05, paths=2, per_year=1):
    years = np.tile(np.arange(80 * per_year + 1) / per_year, (paths, 1))
    return scenario_set(
        per_year,
        equity_total_return_index=(1 + equity) ** years,
        bond_total_return_index=(1 + bonds) ** years,
        cpi=100 * 1.02**years,
    )


def geometric(ratio, first, last):
    return (ratio**first - ratio ** (last + 1)) / (1 - ratio)


@pytest.mark.parametrize("per_year", [1, 12])
def test_an_annuity_certain_on_a_rebalanced_mix_has_its_closed_form(per_year):
    scenarios = constant_returns(equity=0.09, bonds=0.01, per_year=per_year)
    mix = {"equity": 0.25, "bonds": 0.75}
    price = immediate_annuity(scenarios, term=40, mortality=NO_DEATHS, mix=mix)
    assert_allclose(price, (1 - 1.03**-40) / 0.03, rtol=1e-12)


def test_an_indexed_annuity_with_steady_deaths_has_its_closed_form():
    price = immediate_annuity(constant_returns(), term=30, mortality=STEADY_DEATHS, indexed=True)
    assert_allclose(price, geometric(0.98 * 1.02 / 1.05, 1, 30), rtol=1e-12)


def test_a_life_annuity_agrees_with_scipys_gompertz_law():
    growth = np.log(1.093)
    lifetime = stats.gompertz(c=0.00008 * 1.093**60 / growth, scale=1 / growth)
    years = np.arange(1, 100)
    assert_allclose(immediate_annuity(constant_returns()), lifetime.sf(years) @ 1.05**-years)


def test_the_price_invested_in_the_mix_just_meets_the_payments():
    scenarios, survival = annual_set(years=40), Gompertz().survival(60)
    equity = scenarios["equity_total_return_index"].values
    bonds = scenarios["bond_total_return_index"].values
    fund = immediate_annuity(scenarios, term=40).values
    for year in range(1, 41):
        fund = (
            fund / 2 * (equity[:, year] / equity[:, year - 1] + bonds[:, year] / bonds[:, year - 1])
        )
        fund -= survival[year]
    assert_allclose(fund, 0, atol=1e-11)


def test_monthly_scenarios_and_their_annual_steps_give_one_price():
    scenarios, options = monthly_set(years=10), {"term": 10, "mix": {"equity": 0.6, "cash": 0.4}}
    expected = immediate_annuity(annual_steps(scenarios), **options)
    xr.testing.assert_allclose(immediate_annuity(scenarios, **options), expected, rtol=1e-13)


def test_bonds_come_from_the_curve_where_there_is_one():
    scenarios = scenario_set(12, zero_rate=np.full((2, 121, 9), np.log(1.04)))
    price = immediate_annuity(scenarios, term=10, mortality=NO_DEATHS, mix={"bonds": 1})
    assert_allclose(price, (1 - 1.04**-10) / 0.04)


def test_without_risk_the_loss_is_minus_the_loading():
    result = deferred_annuities(
        constant_returns(), 45, loadings=[0, 0.1], payment=1000, term=15, mortality=NO_DEATHS
    )
    benefits, premiums = 1000 * geometric(1 / 1.05, 20, 34), geometric(1 / 1.05, 0, 19)
    assert_allclose(result["premium"][0], np.array([1, 1.1]) * benefits / premiums)
    assert_allclose(result["loss"][0, :, 0], [0, -0.1 * benefits], atol=1e-9)


@pytest.mark.parametrize("lives", [1, 100])
def test_simulated_lifetimes_give_the_exact_premium_mean_and_spread(lives):
    # One life dies in year k + 1, or outlives the last payment at k = 29.
    chances = np.append(0.98 ** np.arange(29) * 0.02, 0.98**29)
    v = 1 / 1.05
    benefits = np.array([3 * v ** (k + 1) if k < 10 else geometric(v, 10, k) for k in range(30)])
    premiums = np.array([geometric(v, 0, min(k, 9)) for k in range(30)])
    premium = chances @ benefits / (chances @ premiums)
    sd = np.sqrt(chances @ (benefits - premium * premiums) ** 2 / lives)

    options = {"loadings": 0, "term": 20, "death_benefit": 3, "mortality": STEADY_DEATHS}
    result = deferred_annuities(constant_returns(paths=20_000), 55, lives=lives, seed=1, **options)
    row = risk_measures(result).loc[55, 0]
    assert row["premium"] == pytest.approx(premium, rel=1e-11)
    assert abs(row["mean"]) < 4 * sd / np.sqrt(20_000)
    assert row["sd"] == pytest.approx(sd, rel=0.02)


def test_the_net_premium_makes_the_mean_loss_zero_on_random_returns():
    result = deferred_annuities(annual_set(200, years=80), loadings=0, lives=10**12, seed=1)
    assert_allclose(result["loss"].mean("scenario"), 0, atol=1e-6)
    assert (result["loss"].std("scenario") > 0.1).all()


def test_losses_depend_on_the_seed_but_not_on_chunks_or_other_ages(monkeypatch):
    scenarios = annual_set(years=80)
    expected = deferred_annuities(scenarios, seed=1).sel(age=[55])
    monkeypatch.setattr(sets, "CHUNK_BYTES", 5000)
    xr.testing.assert_allclose(deferred_annuities(scenarios, 55, seed=1), expected, rtol=1e-10)
    assert not np.allclose(deferred_annuities(scenarios, 55, seed=2)["loss"], expected["loss"])


def test_sets_go_side_by_side():
    results = {
        name: deferred_annuities(annual_set(50, 80, seed), seed=1) for seed, name in enumerate("ab")
    }
    table = risk_measures(results)
    assert table.index.names == ["age", "loading"]
    cell = results["b"].sel(age=45, loading=0.1)
    assert table.loc[(45, 0.1), ("b", "premium")] == cell["premium"]
    assert table.loc[(45, 0.1), ("b", "sd")] == pytest.approx(cell["loss"].std(ddof=1).item())


def test_risk_measures_of_a_normal_loss():
    grid = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)
    row = risk_measures(xr.DataArray(grid, dims="scenario", name="loss")).loc["loss"]
    quantile = stats.norm.ppf(0.95)
    assert_allclose(row, [0, 1, quantile, stats.norm.pdf(quantile) / 0.05], atol=1e-4)


def test_the_cte_takes_part_of_the_boundary_outcome():
    losses = xr.DataArray([0.0] * 8 + [10, 4], dims="scenario")
    assert risk_measures(losses, 0.85)["cte"].item() == pytest.approx((10 + 4 / 2) / 1.5)
    assert risk_measures(losses, 0.5)["cte"].item() == pytest.approx(14 / 5)


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (immediate_annuity, {}, "Simulate 48 years"),
        (immediate_annuity, {"term": 5, "mix": {"equity": 60, "bonds": 40}}, "add to 1"),
        (immediate_annuity, {"term": 5, "mix": {"equities": 1}}, "Did you mean 'equity'"),
        (immediate_annuity, {"term": 5, "mix": {"cash": 1}}, "needs cash_index"),
        (immediate_annuity, {"mortality": STEADY_DEATHS}, "still survive"),
        (immediate_annuity, {"mortality": "table.csv"}, "LifeTable.read"),
        (immediate_annuity, {"age": 60.5}, "whole number"),
        (deferred_annuities, {"ages": 65}, "from 0 to 64"),
        (deferred_annuities, {"loadings": [5, 10]}, "0.05 for 5%"),
        (deferred_annuities, {"retirement_age": 130}, "Almost no life"),
    ],
)
def test_mistakes_are_named(value, options, message):
    with pytest.raises(InputError, match=message):
        value(annual_set(), **options)


def test_a_broken_path_is_not_valued():
    scenarios = annual_set()
    scenarios["equity_total_return_index"][3, 5] = np.inf
    with pytest.raises(InputError, match="In scenario 3"):
        immediate_annuity(scenarios, term=5)


@pytest.mark.filterwarnings("ignore:.*is held at its floor")
def test_consols_that_bounce_off_their_floor_are_not_harvested():
    start = {"start": {"long_rate": 0.02}}
    low = esg.simulate(esg.published("oberoi-e6"), paths=4000, years=40, seed=1, assumptions=start)
    equity, bonds = (low[f"{x}_total_return_index"].values[:, 1:] for x in ("equity", "bond"))
    price = esg.immediate_annuity(low, term=40)
    assert_allclose(price, (equity * bonds) ** -0.5 @ esg.Gompertz().survival(60)[1:41])
    alone = [esg.immediate_annuity(low, term=40, mix={x: 1}).mean() for x in ("equity", "bonds")]
    harvested = esg.immediate_annuity(low, term=40, average_logs=False).mean()
    assert min(alone) < price.mean() < max(alone)
    assert harvested < 0.85 * price.mean()

    unknown = low.assign_attrs(specification="{}")
    with pytest.raises(InputError, match=r"Rebalancing would add.*average_logs=True"):
        esg.deferred_annuities(unknown, 55, term=30, seed=1)
    assert_allclose(esg.immediate_annuity(unknown, term=40, average_logs=True), price)
    assert esg.immediate_annuity(low, term=40, mix={"equity": 1}).min() > 0
