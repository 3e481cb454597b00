"""The commands that build the outside tables give what the results need."""

import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import esg_pymc as esg
from tests.helpers.manual import ROOT, blocks

US, HELD_OUT = (
    shlex.split(x["code"].replace("\\\n", " ").splitlines()[0])[1:]
    for x in blocks(ROOT / "docs" / "reproducing.md", "bash")
)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_downloads_build_the_reference_us_table(reference, run_esg):
    for name in (x for x in US[: US.index("--start")] if "." in x):
        at_hand = name.replace("TAR.", "TAR_excel_resaved.").replace("ie_data", "ie_data_full")
        shutil.copy(reference / "downloads" / at_hand, name)
    assert run_esg(*US)[0] == 0
    built, expected = esg.read_history(US[-1]), esg.read_history(reference / US[-1])
    assert set(built) == set(expected)
    equity = ["equity_index", "dividend_yield"]
    rest = expected.columns.drop(equity)
    assert_frame_equal(built[rest], expected[rest], rtol=1e-12, atol=0)
    # The daily index at hand starts in 2000, and the table has it from another source.
    assert_frame_equal(built[equity].dropna(), expected[equity].loc["2000":], rtol=1e-3, atol=0)


def test_files_laid_out_as_the_oecds_and_the_biss_build_a_table_of_two_tenors(run_esg):
    columns = ["cpi", "yield_3m", "yield_10y", "equity_index"]
    made_up = esg.load_dataset("us_monthly")[columns]
    for file, measure, values in [
        ("short", "IR3TIB", 100 * made_up["yield_3m"]),
        ("long", "IRLT", 100 * made_up["yield_10y"]),
        ("shares", "SHARE", made_up["equity_index"]),
    ]:
        rows = {"REF_AREA": "SWE", "FREQ": "M", "MEASURE": measure, "TIME_PERIOD": values.index}
        rows["UNIT_MEASURE"] = "IX" if file == "shares" else "PA"
        pd.DataFrame(rows | {"OBS_VALUE": values.round(6)}).to_csv(f"{file}.csv", index=False)
    rows = {"DATAFLOW": "BIS:WS_LONG_CPI(1.0)", "FREQ": "M", "REF_AREA": "SE"}
    rows |= {"TIME_PERIOD": made_up.index, "OBS_VALUE": made_up["cpi"]}
    pd.DataFrame(rows).to_csv("cpi.csv", index=False)
    Path(HELD_OUT[-1]).parent.mkdir(parents=True)
    status, _, error = run_esg(*HELD_OUT)
    assert status == 0, error
    built = esg.read_history(HELD_OUT[-1])
    assert_frame_equal(built[columns], made_up.loc["1986-12":"2020-09"], rtol=1e-6)
