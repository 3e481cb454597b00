"""Sampling by month or year, merging files, and gaps."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from esg_pymc import InputError, read_history, to_annual

CHANGES = "Date,Bank Rate\n19 Mar 2020,0.1\n11 Mar 2020,0.25\n02 Dec 2019,1.75\n15 Sep 2019,2"


def daily(last, first="2021-03-01", freq="B"):
    """A daily index whose value spells its date: 5 May is 10505."""
    days = pd.date_range(first, last, freq=freq)
    return pd.Series(10_000.0 + 100 * days.month + days.day, days, name="SP500")


def closes(source):
    return (read_history(source)["equity_index"] - 10_000).tolist()


def said(history, words):
    return any(words in line for line in history.attrs["decisions"])


def test_daily_data_give_the_last_value_of_finished_months():
    assert closes(daily("2021-07-30")) == [331, 430, 531, 630, 730]  # 31 July was a Saturday
    assert closes(daily("2021-07-29")) == [331, 430, 531, 630]
    assert said(read_history(daily("2021-07-29")), "2021-07 is left out as unfinished")


def test_a_listed_holiday_finishes_a_month():
    series = daily("2021-05-31")
    series["2021-05-31"] = np.nan
    assert closes(series) == [331, 430, 528]


def test_weekly_data_give_the_last_week():
    assert closes(daily("2021-06-18", freq="W-FRI")) == [326, 430, 528]


def test_a_stale_quote_is_no_month_end():
    series = daily("2021-05-31")
    history = read_history(series.drop(series["2021-04-10":"2021-04-30"].index))
    assert history["equity_index"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    "days",
    [["01-31", "02-29", "03-31", "04-15"], ["01-01", "02-01", "03-01", "04-01", "04-15"]],
)
def test_monthly_download_with_an_unfinished_last_row(read, days):
    history = read("Date,SP500", *(f"2020-{day},{100 + n}" for n, day in enumerate(days)))
    assert history["equity_index"].tolist() == [100, 101, 102]


def test_the_current_month_is_unfinished(monthly):
    now = pd.Timestamp.today().to_period("M")
    assert read_history(monthly(now - 2, SP500=[100, 101, 102])).index[-1] == now - 1


def test_monthly_column_among_daily_ones():
    frame = daily("2021-05-31", freq="D").to_frame()
    frame.loc[frame.index.day == 1, "CPIAUCSL"] = [260, 261, 262]
    assert read_history(frame).to_dict("list") == {
        "cpi": [260, 261, 262],
        "equity_index": [10331, 10430, 10531],
    }


def test_repeated_days_must_agree():
    series = daily("2021-04-30")
    assert closes(pd.concat([series, series.iloc[-3:]])) == [331, 430]
    with pytest.raises(InputError, match="appears again with another value"):
        read_history(pd.concat([series, series.iloc[-3:] + 1]))


def test_list_of_changes_becomes_steps_held_to_the_end_of_other_data(save, monthly):
    steps = [0.02, 0.02, 0.02, 0.0175, 0.0175, 0.0175, 0.001]
    assert read_history(save(CHANGES))["policy_rate"].tolist() == steps
    history = read_history([save(CHANGES), monthly("2020-04", cpi=[100, 101])])
    assert history["policy_rate"].tolist() == [*steps, 0.001, 0.001]
    assert said(history, "is held to 2020-05")


def test_list_of_changes_may_not_have_a_blank(read):
    with pytest.raises(InputError, match="has no rate for 2019-12-02"):
        read(CHANGES.replace("1.75", ""))


def test_target_range_becomes_its_midpoint(monthly, read):
    target = monthly("2019-12", DFEDTAR=[2.0])
    lower, upper = monthly(DFEDTARL=[1.5, 0]), monthly(DFEDTARU=[1.75, 0.25])
    assert read_history([target, lower, upper])["policy_rate"].tolist() == [0.02, 0.01625, 0.00125]
    in_one_cell = read("date,Target range", "2020-01,1.50–1.75%", "2020-02,0-0.25%")
    assert in_one_cell["policy_rate"].tolist() == [0.01625, 0.00125]
    with pytest.raises(InputError, match="one limit of a target range"):
        read_history([target, upper])
    with pytest.raises(InputError, match="above the upper in 2020-01"):
        read_history([lower + 1, upper])


def test_only_an_effective_rate_gets_a_tolerance(monthly):
    effective, target = monthly(FEDFUNDS=[1.55, 1.58]), monthly(DFEDTAR=[1.5, 1.5])
    history = read_history(effective)
    assert history["policy_tolerance"].tolist() == [0.00125] * 2
    assert said(history, "effective rate")
    assert read_history([effective, target]).to_dict("list") == {"policy_rate": [0.015] * 2}


def test_sources_that_agree_are_joined(us):
    assert_frame_equal(read_history([us.loc["2000":], us.loc[:"2001"]]), us)


def test_sources_that_disagree_need_a_choice(monthly):
    old, new = monthly(cpi=[200, 202]), monthly("2020-02", cpi=[101, 102, 103])
    with pytest.raises(InputError, match=r"(?s)cpi for 2020-02 is 202.0 from.*prefer_first"):
        read_history([old, new])
    assert read_history([old, new], prefer_first=True)["cpi"].tolist() == [200, 202, 204, 206]
    assert read_history([old, new], drop="DataFrame 1:cpi")["cpi"].tolist() == [101, 102, 103]


def test_a_header_can_be_named_in_one_file_alone(save):
    files = [save(f"date,Value\n2020-01,{x}\n2020-02,{x}", f"{x}.csv") for x in (2, 3)]
    history = read_history(files, columns={"2.csv:Value": "yield_2y", "3.csv:Value": "yield_3y"})
    assert history.iloc[0].to_dict() == {"yield_2y": 0.02, "yield_3y": 0.03}


def test_shillers_dividends_go_over_the_best_index(save, monthly):
    shiller = save(
        "Date,P,D,E,CPI\n2020.09,3000,60,1,260\n2020.1,3100,62,1,261\n2020.11,3200,64,1,262\n"
        ",Nov price is Nov 5th close,,,"
    )
    alone = read_history(shiller)
    assert alone["dividend_yield"].dropna().tolist() == [0.02, 0.02]
    month_ends = monthly("2020-10", SP500=[3200, 3300])
    history = read_history([shiller, month_ends])
    assert history["dividend_yield"].dropna().tolist() == [62 / 3200, 64 / 3300]
    with pytest.raises(InputError, match="belongs to another index"):
        read_history([shiller, 2 * month_ends])


def test_gaps_are_listed_or_filled(monthly):
    frame = monthly(
        policy_rate=[0.01, np.nan, 0.02], cpi=[100, np.nan, 121], yield_1y=[0.01, np.nan, 0.02]
    )
    for gappy in (frame, frame.dropna()):
        assert said(read_history(gappy), "cpi has no value for 2020-02")
        history = read_history(gappy, fill_gaps=True)
        assert history.iloc[1].tolist() == pytest.approx([0.01, 110, 0.015])
        assert said(history, "cpi: filled 2020-02 = 110.")


def test_a_gap_outside_the_period_does_not_matter(us):
    history = read_history(us.drop("1990-05"), start="1990-06", end=1999)
    assert_frame_equal(history, us.loc["1990-06":"1999-12"])


def test_a_suspended_tenor_stays_blank(us):
    us.loc["2002-03":"2006-01", "yield_30y"] = np.nan
    history = read_history(us)
    assert_frame_equal(history, us)
    assert said(history, "yield_30y has no value for 2002-03 to 2006-01")
    with pytest.raises(InputError, match="has a gap"):
        read_history(us[["yield_30y"]].dropna())


def test_annual_table_from_monthly_data(us):
    assert_frame_equal(read_history(us, annual=True, month=6), to_annual(us, 6))


def test_annual_table_from_annual_quarterly_and_monthly_files(save, monthly):
    quarters = pd.date_range("2019-01-01", periods=8, freq="QS")
    sources = [
        save("Year,Wages\n2019,50\n2020,52"),
        pd.Series(range(100, 108), quarters, name="cpi"),
        monthly("2019-01", equity_index=range(200, 224)),
    ]
    with pytest.raises(InputError, match=r"(?s)is annual and .* is monthly.*annual=True"):
        read_history(sources)
    assert said(read_history(sources[1:]), "cpi is quarterly")
    assert read_history(sources, annual=True).to_dict("list") == {
        "cpi": [103, 107],
        "wage_index": [50, 52],
        "equity_index": [211, 223],
    }
