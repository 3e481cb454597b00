"""What the reader knows of a series goes with it, through a saved history, to the model."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.optimize import brentq

import esg_pymc as esg
from esg_pymc.dynamics.compounding import bill_yields
from esg_pymc.history.checks import checked_history, looks_seasonal
from esg_pymc.history.market import read_market
from esg_pymc.history.writing import write_history
from tests.helpers import m6_values


def two_months(header, value=4.5):
    return [header, f"2020-01-01,{value}", f"2020-02-01,{value}"]


def bis(columns, cells):
    rows = [f"{cells},2020-0{month},1.25" for month in (1, 2)]
    return [f"STRUCTURE_ID,{columns},TIME_PERIOD,OBS_VALUE", *rows]


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (two_months("Time Period,RIFLGFCY10_N.M"), "average: yield_10y"),
        (two_months("Time Period,RIFLGFCY10_XII_N.M"), "average: real_yield_10y"),
        (two_months("Date,FCMYGBAGI"), "average: real_yield"),
        (two_months("Date,IUMAMNPY"), "average: yield_10y"),
        (two_months("Monthly averages\n\nDate,10 Yr"), "average: yield_10y"),
        (bis("COLLECTION", "BIS:WS_XRU(1.0),A"), "average: exchange_rate"),
        (bis("COLLECTION", "BIS:WS_XRU(1.0),E"), None),
        (two_months("DATE,AHEMAN"), "unadjusted: wage_index"),
        (two_months("Date,CPI (not seasonally adjusted)"), "unadjusted: cpi"),
        (two_months("DATE,TB3MS"), "average: short_rate; discount: short_rate"),
        (two_months("DATE,TB6MS"), "average: yield_6m"),
        (two_months("DATE,CPIAUCSL"), None),
        (two_months("Date,FCMYGBAGID"), None),
        (["Monthly averages", "", "Date,10 Yr", "2020-01-30,4.5", "2020-01-31,4.5"], None),
    ],
)
def test_a_code_or_heading_gives_the_note_and_a_saved_history_keeps_it(read, tmp_path, lines, note):
    history = read(*lines)
    write_history(history, tmp_path / "ours.csv")
    history.to_csv(tmp_path / "pandas.csv")
    again = [tmp_path / "ours.csv", tmp_path / "pandas.csv", history.iloc[:, :1]]
    for each in (history, checked_history(history.iloc[:, :1]), *map(esg.read_history, again)):
        assert set(each.get("series_notes", [None])) == {note}


def test_the_biss_unit_771_is_a_change_over_a_year(read):
    with pytest.raises(esg.InputError, match="over 12 months"):
        read(*bis("UNIT_MEASURE", "BIS:WS_LONG_CPI(1.0),771"))
    assert read(*bis("UNIT_MEASURE", "BIS:WS_LONG_CPI(1.0),628"))["cpi"].tolist() == [1.25, 1.25]


def test_a_note_holds_for_its_own_rows_and_follows_a_new_name(monthly):
    notes = ["average: long_rate", "average: long_rate; unadjusted: cpi", None]
    saved = monthly(cpi=[100, 101, 102], long_rate=[0.0301] * 3, series_notes=notes)
    assert_frame_equal(esg.read_history(saved), checked_history(saved))
    renamed = esg.read_history(saved, columns={"long_rate": "yield_10y"})
    assert renamed["series_notes"].fillna("").tolist() == [
        *("average: yield_10y", "average: yield_10y; unadjusted: cpi", "")
    ]
    assert list(esg.read_history(saved, drop="series_notes")) == ["cpi", "long_rate"]


def test_histories_put_side_by_side_keep_their_notes(monthly):
    parts = [esg.read_history(monthly(**{code: [4.5, 4.6]})) for code in ("GS10", "CPIAUCNS")]
    joined = checked_history(pd.concat(parts, axis="columns"))
    assert set(joined["series_notes"]) == {"average: yield_10y; unadjusted: cpi"}


def test_a_note_that_is_not_understood_is_refused(us):
    with pytest.raises(esg.InputError, match="series_notes cannot be 'avg: cpi'"):
        checked_history(us.assign(series_notes="avg: cpi"))


@pytest.mark.parametrize(("tenor", "days"), [(1 / 12, 28), (0.25, 91), (0.5, 182), (1, 364)])
def test_a_bills_yield_grows_its_price_to_par(tenor, days):
    def grown(rate):
        first, rest = min(days, 182.5), max(days - 182.5, 0)
        return (1 - 0.05 * days / 360) * (1 + rate * first / 365) * (1 + rate * rest / 365)

    assert bill_yields(0.05, tenor) == pytest.approx(brentq(lambda x: grown(x) - 1, 0, 1))


def test_a_discount_rate_becomes_a_yield_once_by_every_route(read, save):
    lines, expected = two_months("DATE,TB3MS", 5.25), 365 * 0.0525 / (360 - 0.0525 * 91)
    saved = save(read(*lines).to_csv(), "saved.csv")
    as_yield = esg.read_history(saved, columns={"short_rate": "yield_3m"})
    for each in (read(*lines, columns={"TB3MS": "yield_3m"}), as_yield, esg.read_history(as_yield)):
        assert each["yield_3m"].tolist() == pytest.approx([expected] * 2)
    assert read_market([saved])[1] == pytest.approx({"short_rate": expected})
    for_model = esg.M6().checked(esg.M6().checked(esg.read_history(saved)[["short_rate"]]))
    assert for_model["short_rate"].tolist() == pytest.approx([expected] * 2)


def test_a_model_says_which_of_its_series_are_averages_and_its_file_keeps_that(tmp_path):
    history = m6_values.SMALL.assign(series_notes="average: yield_10y long_rate", long_rate=0.04)
    assert any("monthly averages of yield_10y." in x for x in esg.M5().resolved(history)[1].notes)
    assert not any("averages" in x for x in esg.M5().resolved(m6_values.SMALL)[1].notes)
    m6_values.given(history).save(tmp_path / "fit.nc")
    assert_frame_equal(esg.load_fit(tmp_path / "fit.nc").history, checked_history(history))


def test_a_cpi_known_to_be_unadjusted_loses_seasons_that_a_test_would_miss(monthly):
    rng, months = np.random.default_rng(0), np.arange(72)
    model = esg.M1(short_rate=None, curve=None, dividend=None, equity=None)
    taken_out = {"": 0, "unadjusted: cpi": 0}
    for _ in range(20):
        inflation = 0.002 + 0.0012 * (-1) ** months + rng.normal(0, 0.002, len(months))
        history = monthly(cpi=100 * np.exp(inflation.cumsum()))
        for note in taken_out:
            resolved = model.resolved(history.assign(series_notes=note))[0]
            taken_out[note] += bool(resolved.cpi_seasons)
    assert taken_out[""] < taken_out["unadjusted: cpi"]
    assert not looks_seasonal(esg.load_dataset("us_monthly")["cpi"], is_unadjusted=True)


def test_real_and_nominal_yields_share_one_basis(monthly):
    with pytest.raises(esg.InputError, match="A curve needs one basis"):
        esg.read_history(monthly(SVENY10=[3.5, 3.6], DFII5=[1.5, 1.6]))
