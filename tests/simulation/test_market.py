"""A start from the market: its quotes come back at step 0, and step 1 follows on from them."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg
from tests.helpers import further_values, m5_values, m6_values
from tests.helpers.fits import known_fit, values_of

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*(is dated|moved evenly):esg_pymc.EsgWarning"),
]

US = esg.load_dataset("us_monthly")
# Humped, with a kink at 20 years that no model's tenors have.
CURVE = {1 / 12: 0.031, 0.5: 0.036, 1.5: 0.039, 4: 0.035, 10: 0.034, 20: 0.04, 30: 0.036, 50: 0.034}
NAMES = ["1m", "6m", "18m", "4y", "10y", "20y", "30y", "50y"]
MARKET = {"date": "2023-02-15"} | {
    f"yield_{x}": y for x, y in zip(NAMES, CURVE.values(), strict=True)
}
FITS = {
    "m1": lambda: up_to_date("begin-m1"),
    "m4": lambda: up_to_date("begin-m4"),
    "m5": lambda: m5_values.given(esg.M5()),
    "m6": m6_values.given,
    "not bootstrapped": lambda: m6_values.given(model=esg.M6(bootstrap=False)),
}


def up_to_date(name):
    published = esg.published(name)
    return known_fit(published.model, values_of(published), US)


def started(fit, market, paths=4, years=1, **options):
    return esg.simulate(fit, paths=paths, years=years, seed=1, market=market, **options)


def first_curve(scenarios, name="zero_rate"):
    return scenarios[name].isel(scenario=0, step=0).to_series()


@pytest.mark.parametrize("name", FITS)
def test_zero_rates_come_back(name):
    scenarios = started(FITS[name](), MARKET | {"curve": "zero", "compounding": "annual"})
    assert first_curve(scenarios)[list(CURVE)].values == pytest.approx(np.log1p([*CURVE.values()]))
    assert str(scenarios["date"].values[0])[:10] == "2023-02-28"
    assert (scenarios["short_rate"] == scenarios["zero_rate"].sel(tenor=0.25)).all()


@pytest.mark.parametrize("name", FITS)
def test_the_first_curve_prices_each_quoted_bond_at_par(name):
    curve = first_curve(started(FITS[name](), MARKET | {"curve": "par"}))
    for tenor, coupon in list(CURVE.items())[1:]:
        times = np.arange(0.5, tenor + 0.1, 0.5)
        prices = np.exp(-np.interp(times, [0, *curve.index], [0, *curve.index * curve]))
        assert coupon / 2 * prices.sum() + prices[-1] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("name", FITS)
def test_the_first_step_moves_like_the_second(name):
    scenarios = started(FITS[name](), MARKET | {"curve": "par"}, 4000, 0.25)
    first, second, _ = scenarios["zero_rate"].diff("step").transpose("step", ...)
    usual = second.std("scenario")
    assert (abs(first.mean("scenario") - second.mean("scenario")) < 0.35 * usual).all()
    assert (first.std("scenario") < 1.3 * usual).all()


def test_a_quoted_tenors_gap_from_the_models_curve_halves_each_year():
    curves = started(m6_values.given(), MARKET, years=2)["zero_rate"].isel(step=[0, 12, 24])
    own = m6_values.given().model.resolved(m6_values.SMALL)[0].tenors
    weights = [np.interp(4, own, np.eye(len(own))[i]) * x / 4 for i, x in enumerate(own)]
    gaps = curves.sel(tenor=4).values - curves.sel(tenor=list(own)).values @ weights
    assert gaps == pytest.approx(gaps[0, 0] * np.array([[1, 0.5, 0.25]] * 4))
    assert abs(gaps[0, 0]) > 1e-4


@pytest.mark.parametrize("date", ["2022-09", "2008-10-31"])
def test_the_historys_own_quotes_change_nothing(date):
    fit, row = m6_values.given(US), US.loc[date[:7]]
    market = {"date": date, **row.filter(regex="yield|equity_index")}
    plain = esg.simulate(fit, paths=4, years=1, seed=1, history=US.loc[: date[:7]])
    xr.testing.assert_allclose(started(fit, market), plain)


def test_a_panics_volatility_fades_in_the_time_until_the_markets_date():
    fit = m6_values.given(US.loc[:"2008-10"])

    def volatility(date):
        market = MARKET | {"date": date, "dividend_yield": 0.03, "inflation": 0.02}
        scenarios = started(fit, market, 200, shocks=True)
        return scenarios["equity_volatility"][:, 1].mean().item()

    assert volatility("2008-10") > 1.3 * volatility("2010-10")
    assert volatility("2010-10") == pytest.approx(0.049, rel=0.1)


@pytest.mark.filterwarnings("ignore:.*go on from:esg_pymc.EsgWarning")
def test_spreads_real_yields_and_indices_come_back():
    quotes = {"corporate_yield_aaa": 0.045, "corporate_spread_baa": 0.025, "real_yield_10y": 0.012}
    quotes |= {"total_return_index_small": 250.0, "equity_index": 4000.0, "dividend_yield": 0.017}
    scenarios = started(further_values.given(), MARKET | quotes | {"date": "2017-02-15"})
    assert {x: scenarios[x][0, 0].item() for x in quotes} == pytest.approx(quotes)
    breakeven = first_curve(scenarios) - first_curve(scenarios, "real_zero_rate")
    assert breakeven[10] == pytest.approx(0.034 - 0.012)
    assert np.isfinite(scenarios["real_zero_rate"]).all()


@pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
@pytest.mark.parametrize("options", [{}, {"compounding": "continuous"}, {"bootstrap": False}])
def test_a_markets_basis_holds_for_its_real_yields_too(options):
    fit = further_values.given(esg.load_dataset("us_markets"), esg.M6(**options))
    file = Path(__file__).parents[1] / "history" / "misread" / "07-real-quotes" / "market.toml"

    def first(name, **basis):
        scenarios = started(fit, {"yield_20y": 0.05, **basis}, assumptions=file)
        names = [f"{name}_{tenor}y" for tenor in (5, 7, 10)]
        return esg.summarize(scenarios, 0, variables=names)["mean"].tolist()

    quotes = pytest.approx([0.0148, 0.0172, 0.0195], abs=1e-9)
    assert first("real_par_yield", curve="PAR") == quotes
    assert first("real_zero_rate", curve="zero", compounding="continuous") == quotes
    assert (first("real_yield") == quotes) == (not options)


@pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
def test_a_files_spreads_and_inflation_reach_the_start():
    fit = further_values.given(esg.load_dataset("us_markets"), esg.M6())
    files = sorted((Path(__file__).parents[1] / "history" / "misread").glob("*/[mo]a*.csv"))
    scenarios = started(fit, {"file": files, "units": "percent"})
    names = ["corporate_spread_aaa", "corporate_spread_baa", "par_yield_20y"]
    first = esg.summarize(scenarios, 0, variables=names)["mean"]
    assert first.tolist() == pytest.approx([0.007, 0.035, 0.045])
    assert 12 * scenarios["inflation"][0, 0].item() == pytest.approx(0.03)


@pytest.mark.filterwarnings("ignore:.*go on from:esg_pymc.EsgWarning")
def test_spreads_do_not_answer_a_crash_that_is_long_past():
    fit = further_values.given(further_values.MARKETS.loc[:"2008-10"])
    spreads = {"corporate_spread_baa": 0.025, "corporate_spread_aaa": 0.01}
    scenarios = started(fit, MARKET | spreads | {"date": "2009-10-15"}, 4000)
    first, second = scenarios["corporate_spread_baa"][:, :3].diff("step").T
    assert abs(first.mean() - second.mean()) < 0.35 * second.std()


def test_a_stated_quote_that_replaces_the_files_is_noted(tmp_path):
    (tmp_path / "curve.csv").write_text("Date,3 Mo,10 Yr,30 Yr\n03/13/2020,1,1.5,2\n")
    views = {"market": {"yield_10y": 0.019}}
    with pytest.warns(esg.EsgWarning, match="yield_10y of 0.019 replaces the file's 0.015"):
        started(esg.published("begin-m4"), tmp_path / "curve.csv", assumptions=views)


def test_a_views_long_rate_is_the_models_whatever_is_quoted():
    views = {"mean_path": {"long_rate": [0.05]}}
    curves = started(m6_values.given(), MARKET, 4000, assumptions=views)["zero_rate"]
    own = max(m6_values.given().model.resolved(m6_values.SMALL)[0].tenors)
    assert curves[:, -1].sel(tenor=own).mean() == pytest.approx(0.05, abs=5e-4)


def test_a_price_without_a_yield_keeps_the_dividends():
    last = US.iloc[-1]
    with pytest.warns(esg.EsgWarning, match="dividends stay as they were"):
        scenarios = started(m6_values.given(US), {"date": "2022-10", "equity_index": 3000})
    paid = (scenarios["dividend_yield"] * scenarios["equity_index"])[0, 0]
    assert paid == pytest.approx(last["dividend_yield"] * last["equity_index"])


def test_an_annual_model_takes_the_ends_of_the_curve():
    quotes = {"corporate_yield_baa": 0.06, "real_yield": 0.01}
    with pytest.warns(esg.EsgWarning, match="does not start from the market's corporate_yield_baa"):
        scenarios = started(esg.published("sahin-levitan"), MARKET | quotes)
    assert [scenarios[x][0, 0] for x in ("short_rate", "long_rate")] == [0.031, 0.034]


def test_the_recorded_quotes_repeat_the_run_without_their_file(tmp_path, run_esg):
    (tmp_path / "curve.csv").write_text(
        "Date,6 Mo,2 Yr,30 Yr\n03/13/2020,1,1.5,2\n03/16/2020,2,3,4\n"
    )
    (tmp_path / "views.toml").write_text('[market]\nfile = "curve.csv"\ncurve = "par"\n')
    common = ["begin-m4", "--paths", 4, "--years", 1, "--seed", 1, "--out", tmp_path / "out.nc"]
    views = ["--assumptions", tmp_path / "views.toml"]
    assert run_esg("simulate", *common, *views, "--date", "2020-03-15")[0] == 0
    with esg.load_scenarios(tmp_path / "out.nc") as stored:
        recorded = json.loads(stored.attrs["assumptions"])
        quotes = {"yield_6m": 0.01, "yield_2y": 0.015, "yield_30y": 0.02}
        assert recorded == {"market": {"date": "2020-03-15", "curve": "par"} | quotes}
        with pytest.warns(esg.EsgWarning, match="does not reach yield_3m"):
            again = started(esg.published("begin-m4"), None, assumptions=recorded)
        xr.testing.assert_equal(again, stored.load())


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"yield_1y": 0.01, "yield_5y": 0.02}, "needs a date"),
        (MARKET | {"date": "15/02/2023"}, "Write it like 2024-12-31"),
        (MARKET | {"date": "1970-01-31"}, "before the history"),
        (MARKET | {"yield_10y": 3.4}, "looks like percent"),
        (MARKET | {"yield_120m": 0.03}, "one tenor twice"),
        (MARKET | {"yield_360y": 0.03}, "look like months"),
        (MARKET | {"curve": "spot"}, "Choose from: par, zero"),
        (MARKET | {"curve": "par", "compounding": "continuous"}, "Par yields pay coupons"),
        (MARKET | {"equity_indx": 1}, "Did you mean 'equity_index'"),
        (MARKET | {"units": "percent"}, "for reading its file"),
        ({"date": "2023-01", "yield_10y": 0.03}, "two or more tenors"),
        ({"date": "2023-01", "wage_index": 100}, "none of the market's wage_index"),
        (
            {"date": "2023-01", "yield_1y": 0.01, "yield_10y": 0.01, "yield_30y": 0.2},
            "No zero curve",
        ),
        (US, "path or a list"),
    ],
)
def test_mistakes_are_explained(market, message):
    with pytest.raises(esg.InputError, match=message):
        started(m6_values.given(), market)


def test_starting_values_beside_a_market_are_refused():
    with pytest.raises(esg.InputError, match=r"Put inflation under \[market\]"):
        started(m6_values.given(), MARKET, assumptions={"start": {"inflation": 0.02}})
