"""The paths of further series: their identities, starts, stresses and views."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import esg_pymc as esg
from esg_pymc.dynamics.yields import par_yields
from esg_pymc.simulation.pipeline import Simulation
from tests.helpers.fits import known_fit, notes_ignored, values_of
from tests.helpers.further_values import COLUMNS, CORE, MARKETS, given, ragged

LAST = MARKETS.iloc[-1]

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fit():
    return given()


def simulated(fit, paths=200, years=10, **options):
    with notes_ignored():
        return esg.simulate(fit, paths=paths, years=years, seed=1, **options)


def started(fit, **start):
    return simulated(fit, 8, 1, assumptions={"start": start}).isel(scenario=0, step=0)


def test_spreads_are_positive_in_order_and_add_to_the_government_yield(fit):
    made = simulated(fit, 2000, 30)
    assert (made["corporate_spread_aaa"] > 0).all()
    assert (made["corporate_spread_baa"] > made["corporate_spread_aaa"]).all()
    government = made["corporate_yield_baa"] - made["corporate_spread_baa"]
    assert government.values == pytest.approx(made["zero_rate"].sel(tenor=10).values)


def test_bootstrapped_spreads_are_over_the_par_yield():
    model = esg.M6(bootstrap=True, further=[esg.CorporateYield("baa", maturity=7)])
    made = simulated(given(model=model), 8, 2)
    par = par_yields(made["zero_rate"].values, made["tenor"].values, np.array([7.0]), 2)[..., 0]
    assert (made["corporate_yield_baa"] - made["corporate_spread_baa"]).values == pytest.approx(par)


def test_step_0_is_the_history_and_indices_continue_it(fit):
    made = simulated(fit, 8, 2)
    for name in COLUMNS:
        assert made[name].values[:, 0] == pytest.approx(LAST[name])
    growth = np.diff(np.log(made["total_return_index_small"].values))
    assert growth == pytest.approx(made["total_return_small"].values[:, 1:])


@pytest.mark.parametrize("compounding", ["continuous", "semiannual"])
def test_the_real_curve_passes_through_the_real_yield(compounding):
    made = simulated(given(model=esg.M6(compounding=compounding, bootstrap=False)), 8, 5)
    quoted = made["real_yield_10y"].values
    expected = quoted if compounding == "continuous" else 2 * np.log1p(quoted / 2)
    assert made["real_zero_rate"].sel(tenor=10).values == pytest.approx(expected)


def test_without_its_noise_breakeven_inflation_is_an_unbiased_forecast_of_the_models_own():
    quiet = {"sigma": 1e-8, "reversion": 1 - 1e-8, "rate_loading": 1, "halving_yield": 1e6}
    quiet |= dict.fromkeys(["premium", "momentum", "earlier_rate_loading"], 0)
    model = esg.M6(compounding="continuous", further=[esg.RealYield(10, with_equity=False)])
    fit = given(model=model, **{f"real_yield_10y_{name}": x for name, x in quiet.items()})
    made = simulated(fit, 20_000, 30, annual=True)
    for tenor in (1, 10):
        breakeven = (made["zero_rate"] - made["real_zero_rate"]).sel(tenor=tenor, step=20).values
        later = made["inflation"].values[:, 21 : 21 + tenor].mean(axis=1)
        line = stats.linregress(breakeven, later)
        assert abs(line.slope - 1) < 4 * line.stderr < 0.15
        assert abs(np.mean(breakeven - later)) < 4 * stats.sem(breakeven - later)


def test_breakeven_and_wages_follow_a_view_on_inflation(fit):
    low, high = (
        simulated(fit, 500, 100, annual=True, assumptions={"long_run": {"inflation": x}})
        for x in (0.02, 0.04)
    )
    change = (high - low).isel(step=slice(80, None)).sel(tenor=10).mean()
    assert change["wage_inflation"] == pytest.approx(0.02, abs=0.001)
    assert change["zero_rate"] - change["real_zero_rate"] == pytest.approx(0.02, abs=0.001)


@pytest.mark.parametrize("annual", [False, True])
@pytest.mark.parametrize(
    "columns", [[], ["corporate_yield_aaa"], ["real_yield_10y", "total_return_index_small"]]
)
def test_adding_series_leaves_the_others_paths_exactly_as_they_were(fit, columns, annual):
    fewer, every = (simulated(x, annual=annual) for x in (given(MARKETS[CORE + columns]), fit))
    assert len(every) > len(fewer)
    # The real curve is made from all the real yields, and the credit cycle from all the spreads.
    for name in (x for x in fewer if not x.startswith(("real_zero", "credit_", "default_"))):
        np.testing.assert_array_equal(fewer[name], every[name], name)


def test_any_choice_of_variables_steps_threads_or_mix_gives_the_same_paths(fit):
    whole = simulated(fit, 1000, threads=1)
    xr.testing.assert_equal(simulated(fit, 1000, threads=2), whole)
    xr.testing.assert_equal(simulated(fit, 1000, annual=True), esg.annual_steps(whole))
    names = ["corporate_yield_baa", "wage_index"]
    xr.testing.assert_equal(simulated(fit, 1000, variables=names), whole[names])
    mixed = simulated({"a": fit, "b": fit}, 1000, weights="equal")
    np.testing.assert_array_equal(mixed["property_index"], whole["property_index"])


def test_two_indices_run_the_same_machine_code(fit):
    stages = Simulation(fit, 1, 1).generator().simulator.stages
    first, second = (x for x in stages if x.outputs[0].startswith("total_return_"))
    assert first.recurrence == second.recurrence


def test_a_users_equation_can_read_a_further_series(fit):
    class Pension(esg.Equation):
        writes, reads = [esg.Series("pay_rise")], ["wage_inflation"]

        def step(self, p, state, given, draw):
            return {"pay_rise": 2 * given.wage_inflation}

    made = simulated(given(model=esg.M6(compounding="continuous", extra=[Pension()])))
    assert made["pay_rise"].values == pytest.approx(2 * simulated(fit)["wage_inflation"].values)


def test_an_equation_serves_more_than_once():
    history = MARKETS.assign(salary_index=MARKETS["wage_index"] ** 1.2)
    model = esg.M6(further=[esg.Wages(), esg.Wages("salary")])
    values = values_of(given(history, esg.M6(further="wage_index")))
    values |= {x.replace("wage", "salary"): y for x, y in values.items()}
    made = simulated(known_fit(model, values, history))
    assert made["salary_index"][0, 0] == pytest.approx(history["salary_index"].iloc[-1])
    assert not np.allclose(made["salary_inflation"], made["wage_inflation"])


def test_a_series_that_ended_early_has_lost_its_momentum():
    def first_months(history):
        model = esg.M6(compounding="continuous", further="property_index")
        fit = given(history, model, property_pull=0, property_sigma=1e-9)
        return simulated(fit, 8, 1)["property_return"].values[:, 1]

    fresh, stale, boosted = MARKETS.copy(), MARKETS.copy(), MARKETS.copy()
    stale.loc["2016-07":, "property_index"] = boosted.loc["2016-07":, "property_index"] = np.nan
    boosted.loc["2016-06", "property_index"] *= np.exp(0.01)
    fresh.loc["2016-12", "property_index"] *= np.exp(0.01)
    assert first_months(fresh) - first_months(MARKETS) == pytest.approx(0.01 * (0.8 - 0.1))
    assert first_months(boosted) - first_months(stale) == pytest.approx(0.01 * 0.8 * 0.92**6)


def test_unsmoothed_property_has_no_momentum_and_the_same_long_run():
    model = esg.M6(compounding="continuous", further="property_index", unsmooth_property=True)
    made = simulated(given(model=model, property_pull=0), 500, 30)
    reported, true = (made[f"{x}property_return"].values[:, 1:] for x in ("", "unsmoothed_"))
    assert np.corrcoef(reported[:, 1:].ravel(), reported[:, :-1].ravel())[0, 1] > 0.8
    assert abs(np.corrcoef(true[:, 1:].ravel(), true[:, :-1].ravel())[0, 1]) < 0.02
    assert np.corrcoef(true.sum(axis=1), reported.sum(axis=1))[0, 1] > 0.97


def test_a_starting_growth_is_already_in_the_unsmoothed_price():
    model = esg.M6(compounding="continuous", further="property_index", unsmooth_property=True)
    fit = given(model=model, property_pull=0)
    low, high = (simulated(fit, assumptions={"start": {"property_return": x}}) for x in (0, 0.12))
    assert (high - low)["unsmoothed_property_return"].values[:, 1:] == pytest.approx(0, abs=1e-12)


def test_over_a_par_curve_the_breakeven_is_that_of_the_quotes():
    made = simulated(given(model=esg.M6()), 8, 1).isel(step=0).sel(tenor=10)
    nominal, real = (2 * np.log1p(LAST[x] / 2) for x in ("yield_10y", "real_yield_10y"))
    assert (made["zero_rate"] - made["real_zero_rate"]).values == pytest.approx(nominal - real)


def test_a_start_keeps_spreads_and_breakevens_unless_it_sets_them(fit):
    moved = started(fit, **LAST[["yield_3m", "yield_1y", "yield_10y"]] + 0.01)
    for name in ("corporate_yield_baa", "real_yield_10y"):
        assert moved[name] == pytest.approx(LAST[name] + 0.01)
    set_ = started(fit, corporate_spread_aaa=0.03, real_yield_10y=-0.01, property_index=100)
    margin = LAST["corporate_yield_baa"] - LAST["corporate_yield_aaa"]
    assert set_["corporate_yield_baa"] == pytest.approx(LAST["yield_10y"] + 0.03 + margin)
    assert set_["real_zero_rate"].sel(tenor=10) == pytest.approx(-0.01)
    assert set_["property_index"] == 100


def test_a_start_is_the_same_as_a_history_that_ends_on_it(fit):
    history = MARKETS.copy()
    history.loc["2016-12", "corporate_yield_baa"] = 0.08
    quiet = {f"corporate_spread_baa_{x}": 0 for x in ("momentum", "clustering")}
    ours = simulated(given(**quiet), assumptions={"start": {"corporate_yield_baa": 0.08}})
    theirs = simulated(given(history, **quiet))
    assert ours["corporate_yield_baa"].values == pytest.approx(theirs["corporate_yield_baa"].values)


def test_a_starting_growth_moves_the_trend(fit):
    low, high = (simulated(fit, assumptions={"start": {"property_return": x}}) for x in (0, 0.12))
    difference = (high - low)["property_return"].values
    assert difference[:, 1] == pytest.approx(0.01 * (0.8 - 0.1))


@pytest.mark.parametrize(
    ("assumptions", "message"),
    [
        ({"start": {"corporate_yield_baa": 0.03}}, "must be above that of aaa"),
        ({"start": {"corporate_spread_aaa": -0.01}}, "must be above 0"),
        ({"start": {"corporate_yield_baa": 0.06, "corporate_spread_baa": 0.02}}, "not both"),
        ({"start": {"corporate_spread_baa": 2.5}}, "percent"),
        ({"long_run": {"corporate_yield_baa": 0.06, "corporate_spread_baa": 0.02}}, "not on both"),
    ],
)
def test_assumptions_that_cannot_hold_are_refused(fit, assumptions, message):
    with pytest.raises(esg.InputError, match=message):
        simulated(fit, assumptions=assumptions)


def test_a_stress_widens_the_spread_and_a_crash_does_too(fit):
    def after(series, size):
        shocks = [{"series": series, "step": 1, "size": size}]
        return simulated(fit, assumptions={"shocks": shocks}).isel(step=2).mean()

    assert (
        after("corporate_spread_baa", 4)["corporate_spread_baa"]
        > 0.002 + after("corporate_spread_baa", 0)["corporate_spread_baa"]
    )
    crash, calm = after("equity", -4), after("equity", 0)
    assert crash["corporate_spread_baa"] > calm["corporate_spread_baa"] + 0.002
    for name in ("total_return_index_small", "total_return_index_technology"):
        assert crash[name] < 0.8 * calm[name]


def test_views_are_met_on_other_paths_than_the_pilots(fit):
    views = {"corporate_spread_aaa": 0.006, "corporate_spread_baa": 0.03, "real_yield_10y": 0.015}
    views |= {"total_return_small": 0.09, "property_return": 0.02, "wage_inflation": 0.045}
    assumptions = {"long_run": views | {"long_rate": 0.04, "inflation": 0.02}}
    made = simulated(fit, 4000, 100, annual=True, assumptions=assumptions).isel(
        step=slice(41, None)
    )
    for name, view in views.items():
        means = made[name].mean("step")
        # Both the pilot and these paths have sampling error.
        assert abs(means.mean() - view) < 4 * means.std() * np.sqrt(2 / 4000) + 2e-5, name


def test_views_that_are_out_of_reach_or_misprice_bonds_say_so(fit):
    with pytest.raises(esg.InputError, match=r"cannot come to 0\.10%"):
        simulated(fit, assumptions={"long_run": {"corporate_spread_baa": 0.001}})
    with pytest.warns(esg.EsgWarning, match="above expected inflation"):
        made = esg.simulate(
            fit, paths=200, years=50, seed=1, assumptions={"long_run": {"real_yield_10y": -0.02}}
        )
    shift = (made - simulated(fit, 200, 50)).isel(step=-1).mean()
    assert shift["real_yield_5y"] == pytest.approx(shift["real_yield_10y"].item(), rel=0.01)


def test_a_newer_history_without_a_further_series_carries_it_on():
    fit = given(MARKETS.loc[:"2015-12"])
    with pytest.warns(
        esg.EsgWarning, match="what the model expects from its last value, of 2015-12"
    ):
        made = esg.simulate(fit, paths=8, years=1, seed=1, history=MARKETS.loc["2015":, CORE])
    spread = (MARKETS["corporate_yield_baa"] - MARKETS["yield_10y"]).loc["2015-12"]
    # A year on, it has gone part of the way back to its two margins' means.
    assert 0.018 < made["corporate_spread_baa"].values[0, 0] < spread - 0.002


def test_criteria_and_figures_find_each_series_and_its_history():
    made = simulated(given(ragged()), 200, 30)
    table = esg.validate(made, history=ragged()).query("criterion.str.startswith('Annual s.d.')")
    past = table.set_index("variable")["historical"]
    decembers = MARKETS[MARKETS.index.month == 12]
    spread = (decembers["corporate_yield_baa"] - decembers["yield_10y"]).diff()
    spread = spread[spread.index.year != 2005].std(ddof=0)  # which has a gap
    assert past["change_corporate_spread_baa"] == pytest.approx(spread)
    technology = np.log(decembers["total_return_index_technology"]).diff().std(ddof=0)
    assert past["total_return_technology"] == pytest.approx(technology)
    panels = {
        x.get_title("left") or x.get_title(): x for x in esg.plots.fan_chart(made, ragged()).axes
    }
    for title in [
        "Corporate bond spread, Baa",
        "Breakeven inflation, 10 years",
        "Wage inflation",
        "Total return, small",
    ]:
        assert "History" in [line.get_label() for line in panels[title].lines]
