"""Funds whose bonds migrate and default, against closed forms and payments added up one by one."""

import numpy as np
import pytest
import xarray as xr
from scipy import linalg, stats

import esg_pymc as esg
from esg_pymc.dynamics.credit_curves import credit_curves
from esg_pymc.dynamics.migration import intensities
from esg_pymc.scenarios.series import find_single
from tests.helpers.credit import STILL, assumed, credit_set

RNG = np.random.default_rng(1)
WALK = np.exp(RNG.normal(0, 0.05, (3, 4, 25)).cumsum(axis=-1))
MOVING = credit_set(
    {"aaa": (20, 0.009 * WALK[0]), "baa": (20, 0.022 * WALK[1])},
    cycle=RNG.normal(size=(4, 25)),
    rates=0.04 * WALK[2],
    shape=(4, 25),
)


def values(scenarios, name):
    return find_single(scenarios, name).values(scenarios)


def fund(scenarios, *arguments, **options):
    return esg.add_funds(scenarios, {"it": esg.BondFund(*arguments, **options)}, parts=True)


def price(coupon, rate, times):
    factors = (1 + rate / 2) ** (-2 * np.asarray(times))
    return coupon / 2 * factors.sum() + factors[-1]


def test_over_a_normal_cycle_a_years_matrices_average_to_the_matrix():
    migration = assumed().migration
    cycle = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert migration.over_year(cycle).mean(axis=0) == pytest.approx(
        np.array(migration.matrix), abs=1e-5
    )
    # No migration by month gives the matrix exactly.
    assert migration.mean_step(1) == pytest.approx(np.array(migration.matrix), abs=1e-3)


def test_the_rates_of_moving_are_the_logarithm_where_that_has_none_negative():
    rates = np.array([[-0.2, 0.15, 0.05], [0.3, -0.9, 0.6], [0, 0, 0]])
    assert intensities(linalg.expm(rates)[:-1]) == pytest.approx(rates, abs=1e-9)


def test_without_migration_a_spread_of_default_alone_is_its_rate_times_the_loss():
    credit = assumed(np.array([[np.exp(-0.02), -np.expm1(-0.02)]]), correlation=0, recovery=0.25)
    loss, _ = credit_curves(credit.migration, credit.recovery).at(7)
    assert 2 * np.log((1.02 + loss / 2) / 1.02) == pytest.approx(0.75 * 0.02, rel=1e-3)


def test_with_no_migration_and_no_default_a_fund_is_its_closed_form():
    still = credit_set(
        {"baa": (5, 0.02 * WALK[0])}, assumed(STILL), rates=0.04 * WALK[2], shape=(4, 25)
    )
    bought = (0.04 * WALK[2] + 0.02 * WALK[0])[0, :-1]
    sold = (0.04 * WALK[2] + values(still, "corporate_spread_baa_59m"))[0, 1:]
    times = np.arange(1, 11) / 2 - 1 / 12
    expected = np.cumprod([price(*pair, times) for pair in zip(bought, sold, strict=True)])
    made = fund(still, 5, "baa")
    assert made["it"].values[0, 1:] == pytest.approx(expected, rel=1e-10)
    assert made["it_loss"].values == pytest.approx(0, abs=1e-12)


def test_held_to_maturity_without_default_it_pays_its_coupons_and_then_buys_anew():
    # At the usual premium, the spread is the same at every term.
    credit = assumed(np.eye(1, 2))
    spread = credit_curves(credit.migration, credit.recovery).at(1)[1].item()
    rates = np.where(np.arange(49) < 12, 0.04, 0.06)
    made = credit_set({"good": (2, spread)}, credit, rates=rates, shape=(1, 49))
    first, later = 0.04 + spread, 0.06 + spread
    index = fund(made, 2, "good", hold_to_maturity=True)["it"].values[0]
    assert index[11] == pytest.approx((1 + first / 2) ** (11 / 6))
    assert index[12] / index[11] == pytest.approx(
        price(first, later, [0.5, 1]) + first / later * ((1 + later / 2) ** (1 / 6) - 1)
    )
    assert index[48] / index[12] == pytest.approx((1 + later / 2) ** 6)


def test_a_years_migration_and_default_are_priced_outcome_by_outcome():
    yearly = linalg.expm(np.array([[-0.2, 0.15, 0.05], [0.1, -0.4, 0.3], [0, 0, 0]]))[:-1]
    credit = assumed(yearly, correlation=0, recovery=0.3)
    made = credit_set({"good": (5, 0.06), "poor": (5, 0.2)}, credit, shape=(1, 2), per_year=1)
    good, poor = (
        price(0.1, 0.04 + values(made, f"corporate_spread_{x}_4y")[0, 1], np.arange(-1, 9) / 2)
        for x in ("good", "poor")
    )
    stays, falls, defaults = yearly[0]
    found = fund(made, 5, "good").isel(scenario=0, step=1)
    assert found["it"] == pytest.approx(stays * good + falls * poor + defaults * 0.3 * good)
    assert found["it_income"] == pytest.approx(2 * np.log(1.05))
    assert np.exp(-found["it_migration_loss"]) == pytest.approx(1 - falls + falls * poor / good)


def test_bonds_that_are_held_migrate_as_the_powers_of_the_matrix_say():
    credit = assumed(correlation=0)
    made = credit_set({"bbb": (10, 0.02)}, credit, shape=(1, 121))
    losses = fund(made, 10, "bbb", hold_to_maturity=True)["it_default_loss"].values[0]
    matrix = np.vstack([credit.migration.matrix, np.eye(8)[-1]])
    alive = 1 - np.linalg.matrix_power(matrix, 10)[3, -1]
    # Issuers are downgraded first, so they are worth somewhat less than the pool's average.
    assert 0.7 < losses.sum() / (-0.6 * np.log(alive)) < 1
    assert losses[-12:].sum() > 4 * losses[:13].sum()


@pytest.mark.parametrize("rating", ["aaa", "a", "bbb", "bb", "b", "ccc", "high_yield"])
@pytest.mark.parametrize("maturity", [2, 10])
def test_at_usual_spreads_a_fund_earns_its_ratings_premium(rating, maturity):
    credit = assumed(correlation=0)
    usual = sum(credit_curves(credit.migration, credit.recovery).at(10))[3]
    made = credit_set({"bbb": (10, usual)}, credit, shape=(1, 13))
    excess = np.log(fund(made, maturity, rating)["it"].values[0, -1] / 1.02**2)
    premiums = np.geomspace(0.006, 0.035, 7)
    assert excess == pytest.approx(credit.shares(rating) @ premiums, rel=0.12)
    assert excess < values(made, f"corporate_spread_{rating}_{maturity}y")[0, 0]


def test_each_quoted_spread_comes_back_and_others_lie_in_order():
    for rating in ("aaa", "baa"):
        name = f"corporate_spread_{rating}"
        assert values(MOVING, f"{name}_20y") == pytest.approx(MOVING[name].values)
    letters = ["aaa", "aa", "a", "bbb", "bb", "b", "ccc"]
    assert (
        np.diff([values(MOVING, f"corporate_spread_{x}_7y") for x in letters], axis=0) > 0
    ).all()
    quotes = {"bbb_3y": (3, 0.01), "bbb": (10, 0.025), "high_yield": (6, 0.015)}
    for name, (term, spread) in quotes.items():
        found = values(credit_set(quotes), f"corporate_spread_{name.removesuffix('_3y')}_{term}y")
        assert found == pytest.approx(spread)


def test_the_curve_of_spreads_rises_in_calm_and_is_inverted_in_a_crisis():
    made = credit_set({"bbb": (10, np.array([0.012, 0.07]))}, shape=(1, 2))
    calm, crisis = (values(made, "corporate_spread_bbb_1y") - made["corporate_spread_bbb"].values)[
        0
    ]
    assert calm < 0 < crisis


@pytest.mark.parametrize("holds", [False, True])
def test_parts_add_up_and_chunks_do_not_matter(holds):
    made = fund(MOVING, 1.5, "investment_grade", hold_to_maturity=holds)
    total = made["it_income"] + made["it_price_return"] - made["it_loss"]
    assert np.exp(total.cumsum("step")).values == pytest.approx(made["it"].values)
    xr.testing.assert_allclose(made["it_loss"], made["it_migration_loss"] + made["it_default_loss"])
    lazy = fund(MOVING.chunk(scenario=1), 1.5, "investment_grade", hold_to_maturity=holds)
    xr.testing.assert_allclose(lazy.compute(), made)


def test_a_bad_cycle_brings_defaults_and_downgrades():
    good, bad = (fund(credit_set({"bbb": (10, 0.02)}, cycle=x), 10, "bbb") for x in (-1.0, 2.0))
    for part in ("it_migration_loss", "it_default_loss"):
        assert bad[part][0, 1] > 3 * good[part][0, 1]
    made = credit_set({"bbb": (10, 0.02)}, cycle=2.0)
    vasicek = stats.norm.cdf((stats.norm.ppf(0.72 / 90.36) + 2 * 0.08**0.5) / 0.92**0.5)
    assert values(made, "default_rate_ba") == pytest.approx(vasicek)


@pytest.mark.parametrize(
    ("scenarios", "fund", "message"),
    [
        (MOVING, {"rating": "bbbb"}, "Unknown rating 'bbbb'.*loss_share"),
        (MOVING.drop_vars("credit_cycle"), {"rating": "baa"}, "needs credit_cycle"),
        (MOVING.drop_vars("corporate_spread_aaa"), {"rating": "b"}, "needs corporate_spread_aaa"),
        (credit_set({"utility": (9, 0.01)}), {"rating": "a"}, "have only utility"),
        (MOVING, {"hold_to_maturity": True}, "Give a rating"),
        (MOVING, {"lag": 3}, "Only index-linked bonds have a lag"),
        (
            esg.annual_steps(MOVING),
            {"rating": "a", "hold_to_maturity": True},
            "mature between annual steps",
        ),
    ],
)
def test_mistakes_are_named(scenarios, fund, message):
    with pytest.raises(esg.InputError, match=message):
        esg.add_funds(scenarios, {"it": {"maturity": 2.5, **fund}})
