from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import esg_pymc as esg
from esg_pymc import InputError
from esg_pymc.dynamics import yields
from esg_pymc.evaluation.acceptance.criteria import (
    Criterion,
    copy_criteria,
    read_criteria,
    shown_value,
)
from esg_pymc.evaluation.acceptance.observed_economies import observed
from esg_pymc.evaluation.acceptance.validation import results_of, validate
from esg_pymc.history.datasets import load_dataset
from esg_pymc.report.document.acceptance_section import acceptance_section
from esg_pymc.scenarios import sets
from tests.helpers import m6_values
from tests.helpers.fits import notes_ignored
from tests.helpers.handmade import annual_set, monthly_set, scenario_set

NA = "not applicable"


@pytest.fixture
def measured(criteria_file, monkeypatch):
    """The one row that a criterion gives, with the scenarios read in several chunks."""
    monkeypatch.setattr(sets, "CHUNK_BYTES", 2000)

    def measure(scenarios, history=None, **keys):
        keys = {"at_most": 1, "annual": scenarios.attrs["steps_per_year"] == 1} | keys
        (row,) = validate(scenarios, criteria_file(**keys), history).itertuples()
        return row

    return measure


def test_measures_agree_with_numpy(measured):
    scenarios = monthly_set()
    rate, returns = scenarios["short_rate"].values, scenarios["equity_return"].values[:, 1:]
    changes = np.diff(np.log(scenarios["dividend_yield"].values))
    yearly = np.diff(np.log(scenarios["cpi"].values[:, ::12]))
    cases = [
        ("mean", "short_rate", {}, rate[:, 1:].mean()),
        ("sd", "short_rate", {}, rate[:, 1:].std()),
        ("sd", "short_rate", {"years": 2}, rate[:, 24].std()),
        ("sd", "inflation", {"annual": True}, yearly.std()),
        ("sd", "change_short_rate", {"annual": True}, np.diff(rate[:, ::12]).std()),
        ("mean", "log_change_bond_fund_1m", {"annual": True}, rate[:, :-1].mean()),
        ("mean", "inflation", {"annual": True, "years": 2}, yearly[:, 1].mean()),
        ("quantile", "short_rate", {"years": 3, "probability": 0.9}, np.quantile(rate[:, 36], 0.9)),
        (
            "share_between",
            "equity_return",
            {"between": [-0.02, 0.02]},
            np.mean(abs(returns) <= 0.02),
        ),
        (
            "correlation",
            "equity_return",
            {"other": "log_change_dividend_yield"},
            np.corrcoef(returns.ravel(), changes.ravel())[0, 1],
        ),
    ]
    for measure, variable, keys, expected in cases:
        row = measured(scenarios, measure=measure, variable=variable, **keys)
        assert row.value == pytest.approx(expected, rel=1e-10), (measure, keys)


def test_time_at_a_negative_floor_leaves_out_step_0(measured):
    scenarios = scenario_set(1, short_rate=np.array([[-0.01, -0.01, -0.00995, -0.0098, 0]]))
    keys = {"measure": "share_at_floor", "variable": "short_rate", "within": 0.0001}
    assert measured(scenarios, **keys).note == "Not tested. short_rate has no floor."
    scenarios["short_rate"].attrs["floor"] = -0.01
    assert measured(scenarios, **keys).value == 0.5


def test_inversions_compare_rates_in_one_compounding(measured):
    # 4.9% continuous is above 5% annual, and 4.8% is not.
    short, long = np.array([[0.09, 0.049, 0.048, 0.01, 0.01]]), np.full((1, 5), 0.05)
    scenarios = scenario_set(1, short_rate=short, long_rate=long)
    row = measured(scenarios, measure="share_inverted", variable="short_rate", other="long_rate")
    assert row.value == 0.25


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize(
    "keys",
    [
        {"measure": "quantile", "probability": 0.1, "years": 4},
        {"measure": "share_between", "between": [0, 1]},
        {"measure": "mean"},
    ],
)
def test_a_value_that_is_not_finite_fails(keys, bad, measured):
    scenarios = annual_set()
    assert measured(scenarios, variable="long_rate", **keys).result == "pass"
    scenarios["long_rate"][7, 4] = bad
    assert measured(scenarios, variable="long_rate", **keys).result == "fail"


@pytest.mark.parametrize(
    ("keys", "reason", "results"),
    [
        ({"variable": "short_rate"}, "scenarios have no short_rate", ["fail", NA]),
        ({"variable": "par_yield_20y"}, "scenarios have no par_yield_20y", ["fail", NA]),
        ({"variable": "inflation", "versus_history": "ratio"}, "No history", ["fail", NA]),
        ({"variable": "inflation", "years": 30}, "end at year 10", ["fail", "fail"]),
        ({"variable": "inflation", "annual": False}, "a month's inflation", ["fail", "fail"]),
        ({"variable": "inflation", "only": "monthly"}, "monthly scenarios only", [NA, NA]),
    ],
)
def test_what_cannot_be_tested_fails_unless_it_is_optional(keys, reason, results, measured):
    rows = [measured(annual_set(), measure="mean", optional=x, **keys) for x in (False, True)]
    assert [row.result for row in rows] == results
    assert all(reason in row.note and np.isnan(row.value) and not row.tested for row in rows)


@pytest.mark.parametrize(
    "keys",
    [
        {"variable": "short_rte"},
        {"variable": ["cpi", "change_short_rte"]},
        {"variable": "short_rte", "optional": True, "only": "annual"},
        {"variable": "par_yeild_10y"},
        {"variable": "cpi", "measure": "correlation", "other": "short_rte"},
    ],
)
def test_a_misspelt_variable_is_a_mistake(keys, measured):
    with pytest.raises(InputError, match=r"criterion 1: Unknown variable '.*(rte|yeild)"):
        measured(monthly_set(), **{"measure": "mean"} | keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"variable": "inflation"},
        {"variable": "equity_return", "along": "lowest", "years": 2},
        {"variable": "change_short_rate"},
        {"variable": "log_change_cpi"},
        {"variable": "change_yields"},
        {"variable": "coupon_fund_5y_income"},
        {"variable": "short_rate", "measure": "correlation", "other": "inflation"},
    ],
)
def test_a_criterion_on_a_change_must_say_whether_it_is_a_months_or_a_years(keys, criteria_file):
    keys, scenarios = {"measure": "sd", "at_most": 1} | keys, monthly_set()
    with pytest.raises(InputError, match=r"covers one month\. Add annual = true"):
        validate(scenarios, criteria_file(**keys))
    yearly = validate(esg.annual_steps(scenarios), criteria_file(**keys))["value"]
    if "fund" not in keys["variable"]:
        assert_allclose(validate(scenarios, criteria_file(annual=True, **keys))["value"], yearly)
    for monthly in ({"annual": False}, {"only": "monthly"}):
        assert validate(scenarios, criteria_file(**keys | monthly))["tested"].all()


def test_a_short_set_does_not_pass_the_academys_points(run_esg, tmp_path):
    scenarios = lognormal_equity(0.075, 0.2).isel(step=slice(11))
    table = validate(scenarios, "academy-2005")
    assert table["result"].tolist() == ["pass"] * 18 + ["fail"] * 4
    esg.export(scenarios, tmp_path / "set.nc")
    status, output, _ = run_esg("validate", tmp_path / "set.nc", "--criteria", "academy-2005")
    assert (status, "4 could not be tested" in output) == (1, True)
    answer = acceptance_section({"academy-2005": table}).answer
    assert (answer.state, answer.words.startswith("Not tested in full.")) == ("doubtful", True)


def test_plausibility_is_judged_in_the_last_whole_year():
    scenarios = monthly_set(years=11).isel(step=slice(126))
    table = validate(scenarios)
    assert table["tested"].tolist() == validate(monthly_set(years=30))["tested"].tolist()
    row = table.query("variable == 'short_rate' and criterion.str.startswith('99.5')")
    assert row["years"].item() == 10
    assert row["value"].item() == pytest.approx(np.quantile(scenarios["short_rate"][:, 120], 0.995))


def test_an_earlier_copy_of_plausibility_still_asks_only_for_the_series_that_a_set_has():
    table = validate(monthly_set(years=30), Path(__file__).parents[1] / "samples/criteria-1.toml")
    assert set(table.query("not tested")["result"]) == {NA}


def test_a_stored_criterion_that_names_no_period_is_not_passed():
    stored = Criterion.from_settings({"measure": "mean", "variable": "inflation", "at_most": 0.01})
    (row,) = results_of(monthly_set(), [stored], None).itertuples()
    assert (row.result, row.tested, "covers one month" in row.note) == ("fail", False, True)


def test_many_criteria_work_out_a_par_yield_once(tmp_path):
    lines = 'measure = "mean"\nvariable = "par_yield_20y"\nat_most = 1\nyears = '
    (tmp_path / "many.toml").write_text("".join(f"[[criterion]]\n{lines}{x}\n" for x in (1, 2, 3)))
    with mock.patch.object(yields, "par_from_prices", wraps=yields.par_from_prices) as counted:
        assert validate(monthly_set(), tmp_path / "many.toml")["value"].nunique() == 3
    assert counted.call_count == 1


def test_a_historys_par_yields_are_bootstrapped_as_the_scenarios_start_is():
    history = load_dataset("us_monthly")
    with notes_ignored():
        scenarios = esg.simulate(m6_values.given(), paths=2, years=1, seed=1)
    past = observed(history.loc[: str(scenarios["date"].values[0])[:7]], scenarios)
    longest = scenarios["zero_rate"][0, 0, -1]
    name = f"zero_rate_{longest['tenor'].item():g}y"
    assert past[name].values[0, -1] == pytest.approx(longest.item(), rel=1e-9)


def test_history_is_measured_in_the_scenarios_steps_and_compounding(measured):
    history = load_dataset("us_monthly").loc["1990-06":"2019-12"]
    history.loc["2000-01", "yield_10y"] = np.nan
    inflation = np.log(history["cpi"]).diff()
    keys = {"history": history, "measure": "sd", "variable": "inflation", "versus_history": "ratio"}

    assert measured(monthly_set(), **keys).historical == pytest.approx(inflation.std(ddof=0))
    yearly = inflation["1991":].groupby(lambda month: month.year).sum().std(ddof=0)
    assert measured(monthly_set(), annual=True, **keys).historical == pytest.approx(yearly)
    row = measured(annual_set(), **keys)
    assert row.value == pytest.approx(annual_set()["inflation"][:, 1:].std().item() / yearly)

    for variable, column in {"zero_rate_10y": "yield_10y", "short_rate": "yield_3m"}.items():
        keys |= {"measure": "mean", "variable": variable, "versus_history": "difference"}
        row, expected = measured(monthly_set(), **keys), 2 * np.log1p(history[column] / 2).mean()
        assert row.value == pytest.approx(row.simulated - expected)


def test_an_annual_history_says_nothing_of_months(measured):
    keys = {"measure": "sd", "variable": "inflation", "versus_history": "ratio"}
    row = measured(monthly_set(), load_dataset("us_annual"), **keys)
    assert not row.tested


def lognormal_equity(mean, volatility):
    years, normal = np.arange(21), stats.norm.ppf((np.arange(2000)[:, None] + 0.5) / 2000)
    index = np.exp(mean * years + volatility * np.sqrt(years) * normal)
    return scenario_set(1, equity_total_return_index=index)


@pytest.mark.parametrize(("volatility", "result"), [(0.2, "pass"), (0.05, "fail")])
def test_the_academys_points_ask_for_wide_tails(volatility, result):
    table = validate(lognormal_equity(0.075, volatility), "academy-2005")
    assert list(table["result"]) == [result] * 22
    probabilities = table["criterion"].str.split("%").str[0].astype(float) / 100
    spread = volatility * np.sqrt(table["years"]) * stats.norm.ppf(probabilities)
    assert_allclose(table["value"], np.exp(0.075 * table["years"] + spread), rtol=0.005)


def test_each_thirty_year_check_of_the_plausibility_set_catches_its_fault():
    sound = monthly_set(paths=50, years=30)
    sound["short_rate"].attrs["floor"] = 0.0
    faulty = sound.copy(deep=True)
    faulty["cpi"][0, 5] = np.nan
    faulty["zero_rate"][:2, 360, -1] = 0.19
    faulty["short_rate"][:5, 360] = 0.00005
    faulty["dividend_yield"][:1] = 0.21
    faulty["equity_return"].values[:] = faulty["equity_return"].values[::-1].copy()
    before, after = validate(sound), validate(faulty)
    changed = after[before["result"] != after["result"]]
    assert set(changed["result"]) == {"fail"}
    assert set(zip(changed["criterion"], changed["variable"], strict=True)) == {
        ("Finite values", "cpi"),
        ("99.5th percentile of yields", "zero_rate_30y"),
        ("Within a basis point of the floor", "short_rate"),
        ("Dividend yields from 0.3% to 20%", "dividend_yield"),
        ("Prices against dividend yields", "equity_return, log_change_dividend_yield"),
    }


@pytest.mark.parametrize("history", ["us_monthly", "us_annual"])
@pytest.mark.parametrize("make", [monthly_set, annual_set])
def test_dask_sets_give_the_same_table(make, history):
    scenarios, history = make(years=30), load_dataset(history)
    table = validate(scenarios, history=history)
    assert table["historical"].notna().sum() >= 3
    pd.testing.assert_frame_equal(validate(scenarios.chunk(scenario=6), history=history), table)


def test_a_set_of_under_a_year_is_still_checked():
    table = validate(monthly_set().isel(step=slice(4)), history=load_dataset("us_monthly"))
    assert set(table.query("criterion == 'Finite values'")["result"]) == {"pass"}
    assert "fail" in set(table.query("not tested")["result"])


def test_a_copy_holds_the_shipped_criteria_and_is_not_overwritten(tmp_path):
    path = copy_criteria("academy-2005", tmp_path / "mine.toml")
    assert read_criteria(path) == read_criteria("academy-2005")
    with pytest.raises(InputError, match="may hold your edits"):
        copy_criteria("plausibility", path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at_mots": 1}, "Did you mean 'at_most'"),
        ({}, "no bound"),
        ({"at_most": "18%"}, "must be a number"),
        ({"at_least": 2, "at_most": 1}, "no value is"),
        ({"measure": "median", "at_most": 1}, "one of mean"),
        ({"measure": "quantile", "probability": 0.5, "at_most": 1}, "years is missing"),
        ({"measure": "quantile", "probability": 99.5, "at_most": 1}, "between 0 and 1"),
        ({"probability": 0.5, "at_most": 1}, "no meaning for mean"),
        ({"measure": "share_at_floor", "within": 0, "below": 10}, "0.1 for 10%"),
    ],
)
def test_mistakes_in_a_file_are_named(keys, message, criteria_file):
    with pytest.raises(InputError, match=f"criterion 1: .*{message}"):
        read_criteria(criteria_file(**{"measure": "mean", "variable": "cpi"} | keys))


def test_an_unknown_set_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'academy-2005'"):
        validate(annual_set(), "academy")


@pytest.mark.parametrize(("name", "result"), [("oberoi-e6", "fail"), ("sahin-levitan", "pass")])
def test_bond_returns_that_bounce_off_a_floor_are_not_plausible(name, result):
    with notes_ignored():
        scenarios = esg.simulate(esg.published(name), paths=500, seed=1)
    table = esg.validate(scenarios).reset_index()
    assert table[table["criterion"].str.startswith("Bond returns")]["result"].tolist() == [result]


@pytest.mark.parametrize(
    ("value", "required", "shown"),
    [
        (1 - 3e-7, ">= 1", "0.9999997"),
        (1.0, ">= 1", "1"),
        (0.1800004, ">= 0.01, <= 0.18", "0.1800004"),
        (0.0999999, "< 0.1", "0.0999999"),
        (0.123456789, "< 0.2", "0.12346"),
        (np.nan, "< 0.2", "nan"),
    ],
)
def test_rounding_never_moves_a_value_across_its_bound(value, required, shown):
    assert shown_value(value, required) == shown
