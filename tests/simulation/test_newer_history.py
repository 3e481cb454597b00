"""Starting from a history other than the fit's own."""

import pandas as pd
import pytest
import xarray as xr

import esg_pymc as esg
from esg_pymc.evaluation.residuals import residual_series
from tests.helpers.annual_examples import true_fit
from tests.helpers.fits import known_fit, values_of
from tests.helpers.m5_values import given

US = esg.load_dataset("us_monthly")
M4 = esg.published("begin-m4")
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


@pytest.mark.parametrize("first", ["1982-09", "2020-03"], ids=["joined", "after a gap"])
def test_a_history_without_the_fits_tolerance_is_read_with_it(first):
    history = US.loc[first:"2022-03"]
    xr.testing.assert_equal(run(M4, history.drop(columns="policy_tolerance")), run(M4, history))


def test_residuals_use_the_fits_tolerance_too():
    without = esg.residual_tests(M4, history=M4.history.drop(columns="policy_tolerance"))
    pd.testing.assert_frame_equal(without, esg.residual_tests(M4))


def test_regime_labels_may_take_over_from_the_policy_rate():
    history = US.loc["2020-02":].drop(columns=["policy_rate", "policy_tolerance"])
    assert (run(M4, history.assign(regime="down"))["regime"][:, 0] == 2).all()


def test_another_source_of_the_same_series_is_joined():
    other = US.assign(
        equity_index=US["equity_index"].rolling(2).mean(),
        dividend_yield=US["dividend_yield"] + 0.0015,
        yield_10y=US["yield_10y"] + 0.003,
    )
    rates = [run(M5, x.loc["2018":])["short_rate"][:, -1].mean() for x in (other, US)]
    assert float(rates[0]) == pytest.approx(float(rates[1]), abs=0.001)


@pytest.mark.parametrize(("name", "factor"), [("equity_index", 0.6), ("cpi", 0.9)])
def test_an_annual_index_on_a_new_base_is_not_taken_for_a_move(name, factor):
    history = WILKIE.history
    fit = known_fit(WILKIE.model, values_of(WILKIE), history.iloc[:-1])
    rebased = history.assign(**{name: factor * history[name]})
    with pytest.raises(esg.InputError, match=f"jumps in 1780. Include {history.index[-2]}"):
        run(fit, rebased.iloc[-1:])
    xr.testing.assert_allclose(run(fit, rebased.iloc[-2:]), run(fit, rebased))


def test_years_that_end_in_another_month_are_joined_only_if_their_values_are_the_same():
    june = WILKIE.history.set_axis(pd.period_range("1700", "1780", freq="Y-JUN"))
    fit = known_fit(WILKIE.model, values_of(WILKIE), june.iloc[:-1])
    with pytest.raises(esg.InputError, match="end in December, and the other's in June"):
        run(fit, WILKIE.history.iloc[-1:])
    relabelled, whole = (run(fit, x)["long_rate"] for x in (WILKIE.history.iloc[-2:], june))
    assert relabelled.values == pytest.approx(whole.values)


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
    assert run(M4, elsewhen(US.loc["2005":"2006"])).sizes["step"] == 61


def test_residuals_of_recent_years_remember_the_earlier_ones():
    recent, whole = (residual_series(M5, x)["equity_return"] for x in (US.loc["2017":], US))
    pd.testing.assert_frame_equal(recent, whole.loc["2017-03":])
    with pytest.warns(esg.EsgWarning, match="moving averages need 180"):
        esg.residual_tests(M5, history=elsewhen(US.loc["2017":]))
