"""Starting from a history other than the fit's own."""

import pandas as pd
import pytest
import xarray as xr

import esg_pymc as esg
from esg_pymc.evaluation.residuals import residual_series
from tests.annual_examples import true_fit
from tests.m5_values import given

US = esg.load_dataset("us_monthly")
M5, WILKIE = given(esg.M5(), US.loc[:"2019"]), true_fit(esg.Wilkie())


def run(fit, history):
    return esg.simulate(fit, paths=20, years=5, seed=1, history=history)


def elsewhen(history, periods=1200):
    return history.set_axis(history.index + periods)


@pytest.mark.parametrize("first", ["2020-01", "2019-12", "2017-10", "2012-10"])
def test_a_history_that_continues_or_overlaps_gives_what_the_whole_does(first):
    xr.testing.assert_allclose(run(M5, US.loc[first:]), run(M5, US), rtol=1e-10)


def test_one_new_month_is_enough():
    xr.testing.assert_allclose(run(M5, US.loc["2020-01":"2020-01"]), run(M5, US.loc[:"2020-01"]))


def test_a_slice_of_the_past_uses_nothing_later():
    xr.testing.assert_allclose(run(M5, US.loc["2006":"2008"]), run(M5, US.loc[:"2008"]))


def test_a_new_base_and_other_names_are_matched():
    rebased = US.assign(cpi=US["cpi"] / 2.5).rename(columns={"yield_1y": "yield_12m"})
    xr.testing.assert_allclose(run(M5, rebased.loc["2019-12":]), run(M5, rebased), rtol=1e-9)


def test_a_history_without_the_fits_tolerance_is_read_with_it():
    fit, history = esg.published("begin-m4"), US.loc[:"2021-06"]
    xr.testing.assert_equal(run(fit, history.drop(columns="policy_tolerance")), run(fit, history))


@pytest.mark.parametrize("years", [1, 3, 30])
def test_annual_histories_are_joined_too(years):
    xr.testing.assert_allclose(run(WILKIE, WILKIE.history.iloc[-years:]), run(WILKIE, None))


@pytest.mark.parametrize(
    ("history", "reason"),
    [
        (elsewhen(US.iloc[-60:]), "nothing covers 2020-01"),
        (US.iloc[-60:].eval("dividend_yield = 2 * dividend_yield"), "disagree on dividend_yield"),
        (US.loc["2020":].eval("cpi = cpi / 2.5"), "cpi jumps in 2020-01"),
    ],
)
def test_any_other_short_history_gets_a_warning_with_the_reason(history, reason):
    with pytest.warns(esg.EsgWarning, match=f"M5's moving averages need 180.*{reason}"):
        run(M5, history)


def test_a_short_history_for_a_published_set_gets_a_warning():
    history = esg.load_dataset("us_annual").loc["1995":"2000"]
    with pytest.warns(esg.EsgWarning, match="has 6 years.*need 15"):
        run(esg.published("sahin-levitan-2008"), history)


def test_a_long_history_or_a_short_memory_needs_no_warning():
    assert run(M5, elsewhen(US.loc["1990":"2008"])).sizes["step"] == 61
    assert run(esg.published("begin-m4"), elsewhen(US.loc["2005":"2006"])).sizes["step"] == 61


def test_residuals_of_recent_years_remember_the_earlier_ones():
    recent, whole = (residual_series(M5, x)["equity_return"] for x in (US.loc["2017":], US))
    pd.testing.assert_frame_equal(recent, whole.loc["2017-03":])
