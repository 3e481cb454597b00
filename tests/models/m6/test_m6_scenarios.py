"""M6's paths under known parameters."""

import numpy as np
import pytest
from scipy import stats

import esg_pymc as esg
from tests.helpers.m6_values import SMALL, US, by_quarter, given

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")

PATTERN = np.array([-6, 3, 2, 8, 1, -1, -5, 2, 1, 0, -3, -2]) / 1000
SEASONAL = SMALL.assign(cpi=SMALL["cpi"] * np.exp(PATTERN.cumsum()[SMALL.index.month - 1]))
SHOCKS = ("inflation", "long_rate", "short_rate", "bend_1y", "equity", "dividend")


def paths(fit, count=4000, years=30, **assumptions):
    return esg.simulate(fit, paths=count, years=years, seed=1, assumptions=assumptions or None)


def calm(history=SMALL, **changes):
    """With next to no shocks."""
    sigmas = [x for x in esg.M6().describe_priors(history).index if x.endswith("_sigma")]
    return given(history, **dict.fromkeys(sigmas, 1e-9) | {"inflation_surge_size": 0.0} | changes)


def seasons(scenarios):
    """By calendar month, in the last ten years."""
    late = scenarios["inflation"].isel(step=slice(-120, None)).mean("scenario")
    means = late.groupby(late["date"].dt.month).mean().values
    return means - means.mean()


@pytest.mark.parametrize("start", [{}, {"date": "2023-02"}])
def test_the_seasons_go_on_in_their_calendar_months(start):
    found = seasons(paths(given(SEASONAL, inflation_seasonality=1.0), start=start))
    noise = seasons(paths(given(SMALL, inflation_seasonality=1.0), start=start))
    # The pattern is shrunk as if one of its 7.7 years had none.
    assert found - noise == pytest.approx(PATTERN * 7.69 / 8.69, abs=1e-4)


@pytest.mark.parametrize("last", ["2022-09", "2022-08"])
def test_quarterly_prices_give_each_quarter_its_season(last):
    found, noise = (
        seasons(paths(given(by_quarter(x.loc[:last]), inflation_seasonality=1.0)))
        for x in (SEASONAL, SMALL)
    )
    expected = PATTERN.reshape(4, 3).mean(axis=1).repeat(3)
    assert found - noise == pytest.approx(expected * 7.69 / 8.69, abs=1e-4)


def test_rates_go_below_any_in_the_history_and_reluctantly():
    history = SMALL.loc[:"2007"]
    soft, none = (paths(given(history, esg.M6(floor_slope=x)))["short_rate"] for x in (0.25, 1))
    assert history["yield_3m"].min() > 0.008
    assert (soft.min("step") < 0).mean() > 0.01
    assert none.quantile(0.001) < 2 * soft.quantile(0.001) < 0


def test_equity_is_skewed_and_its_link_with_rates_changes_sign():
    def figures(**changes):
        made = paths(given(**changes))
        returns = made["equity_return"].values[:, 1:]
        moves = np.diff(made["zero_rate"].sel(tenor=10))
        windows = stats.pearsonr(returns[:, 180:], moves[:, 180:], axis=1).statistic
        return stats.skew(returns, axis=None), *np.quantile(windows, [0.05, 0.95])

    skew, low, high = figures()
    assert skew < -0.5
    assert low < -0.25 < 0.25 < high
    skew, low, high = figures(equity_skew=0.0, equity_correlation_sd=0.0)
    assert abs(skew) < 0.1
    assert [low, high] == pytest.approx(stats.norm.ppf([0.05, 0.95]) / np.sqrt(180), abs=0.02)


@pytest.mark.parametrize(
    "views",
    [
        {"short_rate": 0.03},
        {"long_rate": 0.045, "inflation": 0.02},
        {"short_rate": 0.001, "long_rate": 0.02, "dividend_yield": 0.04},
    ],
)
def test_without_shocks_paths_settle_at_the_views(views):
    end = paths(calm(US.loc["2000":], inflation_seasonality=0.0), 1, 300, long_run=views)
    end = end.isel(scenario=0, step=-1)
    end = end.assign(long_rate=end["zero_rate"][-1], inflation=12 * end["inflation"])
    assert {name: float(end[name]) for name in views} == pytest.approx(views, abs=1e-4)


def test_the_median_meets_a_view_in_thirty_years_and_stays_there():
    views = {"short_rate": 0.04, "long_rate": 0.055}
    made = esg.simulate(
        given(), paths=20_000, years=60, seed=1, annual=True, assumptions={"long_run": views}
    )
    medians = made["zero_rate"].median("scenario").values[[30, 40, 60]][:, [0, -1]]
    assert medians == pytest.approx(np.tile([0.04, 0.055], (3, 1)), abs=0.0015)


@pytest.mark.parametrize(("view", "tenor"), [("short_rate", 0.25), ("long_rate", 10)])
def test_a_view_equal_to_the_models_own_median_changes_next_to_nothing(view, tenor):
    own = paths(given(), 20_000)["zero_rate"]
    median = float(own.sel(tenor=tenor)[:, -1].median())
    viewed = paths(given(), 20_000, long_run={view: median})["zero_rate"]
    assert np.abs(viewed - own).max() < 0.001


def test_a_higher_view_on_rates_keeps_their_spread():
    own, viewed = (
        paths(given(), **views)["zero_rate"].sel(tenor=10)[:, -1].quantile([0.25, 0.5, 0.95]).values
        for views in ({}, {"long_run": {"long_rate": 0.08}})
    )
    assert viewed[1] > own[1] + 0.02
    assert np.diff(viewed) == pytest.approx(np.diff(own), rel=0.03)


@pytest.mark.parametrize("history", [SMALL, SMALL.drop(columns="dividend_yield")])
def test_a_view_of_the_premium_is_on_the_total_return_over_cash(history):
    made = paths(given(history), 10_000, long_run={"equity_premium": 0.035})
    excess = np.log(made["equity_total_return_index"] / made["cash_index"])
    assert float((excess[:, -1] - excess[:, 60]).mean()) / 25 == pytest.approx(0.035, abs=0.0015)


def test_paths_leave_from_a_starting_curve_without_a_jump():
    start = {"yield_3m": -0.006, "yield_1y": -0.005, "yield_10y": 0.001}
    fit = given(model=esg.M6(bootstrap=False))
    curves = paths(fit, years=1, start=start)["zero_rate"].median("scenario").values
    assert curves[0] == pytest.approx(2 * np.log1p(np.array(list(start.values())) / 2))
    assert curves[1] == pytest.approx(curves[0], abs=0.002)


def test_starting_prices_only_rescale_and_starting_inflation_carries_over():
    fit = given()
    plain, rebased = paths(fit, 5, 1), paths(fit, 5, 1, start={"cpi": 100, "equity_index": 1})
    for name in ("inflation", "equity_return", "zero_rate", "dividend_yield"):
        assert rebased[name].values == pytest.approx(plain[name].values)
    higher = paths(fit, 5, 1, start={"inflation": 12 * float(plain["inflation"][0, 0]) + 0.12})
    assert (higher - plain)["inflation"][:, 1].values == pytest.approx(0.25 * 0.01)


def test_shocks_given_back_as_stresses_make_the_same_path():
    made = esg.simulate(fit := given(), paths=4, years=1, seed=1, shocks=True)
    shocks = [
        {"series": name, "step": step, "size": float(made[f"{name}_shock"][3, step])}
        for name in SHOCKS
        for step in range(1, 13)
    ]
    for name, path in paths(fit, 1, 1, shocks=shocks).items():
        assert path.values[0] == pytest.approx(made[name].values[3])
