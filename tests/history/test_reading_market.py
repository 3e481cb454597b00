"""One day's quotes from files of several shapes."""

import tomllib

import pandas as pd
import pytest

import esg_pymc as esg
from esg_pymc.history.market import read_market

QUOTES = {"yield_6m": 0.0425, "yield_2y": 0.041, "yield_10y": 0.0458}
DAILY = "Date,6 Mo,2 Yr,10 Yr\n06/17/2024,5,5,5\n06/14/2024,4.25,4.10,4.58\n06/13/2024,3,3,3\n"


@pytest.fixture
def read(tmp_path):
    def from_texts(*texts, date="2024-06-14", **options):
        files = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        return read_market(files, date, **options)

    return from_texts


@pytest.mark.parametrize(
    "text",
    [
        DAILY,
        "Date,6 Mo,2 Yr,10 Yr\n2024-06-14,4.25,4.10,4.58\n",
        "6M,2Y,10Y\n4.25,4.10,4.58\n",
        "Tenor,Yield (%)\n6M,4.25\n2Y,4.10\n10Y,4.58\n",
        "Government curve\n\nMaturity (years);Spot rate\n0,5;4,25%\n2;4,10%\n10;4,58%\n",
        "Term in months,Rate\n6,4.25\n24,4.10\n120,4.58\n",
        "Tenor,2024-03-28,2024-06-14\n6M,5,4.25\n2Y,5,4.10\n10Y,5,4.58\n",
        "Yield,Maturity,Remarks\n4.25e0,6M,\n4.10,2Y,on the run\n4.58,10Y,\n",
        "date,tenor,yield\n20240614,6M,4.25\n20240614,2Y,4.10\n20240614,10Y,4.58\n",
        "yield_6m,0.0425\nyield_2y,0.041\nyield_10y,0.0458\n",
        "date,tenor,yield\n2024-06-14,6M,4.25\n2024-06-14,2Y,4.10\n2024-06-14,10Y,4.58\n",
    ],
)
def test_each_shape_gives_the_same_quotes(read, text):
    assert read(text)[:2] == (pd.Timestamp("2024-06-14"), pytest.approx(QUOTES))


def test_a_weekend_takes_fridays_quotes_and_no_date_the_last(read):
    assert read(DAILY, date="2024-06-16")[1] == pytest.approx(QUOTES)
    assert read(DAILY, date=None)[:2] == (pd.Timestamp("2024-06-17"), dict.fromkeys(QUOTES, 0.05))


def test_a_monthly_series_counts_only_at_its_months_end(read):
    prices = "observation_date,CPIAUCSL\n2024-04-01,313\n2024-05-01,313.2\n2024-06-01,313.1\n"
    with pytest.warns(esg.EsgWarning, match="no cpi in the week up to 2024-06-14"):
        assert read(DAILY, prices)[1] == pytest.approx(QUOTES)
    assert read(prices, date="2024-06-28")[1] == {"cpi": 313.1}


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Yield\nON,4.3\n6M,4.25\n2Y,4.10\n10Y,4.58\n",
        "ON,6M,2Y,10Y\n4.3,4.25,4.10,4.58\n",
        "Date,ON,6M,2Y,10Y\n2024-06-14,4.3,4.25,4.10,4.58\n",
        "date,ON,yield_6m,yield_2y,yield_10y\n2024-06-14,0.043,0.0425,0.041,0.0458\n",
        "date,series,value\n"
        + "".join(f"2024-06-14,{x}\n" for x in ("ON,4.3", "6M,4.25", "2Y,4.10", "10Y,4.58")),
    ],
)
def test_no_row_or_column_is_dropped_unasked(read, text):
    with pytest.raises(esg.InputError, match="no series is known as 'ON'") as question:
        read(text)
    answer = tomllib.loads(str(question.value).rpartition("Not needed:")[2])["market"]
    assert read(text, **answer)[1] == pytest.approx(QUOTES)
    assert read(text, columns={"ON": "yield_1m"})[1]["yield_1m"] == pytest.approx(0.043)


def test_the_heading_and_title_of_a_list_of_quotes_count(read):
    assert read("Tenor,Real yield\n5Y,1.5\n10Y,2\n")[1] == {
        "real_yield_5y": 0.015,
        "real_yield_10y": 0.02,
    }
    with pytest.raises(esg.InputError, match="says 'swap'"):
        read("Swap rates\nTenor,Rate\n2Y,4.10\n10Y,4.58\n")


def test_a_row_without_a_value_is_named(read):
    with pytest.warns(esg.EsgWarning, match="no value for '1Y'"):
        assert read("Tenor,Yield\n6M,4.25\n1Y,#N/A\n2Y,4.10\n10Y,4.58\n")[1] == pytest.approx(
            QUOTES
        )


@pytest.mark.parametrize(
    ("above", "date"),
    [("Quote,45457", None), ("Tenor,45457", None), ("Date,45457\nTenor,Yield", None), ("", 45457)],
)
def test_a_spreadsheets_day_number_is_a_date(read, above, date):
    day, quotes, _ = read(f"{above}\n6M,4.25\n2Y,4.10\n10Y,4.58\n", date=date)
    assert (day, quotes) == (pd.Timestamp("2024-06-14"), pytest.approx(QUOTES))


def test_files_that_disagree_are_asked_about(read):
    with pytest.raises(esg.InputError, match=r"\[market\]\s+prefer_first = true"):
        read(DAILY, "2Y,10Y\n4.10,4.9\n")


@pytest.mark.parametrize(
    ("text", "date", "message"),
    [
        (DAILY, "2024-06-30", "run from 2024-06-13 to 2024-06-17"),
        (DAILY, "2024-06-12", "no quote in the week"),
        ("Tenor,Yield\n2Y,4.1\n10Y,4.58\n", None, "has no date"),
        ("Valued at,2024-03-28\nTenor,Yield\n2Y,4.1\n10Y,4.58\n", "2024-06-14", "2024-03-28"),
        ("Tenor,Bid,Ask\n2Y,4.1,4.2\n10Y,4.5,4.6\n", "2024-06-14", "2 columns of values"),
    ],
)
def test_mistakes_are_explained(read, text, date, message):
    with pytest.raises(esg.InputError, match=message):
        read(text, date=date)
