"""Histories with gaps and quarterly series, which are listed and left as they are."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import esg_pymc as esg
from esg_pymc.history.writing import write_history


def said(history, words):
    return any(words in line for line in history.attrs["decisions"])


def test_a_missing_month_is_kept_through_a_file_and_refused_by_a_model(us, tmp_path):
    us.loc["1990-05", "cpi"] = np.nan
    us.loc["2001-02"] = np.nan
    history = esg.read_history(us.drop("2001-02"))
    assert_frame_equal(history, us)
    assert said(history, "cpi has no value for 1990-05, 2001-02, and stays blank")
    write_history(history, tmp_path / "h.csv")
    assert_frame_equal(esg.read_history(tmp_path / "h.csv"), us)
    with pytest.raises(esg.InputError, match="cpi has no value for 1990-05, and M1 needs"):
        esg.M1().build(history)


def test_a_quarterly_index_stays_blank_between_quarters(us):
    us["cpi"] = us["cpi"].where(us.index.month % 3 == 0)
    by_first_month = us["cpi"].dropna().to_timestamp().shift(-2, "MS").rename("AUSCPIALLQINMEI")
    rest = us.drop(columns="cpi")
    for source in (
        us,
        [rest, by_first_month],
        rest.to_timestamp().join(by_first_month, how="outer"),
    ):
        history = esg.read_history(source)
        assert_frame_equal(history[us.columns], us)
        assert said(history, "cpi is quarterly from 1982-09 to 2022-09, and stays blank")
    with pytest.raises(esg.InputError, match="M5 needs an unbroken series"):
        esg.M5().build(history)


def test_a_repeated_quarterly_index_is_listed_and_a_model_refuses_it(us):
    assert not said(esg.read_history(us), "quarterly")
    us = us.loc["1990":"2009"]
    us["cpi"] = us["cpi"].groupby(us.index.asfreq("Q")).transform("last")
    history = esg.read_history(us)
    assert_frame_equal(history, us)
    assert said(history, "cpi is quarterly in 1990-01 to 2009-12, with each value repeated")
    with pytest.raises(esg.InputError, match="cpi moves only once a quarter"):
        esg.M1(short_rate=None, curve=None, dividend=None, equity=None).build(history)


@pytest.mark.filterwarnings("ignore:No column of us_bond_returns")
@pytest.mark.parametrize(
    "name",
    [
        *("canada", "japan", "uk", "us_markets", "us_bond_returns"),
        *(f"score_once/{name}" for name in ("new_zealand", "south_africa", "sweden")),
    ],
)
def test_each_economys_table_reads_as_it_is(reference, name):
    file = reference / "economies" / f"{name}.csv"
    expected = pd.read_csv(file, index_col="date")
    assert_frame_equal(esg.read_history(file).rename(str), expected, check_exact=True)


@pytest.mark.filterwarnings(r"ignore:\w+ jumps from")
def test_each_country_of_the_macrohistory_table_reads(reference):
    file = reference / "economies" / "world_annual_1870_1989.csv"
    with pytest.raises(esg.InputError, match="'country' holds 'Australia', 'Belgium'"):
        esg.read_history(file)
    for country, rows in pd.read_csv(file, index_col="year").groupby("iso"):
        history = esg.read_history(file, where={"iso": country})
        history = history.set_axis(history.index.year).reindex(rows.index)
        expected = {"cpi": rows["cpi"], "long_rate": rows["ltrate"] / 100}
        expected |= {"wage_index": rows["wage"], "exchange_rate": 1 / rows["xrusd"]}
        for name, values in expected.items():
            np.testing.assert_allclose(history[name], values, err_msg=country)
        if rows["eq_capgain"].notna().any():
            gains = history["equity_index"].pct_change().dropna()
            np.testing.assert_allclose(gains, rows["eq_capgain"][gains.index], atol=1e-9)
