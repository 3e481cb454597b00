"""Criteria that look along a path, and the sampling error of every result."""

import numpy as np
import pytest
from scipy import stats

import esg_pymc as esg
from esg_pymc.evaluation.acceptance.criteria import SHIPPED, read_criteria
from tests.helpers.handmade import accumulated, monthly_set, scenario_set

pytestmark = pytest.mark.slow


@pytest.fixture
def row_of(criteria_file):
    def measure(scenarios, **keys):
        keys = keys if {"at_least", "at_most"} & {*keys} else keys | {"at_most": 1}
        (row,) = esg.validate(scenarios, criteria_file(**keys)).itertuples()
        return row

    return measure


def test_each_figure_along_a_path_agrees_with_numpy(row_of):
    scenarios = monthly_set(paths=200)
    rates, prices = scenarios["short_rate"].values, scenarios["cpi"].values
    first = rates[:, 1:25]
    growth = (prices[:, 24] / prices[:, 0]) ** (1 / 2) - 1
    cases = [
        ({"along": "lowest"}, first.min(axis=1)),
        ({"along": "highest", "after_years": 1}, rates[:, 13:25].max(axis=1)),
        ({"along": "highest", "annual": True}, rates[:, [12, 24]].max(axis=1)),
        ({"along": "average"}, first.mean(axis=1)),
        ({"along": "geometric_average"}, stats.gmean(1 + first, axis=1) - 1),
        ({"along": "geometric_average", "variable": "cpi"}, growth),
        ({"along": "geometric_average", "variable": "inflation"}, growth),
        ({"along": "geometric_average", "variable": "inflation", "annual": True}, growth),
        (
            {"along": "geometric_average", "variable": "cpi", "after_years": 1},
            prices[:, 24] / prices[:, 12] - 1,
        ),
        ({"along": "time_between", "between": [-np.inf, 0.03]}, (first <= 0.03).mean(axis=1)),
    ]
    for keys, figures in cases:
        keys = {"variable": "short_rate", "years": 2} | keys
        assert row_of(scenarios, measure="mean", **keys).value == pytest.approx(figures.mean())
        level = float(np.quantile(figures, 0.6)) + 1e-9
        below = row_of(scenarios, measure="share_below", level=level, **keys)
        assert below.value == np.mean(figures < level)


def test_the_chance_of_ever_crossing_a_level_is_that_of_a_random_walk(row_of):
    steps = np.random.default_rng(1).normal(0, 0.001, (20_000, 121))
    scenarios = scenario_set(12, short_rate=np.log(accumulated(steps)))
    keys = {"variable": "short_rate", "along": "highest", "years": 10, "level": 0.015}
    row = row_of(scenarios, measure="share_above", **keys)
    # The reflection principle, with Siegmund's correction for a walk that is seen once a step.
    expected = 2 * stats.norm.sf((0.015 + 0.5826 * 0.001) / (0.001 * np.sqrt(120)))
    assert row.value == pytest.approx(expected, abs=3 * row.error)


@pytest.mark.parametrize("along", ["lowest", "highest"])
def test_a_path_that_is_not_finite_has_no_figure(along, row_of):
    scenarios = monthly_set()
    scenarios["short_rate"][3, 5] = np.inf
    keys = {"measure": "share_below", "level": 0.0, "variable": "short_rate", "years": 1}
    assert row_of(scenarios, along=along, **keys).result == "fail"


@pytest.mark.parametrize(
    "keys",
    [
        {"measure": "mean"},
        {"measure": "sd"},
        {"measure": "quantile", "probability": 0.05, "years": 1},
        {"measure": "share_above", "level": 0.032},
        {"measure": "share_below", "level": 0.026, "along": "lowest", "years": 1},
        {"measure": "correlation", "other": "zero_rate_10y"},
    ],
    ids=lambda keys: keys["measure"],
)
def test_the_error_is_the_spread_over_seeds(keys, row_of):
    sets = (monthly_set(400, 1, seed) for seed in range(150))
    rows = [row_of(x, variable="short_rate", **keys) for x in sets]
    spread = np.std([row.value for row in rows], ddof=1)
    # The spread of 150 values is itself uncertain by 6%.
    assert np.mean([row.error for row in rows]) == pytest.approx(spread, rel=0.18)


@pytest.mark.parametrize(
    ("errors", "result", "too_close"),
    [(2.1, "pass", False), (1.9, "pass", True), (-1.9, "fail", True), (-2.1, "fail", False)],
)
def test_a_result_within_two_errors_is_too_close_to_call(errors, result, too_close, row_of):
    scenarios = monthly_set(paths=100)
    values = scenarios["short_rate"].values[:, 12]
    bound = values.mean() + errors * stats.sem(values)
    row = row_of(scenarios, measure="mean", variable="short_rate", years=1, at_most=bound)
    assert (row.result, row.too_close, "Too close" in row.note) == (result, too_close, too_close)


def test_an_event_that_few_paths_lack_is_not_shown_to_be_rare(row_of):
    keys = {"measure": "share_above", "level": 1.0, "variable": "short_rate", "years": 1}
    assert row_of(monthly_set(paths=100), at_most=0.005, **keys).too_close
    assert not row_of(monthly_set(paths=1000), at_most=0.005, **keys).too_close
    assert not row_of(monthly_set(paths=100), at_most=0, **keys).too_close


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"along": "minimum", "years": 1}, "one of lowest"),
        ({"along": "lowest"}, "years is missing"),
        ({"along": "time_between", "years": 1}, "between is missing"),
        ({"after_years": 1, "years": 2}, "Add along"),
        ({"along": "lowest", "after_years": 2, "years": 2}, "not before years"),
        ({"along": "lowest", "years": 1, "versus_history": "ratio"}, "one path"),
        ({"along": "lowest", "years": 1, "measure": "share_finite"}, "Use share_above"),
        ({"over_time": "highest"}, "over_time is for a quantile"),
        ({"measure": "share_above"}, "level is missing"),
        ({"along": "time_between", "between": [0, 1], "years": 1, "at_most": 10}, "0.1 for 10%"),
    ],
)
def test_mistakes_are_named(keys, message, criteria_file):
    with pytest.raises(esg.InputError, match=message):
        read_criteria(criteria_file(**{"measure": "mean", "variable": "cpi", "at_most": 1} | keys))


def test_a_quantile_over_time_agrees_with_numpy(row_of):
    scenarios = monthly_set(paths=200)
    by_month = np.quantile(scenarios["short_rate"], 0.9, axis=0)
    keys = {"measure": "quantile", "probability": 0.9, "variable": "short_rate", "years": 2}
    assert row_of(scenarios, over_time="highest", **keys).value == by_month[1:25].max()
    assert (
        row_of(scenarios, over_time="lowest", after_years=1, **keys).value == by_month[13:25].min()
    )
    scenarios["short_rate"][3, 5] = -np.inf
    assert row_of(scenarios, over_time="highest", **keys).result == "fail"


def test_the_treasury_example_allows_high_yields_that_few_paths_have_at_once():
    curves = np.full((400, 361, 2), 0.04)
    curves[np.arange(100), np.arange(100) + 1] = 0.25
    table = esg.validate(scenario_set(12, [1, 20], zero_rate=curves), "treasury-example")
    assert table["value"][:2].tolist() == pytest.approx([2 * np.expm1(0.02)] * 2)


def test_the_treasury_example_catches_each_fault_and_says_that_it_is_not_official():
    assert "not official" in SHIPPED["treasury-example"].read_text()
    curves = np.broadcast_to([0.02, 0.04], (400, 361, 2)).copy()
    curves[:40, :121] = 0.01
    sound = scenario_set(12, [1, 20], zero_rate=curves)
    assert set(esg.validate(sound, "treasury-example")["result"]) == {"pass"}
    faults = {
        "Highest 1-year yield": (np.s_[:3, 200, 0], 0.18),
        "Highest 20-year yield": (np.s_[:3, 200], 0.17),
        "Lowest 1-year yield": (np.s_[:3, 200, 0], -0.011),
        "Lowest 20-year yield": (np.s_[:3, 200, 1], -0.001),
        "Median 1-year yield": (np.s_[:, 360, 0], 0.034),
        "Median 20-year yield": (np.s_[:, 360, 1], 0.03),
        "Low for long": (np.s_[:11, :121], 0.015),
    }
    for name, (cells, value) in faults.items():
        faulty = sound.copy(deep=True)
        faulty["zero_rate"].values[cells] = value
        table = esg.validate(faulty, "treasury-example")
        assert table.query("result == 'fail'")["criterion"].tolist() == [name]
