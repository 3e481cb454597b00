"""Reading a set of several economies: series by name, currencies, funds, criteria and exports."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import esg_pymc as esg
from esg_pymc.scenarios.series import find_single
from esg_pymc.scenarios.sets import checked_scenarios
from tests.helpers.economies import ignoring_notes

pytestmark = ignoring_notes


def values(scenarios, name):
    flat = checked_scenarios(scenarios)
    return find_single(flat, name).values(flat)


def test_an_asset_is_held_in_any_currency_hedged_or_not(paths):
    equity, cash, rate = (
        {str(x): (y := paths[name].sel(economy=x).values) / y[:, :1] for x in paths.economy.values}
        for name in ("equity_total_return_index", "cash_index", "exchange_rate")
    )
    for name, expected in {
        "south_equity_total_return_index": equity["south"],
        "south_equity_in_south": equity["south"],
        "south_equity_unhedged": equity["south"] * rate["south"],
        "south_equity_hedged": equity["south"] * cash["north"] / cash["south"],
        "north_equity_in_south": equity["north"] / rate["south"],
        "east_equity_unhedged_in_south": equity["east"] * rate["east"] / rate["south"],
        "east_equity_hedged_in_south": equity["east"] * cash["south"] / cash["east"],
        "south_cash_hedged": cash["north"],
    }.items():
        np.testing.assert_allclose(values(paths, name), expected, err_msg=name)


def test_cross_rates_leave_no_profit_in_a_round_trip(paths):
    legs = ["south_exchange_rate", "east_exchange_rate_in_south", "north_exchange_rate_in_east"]
    np.testing.assert_allclose(np.prod([values(paths, x) for x in legs], axis=0), 1)
    assert values(paths, legs[1]).std() > 0


@pytest.mark.parametrize("name", ["par_yield_5y", "cumulative_inflation", "bond_fund_3y", "cpi"])
@pytest.mark.parametrize("economy", ["north", "east"])
def test_a_series_is_made_from_its_own_economys_tenors(paths, economy, name):
    alone = paths.sel(economy=economy, drop=True).dropna("tenor").drop_vars("dividend_yield")
    alone.attrs = {"steps_per_year": 12}
    for scenarios, asked in ((paths, f"{economy}_{name}"), (paths.sel(economy=economy), name)):
        np.testing.assert_array_equal(values(scenarios, asked), values(alone, name))


def test_a_summary_has_every_economy_and_only_what_each_has(paths):
    names = set(esg.summarize(paths).index.unique("variable"))
    assert {"zero_rate_10y", "south_zero_rate_2y", "east_exchange_rate"} <= names
    assert not {"zero_rate_2y", "east_dividend_yield", "exchange_rate"} & names
    with pytest.raises(esg.InputError, match="east: Unknown variable 'dividend_yield'"):
        esg.summarize(paths, variables="east_dividend_yield")


@pytest.mark.parametrize("lazy", [False, True])
def test_a_portfolio_holds_foreign_assets_in_the_base_currency(paths, lazy):
    weights = {"equity": 0.5, "south_equity": 0.3, "east_bond_fund_5y_hedged": 0.2}
    given = paths.chunk(scenario=16) if lazy else paths
    made = esg.add_funds(given, {"plan": esg.Portfolio(weights, "never")})
    held = ["equity_total_return_index", "south_equity_unhedged", "east_bond_fund_5y_hedged"]
    expected = sum(w * values(paths, x) for w, x in zip(weights.values(), held, strict=True))
    np.testing.assert_allclose(made["plan"], expected)
    assert made["cpi"].dims == paths["cpi"].dims
    rate = paths["exchange_rate"].sel(economy="south").values
    np.testing.assert_allclose(values(made, "north_plan_in_south"), expected * rate[:, :1] / rate)


def test_assets_in_different_currencies_are_never_added_up(paths):
    mix = {"equity": 0.5, "south_equity_in_south": 0.5}
    with pytest.raises(esg.InputError, match="one currency"):
        esg.add_funds(paths, {"plan": esg.Portfolio(mix)})
    with pytest.raises(esg.InputError, match="one currency"):
        esg.immediate_annuity(paths, term=3, mix=mix)


def test_an_earlier_fund_is_restated_for_the_economy_that_is_selected(paths, tmp_path):
    made = esg.add_funds(paths, {"plan": "east_equity", "bonds5": esg.BondFund(5)}, parts=True)
    expected = values(paths, "east_equity_in_south")
    np.testing.assert_allclose(values(made.sel(economy="south"), "plan"), expected)
    np.testing.assert_allclose(values(made, "plan_in_south"), expected)
    table = pd.read_csv(esg.export(made, tmp_path / "south.csv", economy="south"))
    np.testing.assert_allclose(table["plan"], expected.ravel())
    assert "bonds5_income" not in table
    own = esg.add_funds(paths.sel(economy="south"), {"home": "equity_in_north"})
    np.testing.assert_allclose(values(own, "home"), values(paths, "south_equity_unhedged"))


def test_annuities_and_subsets_take_the_base(paths):
    base = paths.sel(economy="north")
    assert (esg.immediate_annuity(paths, term=3) == esg.immediate_annuity(base, term=3)).all()
    subset = esg.representative_subset(paths, 5)
    assert (subset["scenario"] == esg.representative_subset(base, 5)["scenario"]).all()
    assert subset.sizes["economy"] == 3


def test_a_table_has_each_economys_columns(paths, tmp_path):
    funds = {"abroad": "south_equity"}
    table = pd.read_csv(esg.export(paths, tmp_path / "all.csv", funds=funds, discount_factors=True))
    for column, name in {
        "zero_rate_10y": "north_zero_rate_10y",
        "south_zero_rate_2y": "south_zero_rate_2y",
        "east_discount_factor": "east_discount_factor",
        "abroad": "south_equity_unhedged",
    }.items():
        np.testing.assert_allclose(table[column], values(paths, name).ravel())
    asked = {"variables": ["east_zero_rate", "south_equity_hedged"], "annual": True}
    chosen = pd.read_parquet(esg.export(paths, tmp_path / "some.parquet", **asked))
    assert list(chosen)[4:] == ["south_equity_hedged", "east_zero_rate_1y", "east_zero_rate_10y"]


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_an_exported_set_is_the_set(paths, tmp_path, suffix):
    made = esg.add_funds(paths, {"plan": "south_equity"})
    with esg.load_scenarios(esg.export(made, tmp_path / f"set{suffix}")) as stored:
        xr.testing.assert_equal(stored.load(), made)
        assert esg.summarize(stored).sort_index().equals(esg.summarize(made).sort_index())


def test_a_layout_is_of_one_economy_with_funds_in_its_currency(paths, tmp_path):
    options = {"layout": "airg-workbook", "funds": {"INT": "north_equity"}, "economy": "south"}
    folder = esg.export(paths, tmp_path / "airg", **options)
    for file, name in {"US": "south_equity_in_south", "INT": "north_equity_in_south"}.items():
        written = np.loadtxt(folder / f"{file}.csv", delimiter=",")
        np.testing.assert_allclose(written, values(paths, name), rtol=1e-5)
    alone = pd.read_csv(esg.export(paths, tmp_path / "east.csv", economy="east"))
    np.testing.assert_allclose(alone["cpi"], values(paths, "east_cpi").ravel())
    assert not [x for x in alone if x.startswith(("north", "south"))]


def test_criteria_test_each_economy_against_its_own_history(known, paths, tmp_path):
    lines = 'measure = "sd"\nannual = false\nversus_history = "ratio"\nat_least = 0\n'
    names = ["equity_return", "south_currency_return"]
    text = "".join(f'[[criterion]]\nvariable = "{x}"\n{lines}' for x in names)
    (tmp_path / "own.toml").write_text(text)
    table = esg.validate(paths, tmp_path / "own.toml", known.history).set_index("variable")
    history = known.history
    assert table["historical"].to_dict() == pytest.approx(
        {
            name: np.log(history[economy][column]).diff().std(ddof=0)
            for name, (economy, column) in {
                "equity_return": ("north", "equity_index"),
                "south_equity_return": ("south", "equity_index"),
                "east_equity_return": ("east", "equity_index"),
                "south_currency_return": ("south", "exchange_rate"),
            }.items()
        }
    )


def test_correlations_are_numpys(known, paths):
    row = esg.economy_correlations(paths, known.history).loc[
        "south_currency_return", "north_equity_return"
    ]
    pair = [values(paths, name)[:, 1:].ravel() for name in row.name]
    past = np.log(known.history["south"]["exchange_rate"]).diff()
    assert row["simulated"] == pytest.approx(np.corrcoef(pair)[0, 1])
    assert row["historical"] == pytest.approx(
        past.corr(np.log(known.history["north"]["equity_index"]).diff())
    )
    with pytest.raises(esg.InputError, match="one economy"):
        esg.economy_correlations(paths.sel(economy="south"))


def test_a_fan_follows_its_own_economys_history(known, paths):
    names = ["east_exchange_rate", "south_real_exchange_rate"]
    rate, real = esg.plots.fan_chart(paths, known.history, names).axes
    drawn = [next(x for x in y.lines if x.get_label() == "History") for y in (rate, real)]
    past = pd.Series(drawn[0].get_ydata()).dropna()
    np.testing.assert_allclose(past, known.history["east"]["exchange_rate"])
    assert pd.Series(drawn[1].get_ydata(), drawn[1].get_xdata())["2022-09-30"] == 1
    titles = [x.get_title("left") for x in esg.plots.sample_paths(paths, known.history).axes]
    assert sum("Exchange rate" in x for x in titles) == 2
    for plot in (esg.plots.heat_map, esg.plots.path_correlations):
        assert plot(paths, known.history).axes
