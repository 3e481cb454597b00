"""Kinds of file, their layouts, and the limits on their size."""

import io
import logging
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from pandas.testing import assert_frame_equal

from esg_pymc import InputError, load_dataset, read_history, to_annual
from esg_pymc.history.tables import limits

ROWS = "2020-01-31,100.5,1.25\n2020-02-29,101.5,1.5\n2020-03-31,102.5,1.75\n"
TABLE = f"date,cpi,10 Yr\n{ROWS}"


@pytest.fixture
def expected(monthly):
    return monthly(cpi=[100.5, 101.5, 102.5], yield_10y=[0.0125, 0.015, 0.0175])


@pytest.mark.parametrize(
    "content",
    [
        TABLE.upper(),
        TABLE.replace("\n", "\r"),
        TABLE.replace("\n", "\r\r\n"),
        TABLE.replace("\n", ",,\n"),
        TABLE.replace(",", " , "),
        pytest.param(TABLE + ",,\n" * 1000, id="many empty rows"),
        TABLE.replace(",", "|"),
        TABLE.replace(",", "    "),
        TABLE.replace("10 Yr", "10y").replace(",", " "),
        "sep=;\n" + TABLE.replace(",", ";").replace(".", ","),
        f"Prices and rates, 2020\nSaved,2020-04-02\n\n{TABLE}\nSource: ONS, 2020, table 3\n",
        f"{TABLE}Average,101.5,1.5\n",
        f"date,cpi,10 Yr\n,2015=100,%\n{ROWS}",
        f",Consumer,Yield\n,Price,10\nDate,Index,Years\n{ROWS}",
        f'date,"Consumer\nprice index",10 Yr\n{ROWS}',
        TABLE.replace("2020-03", "date,cpi,10 Yr\n2020-03"),
        TABLE.replace("2020-03", "# revised\n2020-03"),
        "cpi,10 Yr,when\n102.5,1.75,Mar 2020\n100.5,1.25,Jan 2020\n101.5,1.5,Feb 2020",
        ",date,cpi,10 Yr\n0,2020-01,100.5,1.25\n1,2020-02,101.5,1.5\n2,2020-03,102.5,1.75",
        "Year,Month,cpi,10 Yr\n2020,1,100.5,1.25\n2020,2,101.5,1.5\n2020,3,102.5,1.75",
        "DATE,PERIOD,cpi,10 Yr\n2020-01-31,2020Jan,100.5,1.25\n2020-02-29,2020Feb,101.5,1.5\n"
        "2020-03-31,2020Mar,102.5,1.75",
        TABLE.replace("-31", "-28").replace("-29", "-28"),
        "Series,2020-01,2020-02,2020-03\ncpi,100.5,101.5,102.5\n10 Yr,1.25,1.5,1.75",
        f"date,cpi,10 Yr\n2020,101,1.5\n2020 Q1,101,1.5\n{ROWS}",
        *(
            f"Données €\n{TABLE}".encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
        ),
    ],
)
def test_layouts_of_one_table(save, expected, content):
    assert_frame_equal(read_history(save(content)), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,cpi\n", "no table of dates and numbers"),
        ("<!DOCTYPE html><p>Too many requests", "web page"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be opened as a workbook"),
        (b"PAR1 cut short", "damaged Parquet"),
        (bytes(range(256)), "not text"),
        pytest.param(f"{TABLE}{'# a note' * 30}\0", "not text", id="a NUL"),
        ("Date,cpi,Date,10 Yr\n2020-01,9,2020-02,2\n2020-02,9,2020,2", "different dates"),
        (TABLE.replace("101.5", "101,5"), "line 3 has 4 cells where 3"),
        (TABLE.replace("101.5,", ""), "line 3 has 2 cells where 3"),
        (TABLE[:-8], "line 4 has 2 cells where 3"),
        (TABLE.replace("2020-02-29", ""), "line 3: there are values but no date"),
        (TABLE.replace("2020-01-31", "soon"), "line 2: 'soon' is not a date"),
        (TABLE.replace("2020-03-31", "2020-03-311"), "line 4: '2020-03-311' is not a date"),
        (TABLE.replace("101.5", "1O1.5"), "line 3, 'cpi' for 2020-02-29: '1O1.5' is not a number"),
        ("date,cpi\n2020-01,#DIV/0!\n2020-02,100", "line 2.*'#DIV/0!' is not a number"),
        (TABLE.replace("2020-02-29", "2020-01-31"), "line 3: 2020-01 appears twice"),
        (f"{TABLE}\ndate,wages,2 Yr\n2020-04-30,7,1", "line 6: a second table"),
        ("Date,cpi,Date,10 Yr\n2020-01,9,2020-02,2\n2020-02,9,2020-03,2", "different dates"),
        (TABLE.replace("10 Yr", "cpi"), "(?s)drop='column 3'.*drop='column 2'"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(save, content, message):
    with pytest.raises(InputError, match=message):
        read_history(save(content))


@pytest.mark.parametrize(
    ("source", "message"),
    [("nowhere.csv", "does not exist"), ([], "nothing to read"), (3, "from int")],
)
def test_what_is_no_source_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_history(source)


def test_code_page_can_be_given(save):
    path = save("date,Цены\n2020-01,100\n2020-02,101".encode("cp1251"))
    assert read_history(path, encoding="cp1251", columns={"цены": "cpi"})["cpi"].sum() == 201


def test_file_without_header_needs_its_columns_named(read, expected):
    with pytest.raises(InputError, match="'column 2', 'column 3'"):
        read(ROWS)
    assert_frame_equal(read(ROWS, columns={"column 2": "cpi", "column 3": "yield_10y"}), expected)


@pytest.mark.parametrize("name", ["us_monthly", "us_annual", "june"])
def test_frames_parquet_and_workbooks(tmp_path, us, name):
    history = to_annual(us, 6) if name == "june" else load_dataset(name).iloc[-100:]
    dated = history.to_timestamp(how="end").reset_index()
    history.to_parquet(tmp_path / "h.parquet")
    dated["date"] = dated["date"].dt.normalize()
    dated.to_excel(tmp_path / "h.xlsx", startrow=3, startcol=2, engine="xlsxwriter")
    for source in (history, dated, tmp_path / "h.parquet", tmp_path / "h.xlsx"):
        assert_frame_equal(read_history(source), history)


def test_columns_to_drop_may_be_a_frames_own(us):
    assert list(read_history(us, drop=us.columns[2:])) == ["policy_rate", "cpi"]


def test_single_precision_series_keeps_its_published_digits(monthly):
    series = monthly(DGS10=np.array([4.06, 4.03], dtype="float32"))["DGS10"]
    assert read_history(series)["yield_10y"].tolist() == [0.0406, 0.0403]


def test_sheets_are_merged_or_chosen(tmp_path, expected):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        pd.DataFrame({"Notes": ["Saved 2020-04-02"]}).to_excel(book, sheet_name="README")
        for column in expected:
            expected[[column]].to_timestamp().to_excel(book, sheet_name=column)
    assert_frame_equal(read_history(path), expected)
    assert_frame_equal(read_history(path, sheet="cpi"), expected[["cpi"]])
    with pytest.raises(InputError, match="Choose from: README, cpi, yield_10y"):
        read_history(path, sheet="Data")


def test_decisions_are_kept_and_logged_and_do_not_get_in_the_way(read, caplog, tmp_path):
    with caplog.at_level(logging.INFO, "esg_pymc"):
        history = read(TABLE)
    decisions = ["table.csv: '10 Yr' is yield_10y; unit percent, as it reaches 1.75."]
    assert history.attrs["decisions"] == caplog.messages == decisions
    pd.concat([history, history.iloc[:0]]).to_parquet(tmp_path / "h.parquet")


def test_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(2 * limits.FILE_BYTES)
    with pytest.raises(InputError, match="is 200 MB, and the limit is 100 MB"):
        read_history(tmp_path / "big.csv")


def test_too_many_rows_or_columns_are_refused(save):
    with pytest.raises(InputError, match="rows, and the limit is 500,000"):
        read_history(save("2020-01,1\n" * (limits.ROWS + 1)))
    with pytest.raises(InputError, match="columns, and the limit is 5,000"):
        read_history(save("2020-01" + ",1" * limits.COLUMNS))
    with pytest.raises(InputError, match="rows, and the limit"):
        read_history(pd.DataFrame({"cpi": np.ones(limits.ROWS + 1)}))


def test_workbook_that_unpacks_too_large_is_refused(save, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 3 * limits.MEGABYTE)
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        read_history(save(packed.getvalue(), "book.xlsx"))


def test_workbook_with_a_stray_far_cell_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("ZZ20000", 1)
    with pytest.raises(InputError, match="14,040,000 cells"):
        read_history(tmp_path / "book.xlsx")
