"""Dates, numbers, names and units."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from esg_pymc import EsgWarning, InputError, read_history


def dated(header, *cells, delimiter=","):
    """The lines of a file with one series, from January 2020."""
    months = pd.period_range("2020-01", periods=len(cells), freq="M")
    rows = zip(["date", *months], [header, *cells], strict=True)
    return [f"{month}{delimiter}{cell}" for month, cell in rows]


def with_dates(*dates):
    return ["date;cpi", *(f"{date};{100 + row}" for row, date in enumerate(dates))]


@pytest.mark.parametrize(
    "dates",
    [
        "1999-09-30|1999-10-31|1999-11-30",
        "1999-09-30T00:00:00+02:00|1999-10-31 00:00|1999-11-30 12:00:00 AM",
        "30/9/99|31/10/99|30/11/99",
        "9/30/1999|10/31/1999|11/30/1999",
        "99-09-30|99-10-31|99-11-30",
        "30-Sep-99|31-Oct-99|30-Nov-99",
        "Thursday, September 30th, 1999|Sun Oct 31 1999|30 November 1999",
        "Sept. 1999|Okt 1999|noviembre de 1999",
        "Sep-99|Oct-99|Nov-99",
        "1999M09|1999M10|1999M11",
        "1999年9月|1999年10月|1999年11月",
        "09.1999|10.1999|11.1999",
        "199909|199910|199911",
        "19990930|19991031|19991130",
        "36433|36464|36494",
        "1999.09|1999.1|1999.11",
        "1999,09|1999,1|1999,11",
        "1999.9|1999.10|1999.11",
        "1999.6667|1999.75|1999.8333",
        "1999.7083|1999.7917|1999.875",
    ],
)
def test_spellings_of_dates(read, monthly, dates):
    expected = monthly("1999-09", cpi=[100.0, 101, 102])
    assert_frame_equal(read(*with_dates(*dates.split("|"))), expected)


def test_every_month_has_its_name(read):
    months = pd.period_range("2001-01", "2001-12", freq="M")
    for spelling in ("%b %Y", "%B %Y"):
        history = read(*with_dates(*months.strftime(spelling)))
        assert history["cpi"].is_monotonic_increasing
        assert history.index.equals(months)


def test_years_with_a_thousands_mark(read):
    assert read(*with_dates("1,999", "2,000")).index.year.tolist() == [1999, 2000]


def test_two_digit_years_may_span_more_than_a_century(read):
    years = range(1900, 2021)
    history = read(*with_dates(*(f"31/12/{year % 100:02}" for year in years)))
    assert history.index.year.tolist() == list(years)


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_firsts_of_months_are_settled_by_their_spacing(read, spelling):
    days = pd.date_range("2019-01-01", periods=14, freq="MS")
    history = read(*with_dates(*days.strftime(spelling)))
    assert history.index.equals(days.to_period("M"))
    assert "spaces them evenly" in history.attrs["decisions"][0]


@pytest.mark.parametrize("day_first", [None, True])
def test_an_uneven_list_is_not_taken_for_years_first(read, day_first):
    days = ["18 Dec 25", "07 Aug 25", "08 May 25", "06 Feb 25", "21 Dec 24", "19 Mar 20"]
    days[4:4] = ["31 Jan 25", "14 Jan 25", "02 Jan 25"]
    history = read("Date Changed,Rate", *(f"{day},2" for day in days), day_first=day_first)
    assert history.index[[0, -1]].astype(str).tolist() == ["2020-03", "2025-12"]


def test_ambiguous_dates_need_the_option(read):
    lines = with_dates("01/06/2018", "01/06/2019", "01/06/2020")
    with pytest.raises(InputError, match=r"(?s)01 June 2018 or 06 January 2018.*day_first"):
        read(*lines)
    assert read(*lines, day_first=True).index.freqstr == "Y-JUN"
    assert read(*lines, day_first=False).index.freqstr == "Y-JAN"


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2020-01-31", "2020-02-30"], "line 3: '2020-02-30' is not a date"),
        (["31/01/2020", "02/29/2020", "31/03/2020"], "line 3: '02/29/2020' is not a date"),
        (["2020-11-01", "2020-12-01", "13/01/2020", "14/01/2020"], "may have been swapped"),
    ],
)
def test_impossible_dates(read, dates, message):
    with pytest.raises(InputError, match=message):
        read(*with_dates(*dates))


@pytest.mark.parametrize(
    "cells",
    [
        ["1,234.5", "999.25"],
        ["1.234,5", "999,25"],
        ["1\u202f234,5", "999,25"],
        ["1'234.50", "$999.25"],
        ["1.2345E+03", "+999.25*"],
        ["1234.5 (p)", "999.25¹"],
    ],
)
def test_spellings_of_numbers(read, cells):
    history = read(*dated("equity_index", *cells, delimiter=";"))
    assert history["equity_index"].tolist() == [1234.5, 999.25]


def test_spellings_of_negative_rates(read):
    history = read(*dated("policy_rate", "−0.5%", "(0.5%)", "-0.5 %", "0.5%-"))
    assert history["policy_rate"].tolist() == [-0.005] * 4


@pytest.mark.parametrize("marker", ["", ".", "..", "-", "NA", "n/a", "#N/A", "ND", "null", ":"])
def test_markers_for_missing_values(read, marker):
    assert read(*dated("cpi", marker, 100, 101)).index[0] == pd.Period("2020-02")


def test_ambiguous_decimal_mark_needs_the_option(read):
    lines = dated("equity_index", "1,234", "1,250", delimiter=";")
    with pytest.raises(InputError, match=r"(?s)'1,234' could have.*decimal="):
        read(*lines)
    assert read(*lines, decimal=",").iloc[0, 0] == 1.234
    assert read(*lines, decimal=".").iloc[0, 0] == 1234


def test_another_column_settles_the_decimal_mark(read):
    history = read(*dated("equity_index;10 Yr", "1.234;2,5", "998;2,75", delimiter=";"))
    assert history["equity_index"].tolist() == [1234, 998]


def test_mixed_decimal_marks_are_refused(read):
    with pytest.raises(InputError, match=r"line 3.*different decimal marks"):
        read(*dated("cpi", "100.5", "101,5", delimiter=";"))


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("DGS3MO", "yield_3m"),
        ("GS10", "yield_10y"),
        ("RIFLGFCY07_N.B", "yield_7y"),
        ("BC_6MONTH", "yield_6m"),
        ("1.5 Month", "yield_1.5m"),
        ("Yield 12M", "yield_1y"),
        ("US 30-Year Treasury Yield (%)", "yield_30y"),
        ("Official Bank Rate", "policy_rate"),
        ("Policy Rate", "policy_rate"),
        ("CPI (2015=100)", "cpi"),
        ("CPIAUCSL_20240410", "cpi"),
        ("FTSE 100", "equity_index"),
        ("Div. yield", "dividend_yield"),
    ],
)
def test_names_and_codes(read, header, column):
    assert list(read(*dated(header, 2.5, 2.51), drop="series_notes")) == [column]


@pytest.mark.parametrize(
    "header",
    ["10-year swap rate", "Core CPI", "CPI inflation", "T10Y2Y", "DGS10_CHG", "SP500X", "Value"],
)
def test_lookalikes_are_not_recognised(read, header):
    with pytest.raises(InputError, match=r"(?s)No column of table\.csv is recognised.*columns="):
        read(*dated(header, 2.5, 2.51))


def test_a_word_above_a_name_can_change_its_meaning(read):
    history = read(",Nominal,TIPS", *dated("10 Yr,10 Yr", "4.5,2.1", "4.6,2.2"))
    assert history.to_dict("list") == {
        "yield_10y": [0.045, 0.046],
        "real_yield_10y": [0.021, 0.022],
    }


@pytest.mark.parametrize(
    ("title", "name", "column"),
    [
        ("Series ID: DGS5", "download.csv", "yield_5y"),
        ("", "DGS2 (1).csv", "yield_2y"),
        ("", "^TNX.csv", "yield_10y"),
    ],
)
def test_vague_header_is_identified_by_its_surroundings(save, title, name, column):
    lines = dated("Open,Close,Adj Close", "9,2.5,9", "9,2.75,9")
    history = read_history(save("\n".join([title, "", *lines]), name))
    assert list(history) == [column]
    assert history.iloc[1, 0] / history.iloc[0, 0] == pytest.approx(1.1)


def test_table_of_own_series_is_kept_with_a_warning(read):
    with pytest.warns(EsgWarning, match="graphical model"):
        assert list(read(*dated("gdp,house prices", "1,2", "3,4"))) == ["gdp", "house_prices"]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("yield_3m", [0.0525, 0.05], 0.0525),
        ("yield_3m", [0.05, 0.04], 0.05),
        ("yield_3m", [0.05, 1.5], 0.0005),
        ("yield_3m", [-0.45, 0.1], -0.0045),
        ("yield_3m", ["0.05%", "0.04%"], 0.0005),
        ("DGS3MO", [0.05, 0.04], 0.0005),
        ("3 Mo (%)", [0.05, 0.04], 0.0005),
        ("3 Mo (bp)", [5, 4], 0.0005),
        ("3 Mo", [0.0525, 0.05], 0.0525),
        ("yield_3m,yield_10y", ["0.05,2.5", "0.04,2.6"], 0.0005),
        ("3 Mo,10 Yr", ["0.05,0.0625", "0.04,0.06"], 0.05),
        ("dividend_yield", [0.9, 0.95], 0.009),
    ],
)
def test_percent_or_decimal_is_settled_from_evidence(read, header, cells, expected):
    assert read(*dated(header, *cells)).iloc[0, 0] == expected


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("3 Mo", [0.05, 0.04]),
        ("policy_rate", [0.25, 0.125]),
        ("policy_rate", [0.5, 0.75]),
        ("yield_3m", [0.05, 0.04] * 12),
        ("DGS10", [0.0406, 0.0403]),
    ],
)
def test_ambiguous_units_need_the_option(read, header, cells):
    with pytest.raises(InputError, match=r"(?s)could be in percent or in decimals.*units="):
        read(*dated(header, *cells))
    assert read(*dated(header, *cells), units="percent").iloc[0, 0] == pytest.approx(cells[0] / 100)


def test_columns_in_different_units_need_the_option(read):
    lines = dated("yield_3m,yield_10y", "0.0125,2.5", "0.0135,2.6")
    with pytest.raises(InputError, match="'yield_3m' could be in percent"):
        read(*lines)
    assert read(*lines, units={"yield_10y": "percent"}).iloc[0].tolist() == [0.0125, 0.025]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([0.0245, 2.41, 2.45], "mix percent and decimals"),
        ([0.0025, 0.25, 0.0025], "mix percent and decimals"),
        (["0.05%", "0.0005", "0.0005"], "only some values have a percent sign"),
        ([5.25, -999, 5.25], "-999 on 2020-02-29.*marks a missing value"),
        ([525, 500], "basis_points"),
    ],
)
def test_rates_that_no_one_unit_fits_are_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(*dated("yield_3m", *cells))


@pytest.mark.parametrize(
    ("column", "make"),
    [
        ("cpi", lambda x: 100 * x.pct_change()),
        ("cpi", lambda x: 100 * x.pct_change(12).loc[:"2007"]),
        ("cpi", lambda x: x.pct_change(12).loc[:"2007"].iloc[3::12]),
        ("equity_index", lambda x: x.pct_change()),
        ("equity_index", lambda x: 1 + x.pct_change()),
    ],
)
def test_changes_are_not_taken_for_levels(us, column, make):
    with pytest.raises(InputError, match="looks like a rate of change"):
        read_history(make(us[column]).to_timestamp())


def test_changes_are_chained_when_their_unit_is_known(us):
    changes = 100 * us["cpi"].pct_change()
    expected = 100 * us["cpi"].iloc[1:] / us["cpi"].iloc[1]
    np.testing.assert_allclose(read_history(changes.rename("CPIAUCSL_PCH"))["cpi"], expected)
    given = read_history(changes / 100, units={"cpi": "decimal_change"})
    np.testing.assert_allclose(given["cpi"], expected)
    with pytest.raises(InputError, match="no change for 1990-05"):
        read_history(changes.drop("1990-05"), units={"cpi": "percent_change"}, fill_gaps=True)


def test_a_change_of_base_is_refused(read):
    with pytest.raises(InputError, match="cpi jumps from 181 to 100 in 2020-05"):
        read(*dated("cpi", 178, 179, 180, 181, 100))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"Rates": "policy_rate"}}, "Unknown header 'Rates'"),
        ({"columns": {"cpi": "yeild_10y"}}, "Did you mean 'yield_10y'"),
        ({"columns": {"yield_10y": "10 Yr"}}, "header first"),
        ({"drop": ["cpj"]}, "Did you mean 'cpi'"),
        ({"drop": "cpi"}, "No series is left"),
        ({"units": "%"}, "Choose from: decimal, percent"),
        ({"units": {"wages": "level"}}, "Unknown header or column 'wages'"),
        ({"units": {"cpi": "percent"}}, "cpi is an index"),
        ({"decimal": ";"}, "decimal mark"),
        ({"encoding": "latin-99"}, "Unknown encoding"),
        ({"start": "last year"}, "start must be a year or a month"),
        ({"start": 2021, "end": 2020}, "is after end"),
        ({"start": 2021}, "No values are left"),
        ({"month": 6}, "--annual"),
    ],
)
def test_slips_in_options_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(*dated("cpi", 100, 101), **options)
