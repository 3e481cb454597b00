import numpy as np
import pytest
from numpy.testing import assert_allclose

from esg_pymc import InputError, export, load_scenarios
from esg_pymc.scenarios.subsets import representative_subset, significance
from tests.helpers.handmade import annual_set, monthly_set, scenario_set


def by_the_formula(factors):
    total, product = 0, 1
    for factor in factors:
        product /= factor
        total += product**2
    return total**0.5


def test_equity_significance_uses_180_monthly_factors():
    scenarios = monthly_set(paths=5, years=20)
    index = scenarios["equity_total_return_index"].values
    expected = [by_the_formula(row[1:181] / row[:180]) for row in index]
    assert_allclose(significance(scenarios, "equity"), expected)


def test_rate_significance_uses_the_semiannual_20_year_yield_from_month_0():
    rates = np.random.default_rng(1).uniform(0.01, 0.08, (5, 37))
    flat = np.repeat(2 * np.log1p(rates / 2)[..., None], 9, axis=2)
    expected = [by_the_formula((1 + row[:-1] / 2) ** (1 / 6)) for row in rates]
    assert_allclose(significance(scenario_set(12, zero_rate=flat), "rates"), expected)


def test_annual_sets_are_ranked_on_the_long_rate():
    scenarios = annual_set()
    expected = [by_the_formula(1 + row[:-1]) for row in scenarios["long_rate"].values]
    assert_allclose(significance(scenarios, "rates"), expected)


@pytest.mark.parametrize(("size", "ranks"), [(1, [7]), (3, [2, 7, 12]), (15, range(15))])
def test_the_middle_of_each_stratum_is_taken(size, ranks):
    rank = np.random.default_rng(1).permutation(15)
    index = (1.2 - 0.01 * rank[:, None]) ** np.arange(16)
    chosen = representative_subset(scenario_set(1, equity_total_return_index=index), size)
    assert sorted(rank[chosen["scenario"]]) == list(ranks)


def test_the_ranking_can_stop_at_360_months(tmp_path):
    walks = np.random.default_rng(1).normal(0, 0.03, (200, 601)).cumsum(axis=1)
    rates = 0.03 * np.exp(walks)
    scenarios = scenario_set(12, zero_rate=np.repeat(2 * np.log1p(rates / 2)[..., None], 9, axis=2))
    ranked = np.argsort([by_the_formula((1 + row[:360] / 2) ** (1 / 6)) for row in rates])
    chosen = representative_subset(scenarios, 10, "rates", years=30)
    assert list(chosen["scenario"]) == sorted(ranked[10::20])
    assert chosen.sizes["step"] == 601
    assert list(representative_subset(scenarios, 10, "rates")["scenario"]) != sorted(ranked[10::20])
    export(scenarios, tmp_path / "a.nc", subset=10, subset_by="rates", subset_years=30)
    assert list(load_scenarios(tmp_path / "a.nc")["scenario"]) == sorted(ranked[10::20])


def test_a_short_set_is_ranked_on_all_its_years():
    scenarios = annual_set()
    assert_allclose(significance(scenarios, "equity"), significance(scenarios, "equity", 10))


def test_mistakes_are_named():
    scenarios = annual_set()
    with pytest.raises(InputError, match="from 1 to 20"):
        representative_subset(scenarios, 21)
    scenarios["long_rate"][0, 3] = np.nan
    with pytest.raises(InputError, match="cannot be ranked"):
        representative_subset(scenarios, 2, "rates")
