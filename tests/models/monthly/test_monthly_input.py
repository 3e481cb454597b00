"""What the monthly models make of odd histories and arguments. Nothing here compiles."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg
from esg_pymc.dynamics.rates import RateTransform
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import known_fit, log_likelihoods, notes, values_of, with_cell

HISTORY = esg.load_dataset("us_monthly").loc[:"2010-12"]
YIELDS = list(HISTORY.filter(like="yield_"))


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (HISTORY.drop(columns="cpi"), "M4 needs the column cpi"),
        (HISTORY.drop(columns="policy_rate"), "needs the column policy_rate"),
        (HISTORY.drop(columns=YIELDS[3:]), "4 or more tenors.*history has 3"),
        (HISTORY.drop(pd.Period("1990-05", "M")), "jumps from 1990-04 to 1990-06"),
        (with_cell(HISTORY, "yield_5y", np.nan), "yield_5y has no value for 1990-05.*--tenors"),
        (HISTORY.iloc[:30], "at least 60 months"),
        (HISTORY.assign(dividend_yield=0.02), "dividend_yield is 0.02 throughout"),
        (HISTORY.assign(cpi=1.002 ** np.arange(len(HISTORY))), "cpi grows at one constant rate"),
        (with_cell(HISTORY, "equity_index", 0), "equity_index is 0 in 1990-05"),
        (with_cell(HISTORY, "yield_1y", 5.1), "yield_1y is 5.1 in 1990-05.*percent"),
        (HISTORY.assign(regime=["up", "steady"] * (len(HISTORY) // 2)), "down regime never occurs"),
        (esg.load_dataset("us_annual"), "monthly model, and the history is annual"),
        ("us_monthly", "pandas DataFrame"),
    ],
)
def test_a_bad_history_is_refused_with_its_cause(history, message):
    with pytest.raises(esg.InputError, match=message):
        esg.fit(esg.M4(), history, progress=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inflation": "m1"}, r"such as esg.M4\(\).inflation"),
        ({"curve": esg.Process()}, "curve cannot be"),
        ({"tenors": (0.25, 1)}, "4 or more tenors"),
        ({"tenors": (0, 1, 2, 3)}, "positive"),
        ({"compounding": "daily"}, "semiannual"),
        ({"lower_bound": -1}, "decimal from -0.25 to 0.1"),
        ({"bootstrap": True, "compounding": "continuous"}, "coupons"),
    ],
)
def test_a_bad_argument_is_refused(options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.M4(**options)


def test_a_model_is_an_immutable_value_made_of_pieces():
    mixed = esg.M4(inflation=esg.M1().inflation)
    assert mixed == esg.M4(inflation=esg.Process()) != esg.M4()
    names = mixed.describe_priors(HISTORY).index
    assert "short_rate_alpha" in names
    assert "inflation_alpha" not in names
    with pytest.raises(dataclasses.FrozenInstanceError):
        mixed.tenors = (1, 2)


def test_a_rate_on_the_bound_is_lifted_and_reported():
    _, series = esg.M1().resolved(with_cell(HISTORY, "yield_3m", 0.0, "2009-05"))
    assert "yield_3m is within rounding of the lower bound (0.00%) in 2009-05" in series.notes[0]
    assert RateTransform(0, 0.005).backward(
        series.values["transformed_short_rate"][series.table.index.get_loc("2009-05")]
    ) == pytest.approx(1e-4)
    assert not notes(esg.M1(), with_cell(HISTORY, "yield_3m", 0.0001, "2009-05"))


def test_negative_rates_lower_the_bound_unless_the_user_set_it():
    history = with_cell(HISTORY, "yield_3m", -0.006, "2009-05")
    model, series = esg.M1().resolved(history)
    assert model.lower_bound == -0.01
    assert "yield_3m is -0.60% in 2009-05" in series.notes[0]
    with pytest.raises(esg.InputError, match=r"yield_3m is -0.601% in 2009-05.*lower_bound"):
        esg.M1(lower_bound=0).resolved(history)


def test_a_negative_forward_rate_gets_the_same_care():
    with pytest.raises(esg.InputError, match=r"from yield_7y to yield_10y is -.* in 2009-05"):
        esg.M1(lower_bound=0).resolved(with_cell(HISTORY, "yield_10y", 0.02, "2009-05"))


def test_a_move_straight_from_up_to_down_keeps_the_likelihood_finite():
    labels = (["steady"] * 4 + ["up"] * 3 + ["down"] * 3) * (len(HISTORY) // 10)
    published = esg.published("begin-m4")
    fit = known_fit(esg.M4(), values_of(published), HISTORY.assign(regime=labels))
    assert "straight between up and down in 1983-04" in record_of(fit).data.notes[0]
    assert np.isfinite(log_likelihoods(fit)["policy_regime"]).all()


def test_the_seasons_of_an_unadjusted_index_are_not_taken_for_risk():
    seasons = np.exp(0.006 * np.sin(2 * np.pi * HISTORY.index.month.to_numpy() / 6))
    unadjusted = HISTORY.assign(cpi=HISTORY["cpi"] * seasons)
    data, adjusted = (esg.M1().resolved(x)[1] for x in (unadjusted, HISTORY))
    raw = np.log(unadjusted["cpi"]).diff()
    assert raw.std() > 1.5 * adjusted.table["inflation"].std()
    assert data.table["inflation"].std() == pytest.approx(adjusted.table["inflation"].std(), 0.03)
    assert data.restated["inflation"][0][1:] == pytest.approx(raw.to_numpy()[1:])
    assert esg.M1().resolved(HISTORY)[0].cpi_seasons == ()


def test_a_drifting_policy_rate_is_refused_where_it_would_set_regimes():
    drifting = HISTORY.drop(columns="policy_tolerance")
    with pytest.raises(esg.InputError, match="add a column policy_tolerance"):
        esg.M4().resolved(drifting)
    assert not notes(esg.M2(), drifting)


def test_a_long_yield_is_the_short_rate_only_if_the_user_says_so():
    history = HISTORY.drop(columns=["yield_3m", "yield_1y"])
    with pytest.raises(esg.InputError, match=r"shortest yield is yield_2y.*tenors=\[2,3,"):
        esg.M1().resolved(history)
    assert esg.M1(tenors=[2, 10]).resolved(history)[0].tenors == (2, 10)


def test_any_set_of_tenors_will_do():
    history = HISTORY.assign(yield_1m=HISTORY["yield_3m"]).rename(columns={"yield_1y": "yield_12m"})
    history = history.drop(columns=["yield_3y", "yield_30y"])
    assert esg.M4().resolved(history)[0].tenors == (0.25, 1, 2, 5, 7, 10)
    chosen, series = esg.M4(tenors=(1 / 12, 1, 5, 10)).resolved(history)
    assert series.table.filter(like="zero_rate").shape == (len(history), 4)
    assert chosen.scenario_coords()["tenor"] == pytest.approx([1 / 12, 1, 5, 10])


def test_bootstrapping_raises_the_long_end_of_a_rising_curve():
    plain, par = (
        esg.M1(bootstrap=x).resolved(HISTORY)[1].table.filter(like="zero_rate").to_numpy()[-1]
        for x in (False, True)
    )
    assert par[0] == pytest.approx(plain[0])
    assert par[-1] > plain[-1] + 0.002


@pytest.mark.parametrize(("model", "tenors"), [(esg.M5, (0.25, 10)), (esg.M4, (0.25, 2, 10))])
def test_the_models_advised_for_few_tenors_accept_them(model, tenors):
    with pytest.raises(esg.InputError) as refusal:
        model(tenors=tenors)
    advised = re.findall(r"M\d", str(refusal.value).partition("Add yields")[2])
    assert advised
    for name in advised:
        assert getattr(esg, name)(tenors=tenors).tenors == tenors
