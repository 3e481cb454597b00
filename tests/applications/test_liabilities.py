"""Schedules of payments, against sums written out and QuantLib's prices of options."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
import xarray as xr

import esg_pymc as esg
from tests.helpers.handmade import TENORS, accumulated, monthly_set, scenario_set


def steady(inflation=0.03, nominal=0.05, real=0.01, years=4):
    """Flat curves that stay, with prices that grow at the rate or rates given, by month."""
    shape = (1, 12 * years + 1)
    made = scenario_set(
        12,
        zero_rate=np.full((*shape, len(TENORS)), nominal),
        real_zero_rate=np.full((*shape, len(TENORS)), real),
        cpi=70 * accumulated(np.broadcast_to(np.asarray(inflation) / 12, shape)),
        cash_index=accumulated(np.full(shape, nominal / 12)),
    )
    made["real_zero_rate"].attrs["linked_to"] = "cpi"
    return made


def value(scenarios, payments, **options):
    return esg.value_liabilities(scenarios, payments, **options)["liabilities"].values[0]


def linked(years, index="cpi", **limits):
    return {"years": years, "amount": 100, "index": index, **limits}


def test_fixed_payments_are_discounted_on_each_steps_curve():
    made = monthly_set(3, 3)
    found = esg.value_liabilities(made, {1: 10, 7: 100}, spread=0.01, annual=False)
    for step, term in [(0, 7), (24, 5)]:
        rate = made["zero_rate"].sel(tenor=term, step=step).values + 0.01
        soon = 10 * np.exp(-made["zero_rate"].sel(tenor=1, step=0).values - 0.01) * (step == 0)
        assert found["liabilities"][:, step].values == pytest.approx(
            100 * np.exp(-rate * term) + soon
        )
    assert found["payments"].values[0].nonzero()[0].tolist() == [12]
    yearly = esg.value_liabilities(made, {1: 10, 7: 100}, spread=0.01)
    xr.testing.assert_allclose(yearly.isel(step=[1, 2]), esg.annual_steps(found).isel(step=[1, 2]))


def test_a_linked_payment_has_its_inflation_so_far_and_is_discounted_on_the_real_curve():
    years = np.arange(49) / 12
    expected = 100 * np.exp(0.03 * years - 0.01 * (10 - years))
    assert value(steady(), linked([10]), annual=False) == pytest.approx(expected)


def collar(forward, floor, cap, sd):
    put = ql.blackFormula(ql.Option.Put, 1 + floor, forward, sd)
    return forward + put - ql.blackFormula(ql.Option.Call, 1 + cap, forward, sd)


def test_caps_and_floors_bind_year_by_year_and_later_ones_are_options():
    made = steady(np.repeat([0, 0.1, -0.02, 0.02, 0.02], [1, 12, 12, 12, 12]))
    found = value(made, linked([5], floor=0, cap=0.05), volatility=0.03, annual=False)
    whole = collar(np.exp(0.04), 0, 0.05, 0.03)
    assert found[0] == pytest.approx(100 * whole**5 * np.exp(-0.25))
    assert found[24] == pytest.approx(100 * 1.05 * 1.0 * whole**3 * np.exp(-0.15))
    # A quarter of the third year has passed.
    rest = collar(np.exp(0.02 / 4 + 0.04 * 0.75), 0, 0.05, 0.03 * 0.75**0.5)
    assert found[27] == pytest.approx(100 * 1.05 * rest * whole**2 * np.exp(-0.05 * 2.75))


def test_an_equal_cap_and_floor_are_a_fixed_increase():
    assert value(steady(), linked([9.5], floor=0.03, cap=0.03)) == pytest.approx(
        value(steady(), {9.5: 100 * 1.03**9})
    )


def test_with_a_lag_an_increase_follows_an_earlier_year():
    paid = esg.value_liabilities(steady(np.linspace(0, 0.2, 49)), linked([1, 3]), lag=3)["payments"]
    logs = np.cumsum(np.linspace(0, 0.2, 49) / 12)
    assert paid.values[0, [1, 3]] == pytest.approx(100 * np.exp(logs[[9, 33]] + 0.04 / 4))


def test_another_index_than_the_curves_differs_by_the_wedge_until_it_ends():
    made = steady()
    made["price_index_rpi"] = made["cpi"] * accumulated(np.full((1, 49), 0.01 / 12))
    made["wedge_rpi"] = xr.full_like(made["cpi"], 0.01).assign_attrs(years_left=6, after=0.002)
    wedge, years = 6 * 0.01 + 4 * 0.002, np.arange(5)
    on_cpi = value(made, linked([10]))
    assert value(made, linked([10], "RPI")) == pytest.approx(on_cpi * np.exp(wedge))
    made["real_zero_rate"].attrs["linked_to"] = "price_index_rpi"
    assert value(made, linked([10], "rpi")) == pytest.approx(on_cpi * np.exp(0.01 * years))
    assert value(made, linked([10])) == pytest.approx(on_cpi * np.exp(0.01 * years - wedge))


def test_assets_that_earn_the_discount_rate_keep_their_surplus_or_run_out():
    payments = {0.3: 50, 1.5: 70, 3: 20, 3.9: 10}
    funded = esg.value_liabilities(steady(), payments, assets="cash")["funding_ratio"].values[0]
    assert funded[:4] == pytest.approx(1)
    assert np.isnan(funded[4])
    rich, poor = (
        esg.value_liabilities(steady(), payments, assets="cash", funding_ratio=x).isel(scenario=0)
        for x in (1.2, 0.5)
    )
    surplus = (rich["assets"] - rich["liabilities"]).values
    assert surplus == pytest.approx(
        0.2 * rich["liabilities"][0].item() * np.exp(0.05 * np.arange(5))
    )
    assert poor["assets"].values[2:].tolist() == [0, 0, 0]


def test_a_file_as_users_type_it_gives_the_same_and_so_does_a_lazy_set(tmp_path):
    table = pd.DataFrame(
        {"years": [2, 2, 5.5], "amount": [1000.0, 30, 7], "index": [None, "cpi", "cpi"]}
    ).assign(floor=[None, 0, None], cap=[None, 0.025, 0.05])
    text = (
        "Scheme A\n\nYear;Amount;Index;Floor;Cap (%)\n2;1.000,00;Fixed;;\n\n"
        "2;10;CPI;0;2,5\n2;20;CPI;0;2,5\n5,5;7;CPI;none;5\n"
    )
    (tmp_path / "payments.csv").write_text(text)
    found = esg.value_liabilities(steady().chunk(), tmp_path / "payments.csv")
    xr.testing.assert_allclose(found, esg.value_liabilities(steady(), table))
    assert esg.summarize(found, [2], variables="payments")["mean"].item() == pytest.approx(
        1000 + 30 * 1.025**2
    )


@pytest.mark.parametrize(
    ("payments", "options", "message"),
    [
        ([1, 2], {}, "as a table or file"),
        ({1: 100, 2: np.nan}, {}, "row 3 has no amount"),
        ({2030: 100}, {}, "Count years from the scenarios' start"),
        (linked([5], cap=5), {}, "looks like percent"),
        (linked([5], floor=0.03, cap=0.02), {}, "above its cap"),
        (linked([5], "fixed", cap=0.05), {}, "and no index"),
        (linked([5], "rpi"), {}, "Unknown index of a payment"),
        (linked([5], ceiling=0.05), {}, "Unknown column"),
        ({5: 1}, {"funding_ratio": 90}, "Write 0.9"),
        ({5: 1}, {"assets": esg.BondFund(5)}, "add_funds"),
    ],
)
def test_mistakes_are_named(payments, options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.value_liabilities(steady(), payments, **options)


def test_a_short_curve_or_annual_steps_say_what_to_do():
    short = steady().sel(tenor=[1, 10])
    with pytest.raises(esg.InputError, match="extrapolate=True"):
        value(short, {40: 1})
    assert value(short, {40: 1}, extrapolate=True)[0] == pytest.approx(np.exp(-2))
    with pytest.raises(esg.InputError, match="Give monthly scenarios"):
        value(esg.annual_steps(steady()), linked([5]), lag=3)
