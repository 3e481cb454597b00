"""Files that invite a wrong reading. The numbers are invented, in the layouts of real downloads."""

import calendar
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from pandas.testing import assert_frame_equal

import esg_pymc as esg
from esg_pymc.history.market import read_market
from tests.helpers.answers import next_commands

MISREAD = Path(__file__).parent / "misread"


def case(name):
    (file,) = MISREAD.glob(name)
    return file


def values(history, column):
    return history[column].rename(str).to_dict()


@pytest.mark.parametrize(
    ("file", "options", "column", "expected"),
    [
        ("01*/*", {}, "yield_5y", {"2013-03": 0.032}),
        ("01*/*", {}, "yield_10y", {"2013-03": 0.036}),
        ("10*/*", {"columns": {"DTB3": "yield_3m"}}, "yield_3m", {"2023-11": 0.0539451}),
        ("11*/*", {}, "corporate_spread_aaa", {"2022-09": 0.007}),
        ("12*/*", {"where": {"geo": "EL"}}, "long_rate", {"2015-06": 0.11, "2015-07": np.nan}),
        ("12*/*", {"columns": {"EL": "long_rate"}}, "long_rate", {"2015-08": 0.1}),
        ("13*/*", {}, "equity_index", {"2023-05": 102.5}),
        ("15*/*", {}, "yield_10y", {"2024-03": 0.042}),
        ("15*/*", {"end": "2024-03"}, "yield_10y", {"2024-03": 0.042}),
    ],
)
def test_what_is_certain_is_read(file, options, column, expected):
    read = values(esg.read_history(case(file), **options), column)
    assert {x: read[x] for x in expected} == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("file", "column", "expected"),
    [
        ("02*/*", "property_index", {"2020-12": 220500}),
        ("05*/*", "equity_index", {"2023-01": 7001, "2023-06": 7006}),
        ("06*/adjusted.csv", "equity_total_return_index", {"2023-03": 411}),
        ("06*/gross.csv", "equity_total_return_index", {"2023-03": 9250}),
        ("08*/*", "real_yield_10y", {"2025-06": 0.019}),
        ("09*/*", "exchange_rate", {"2024-03": 1 / 150}),
        ("14*/*", "cpi", {"2020-01": 250.7, "2020-02": 250.9, "2020-03": 252}),
    ],
)
def test_what_is_not_is_asked_once_with_the_right_answer_first(build, file, column, expected):
    command = ["data", "build", case(file)]
    read = values(build(next_commands(build(command), command)[0]), column)
    assert {x: read[x] for x in expected} == pytest.approx(expected)


@pytest.mark.parametrize("file", ["02*/*", "06*/adjusted.csv", "06*/gross.csv"])
def test_share_prices_are_not_offered_where_the_file_speaks_against_them(file):
    with pytest.raises(esg.InputError) as question:
        esg.read_history(case(file))
    assert "'equity_index'" not in str(question.value)


def test_a_new_base_is_refused():
    with pytest.raises(esg.InputError, match=r"cpi jumps from 122\.7 to 101\.3"):
        esg.read_history(case("03*/*"))


def test_a_market_loses_no_row():
    expected = {"yield_3m": 0.033, "yield_10y": 0.038, "yield_20y": 0.045, "yield_30y": 0.038}
    expected |= {"corporate_spread_baa": 0.035, "inflation": 0.03}
    assert read_market([case("04*/*")])[1] == pytest.approx(expected)
    assert read_market([case("11*/*")], units="percent")[1] == {"corporate_spread_aaa": 0.007}


@pytest.mark.parametrize(
    ("text", "name", "asked"),
    [
        (",NSW Treasury Corporation,\nDate,5 yrs,10 yrs\n2021-01,2.5,3", "a.csv", "NSW"),
        ("Date,5 yrs,10 yrs\nCode,XB5,XB10\n2021-01,2.5,3", "a.csv", "XB5"),
        ("Date,Issuer,Tenor,Value\n2021-01,Acme,5Y,2.5", "a.csv", "Acme"),
        ("Swap rates\n\nDate,5 Yr,10 Yr\n2021-01,2.5,3", "a.csv", "swap"),
        ("Total return\n\nDate,S&P 500\n2021-01,7000", "a.csv", "total return"),
        (",SPX\nDate,TOT_RETURN_INDEX_GROSS_DVDS\n2021-01,7000", "a.csv", "tot return"),
        ("Date,Adj Close\n2021-01,7000", "FTSE 100.csv", "adj close"),
        ("Core inflation\n\nDate,CPI\n2021-01,100", "a.csv", "core"),
        (",Clothing\nDate,CPI\n2021-01,100", "a.csv", "Clothing"),
        ("Series Id: CUUR0000SAF1\n\nDate,Value\n2021-01,100", "cpi.csv", "CUUR0000SAF1"),
        ("Date,Price,10 Yr\n2021-01,96.5,2.5", "a.csv", "names no series"),
        ("Date,Open,Close\n2021-01,96,97", "DX-Y.NYB.csv", "names no series"),
    ],
)
def test_a_name_that_something_contradicts_is_asked_about(save, text, name, asked):
    with pytest.raises(esg.InputError, match=rf"What is under .*{asked}"):
        esg.read_history(save(text, name))


def test_ratings_side_by_side_are_not_taken_for_moodys_code(read):
    history = read("Date,AAA,BBB,DGS10", "2021-01,0.6,1.3,2.5")
    assert list(history) == ["yield_10y"]


def test_a_bare_tenor_replaces_a_code_only_if_it_is_the_same_bond(monthly):
    code = monthly(GS10=[3.4, 3.5, 3.6])
    assert esg.read_history([monthly(**{"10 yrs": [3.45, 3.48, 3.62]}), code]).shape == (3, 1)
    state = monthly(**{"10 yrs": [4.2, 4.3, 4.4]})
    with pytest.raises(esg.InputError, match="Which is right"):
        esg.read_history([state, code])
    assert esg.read_history(state.join(code))["yield_10y"].tolist() == [0.034, 0.035, 0.036]


def refinancing(kind, changes):
    rows = [f"FM.B.U2.EUR.4F.KR.{kind}.LEV,{day},{rate}" for day, rate in changes.items()]
    return "\n".join(["KEY,TIME_PERIOD,OBS_VALUE", *rows])


def test_the_ecbs_fixed_rate_is_not_held_while_the_minimum_bid_applied(save):
    fixed = {"2000-04-28": 3.75, "2000-06-09": 4.25, "2008-10-15": 3.75, "2008-11-12": 3.25}
    bid = {"2000-06-28": 4.25, "2003-06-06": 2, "2008-07-09": 4.25, "2008-10-15": ""}
    fixed, bid = refinancing("MRR_FR", fixed), refinancing("MRR_MBR", bid)
    alone = esg.read_history(save(fixed, "fixed.csv"))["policy_rate"]
    assert alone.dropna().index.astype(str).tolist() == ["2000-04", "2000-05", "2008-10", "2008-11"]
    with pytest.raises(esg.InputError, match="MRR_MBR"):
        esg.read_history(save(fixed, "fixed.csv"), fill_gaps=True)
    one_file = save(fixed + bid.removeprefix("KEY,TIME_PERIOD,OBS_VALUE"))
    for source in (one_file, [save(bid, "bid.csv"), save(fixed, "fixed.csv")]):
        rates = esg.read_history(source)["policy_rate"]
        assert rates[["2000-05", "2000-06", "2005-01", "2008-09", "2008-10"]].tolist() == [
            *(0.0375, 0.0425, 0.02, 0.0425, 0.0375)
        ]


@pytest.mark.parametrize(
    "above",
    [
        "CPI for All Urban Consumers (CPI-U)\nOriginal Data Value\n\nSeries Id:,CUUR0000SA0\n"
        "Not Seasonally Adjusted\nArea:,U.S. city average\nItem:,All items\nYears:,2022 to 2022\n",
        "Series Id:,CUUR0000SA0,,\nBase Period:,1982-84=100",
        '"Series Id:\xa0 CUUR0000SA0\nNot Seasonally Adjusted\nItem: All items"',
        'Series Id:,"CUUR0000SA0,CUUS0000SA0"\n',
    ],
)
def test_a_code_above_months_by_year_names_the_series(read, above):
    header = ",".join(["Year", *calendar.month_abbr[1:], "Annual", "HALF1", "HALF2"])
    history = read(above, header, ",".join(map(str, [2022, *range(281, 293), 286, 283, 289])))
    assert history["cpi"].tolist() == list(range(281, 293))


@pytest.mark.parametrize(
    "language", ["cs", "da", "de", "es", "fi", "fr", "hu", "it", "nb", "nl", "pl", "pt", "ru", "tr"]
)
@pytest.mark.parametrize("spelling", ["d MMM y", "d MMMM y", "LLLL y"])
def test_months_in_other_languages(read, language, spelling):
    days = pd.date_range("2021-01-31", periods=12, freq="ME")
    rows = [f"{format_date(day, spelling, language)};{100 + day.month}" for day in days]
    assert values(read("Date;CPI", *rows), "cpi") == {f"{x:%Y-%m}": 100 + x.month for x in days}


def test_a_frame_stamped_in_utc_needs_its_time_zone():
    starts = pd.date_range("2023-01-01", periods=6, freq="MS", tz="Asia/Tokyo")
    bars = pd.Series(np.arange(100.0, 106), starts, name="^N225")
    with pytest.raises(esg.InputError, match=r"time_zone='UTC\+09:00'"):
        esg.read_history(bars.tz_convert("UTC"))
    local = esg.read_history(bars.tz_convert("UTC"), time_zone="Asia/Tokyo")
    assert_frame_equal(local, esg.read_history(bars))
    assert values(local, "equity_index")["2023-01"] == 100
    with pytest.raises(esg.InputError, match="Unknown time zone"):
        esg.read_history(bars.tz_convert("UTC"), time_zone="ZONE")


def test_a_vintage_gives_what_was_known_on_its_day():
    known = esg.read_history(case("14*/*"), where={"realtime_start": "2020-03-11"})
    assert values(known, "cpi") == {"2020-01": 250.8, "2020-02": 251.1}


def test_another_last_weekday_is_a_holiday_if_its_month_is_asked_for():
    quotes = pd.Series(4.2, pd.bdate_range("2021-04-01", "2021-05-28"), name="DGS10")
    assert str(esg.read_history(quotes).index[-1]) == "2021-04"
    assert str(esg.read_history(quotes, end="2021-05").index[-1]) == "2021-05"
    assert str(esg.read_history(quotes.iloc[:-1], end="2021-05").index[-1]) == "2021-04"


def shiller(first, last):
    months = pd.period_range(first, last, freq="M")
    count = months.asi8 - pd.Period("2020-01").ordinal
    table = {"P": 3000 + 10 * count, "D": 60 + count / 10, "E": 1, "CPI": 250 + count / 2}
    return pd.DataFrame(table, months)


@pytest.mark.parametrize("saved_notes", [True, False])
def test_a_newer_edition_of_shillers_extends_the_dividends_too(save, saved_notes):
    newer = shiller("2020-01", "2021-06")
    old = esg.read_history(newer.loc[:"2020-12"], drop=() if saved_notes else "series_notes")
    extended = esg.read_history([save(old.to_csv()), newer])
    expected = esg.read_history(newer)
    assert_frame_equal(extended.select_dtypes(float), expected.select_dtypes(float))


def test_its_dividends_continue_a_history_of_month_ends(monthly):
    newer = shiller("2020-01", "2020-04")
    old = monthly(equity_index=[3050, 2990], dividend_yield=[60 / 3050, 60.1 / 2990])
    history = esg.read_history([old, monthly("2020-03", SP500=[3100]), newer])
    expected = [60 / 3050, 60.1 / 2990, 60.2 / 3100, 60.3 / 3030]
    assert history["dividend_yield"].tolist() == pytest.approx(expected)
    others = esg.read_history([old.assign(dividend_yield=0.04), newer])
    assert others["dividend_yield"].dropna().tolist() == [0.04, 0.04]
