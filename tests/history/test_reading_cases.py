"""Small files with invented numbers in the layouts of real downloads, through the command."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).parent / "cases"
APRIL_AND_MAY = {"2021-04": 0.0209, "2021-05": 0.023}
TWO_BONDS = {"yield_2y": {"2021-01": 0.015}, "yield_10y": {"2021-12": 0.041}}
SHARES = {
    "equity_index": {"2021-01": 1000, "2021-12": 1220},
    "dividend_yield": {"2021-01": 0.02, "2021-12": 25.5 / 1220},
}
RIGHT = [
    (1, "", {"cpi": {"2021-01": 200, "2022-01": 206}, "yield_10y": {"2022-01": 0.032}}),
    (2, "", {"yield_10y": {"2021-04": 0.0309, "2021-05": 0.033}}),
    (
        3,
        '--sheet "4. spot curve"',
        {"yield_10y": {"2021-01": 0.04, "2021-12": 0.0422}, "yield_1y": {"2021-01": 0.022}},
    ),
    (3, '--sheet "3. spot, short end"', {"yield_10m": {"2021-01": 0.011}}),
    (4, "", SHARES | {"short_rate": {"2021-01": 0.0105}}),
    (4, "--column d12=dividends", SHARES),
    (5, "", SHARES),
    (
        6,
        "",
        {
            "equity_index": {"2001": 100},
            "dividend_yield": {"2001": 0.03},
            "cpi": {"2012": 61},
            "long_rate": {"2012": 0.051},
        },
    ),
    (7, "--where LOCATION=BBB", {"long_rate": {"2021-01": 0.07, "2021-12": 0.081}}),
    (7, "--where location=bbb --column Value=yield_10y", {"yield_10y": {"2021-01": 0.07}}),
    (8, '--where "Country Name=Land 0"', {"cpi": {"2010": 100, "2011": 102, "2012": 105.06}}),
    (8, '--where "Country Code=L01" --units cpi=percent_change', {"cpi": {"2011": 103}}),
    (9, "", {"cpi": {"2012-01": 100, "2012-12": 102.75, "2021-09": 129}}),
    (10, "", {"cpi": {"2021-11": 217}, "dividend_yield": {"2021-09": 60 / 3640}}),
    (11, "", {"yield_5y": APRIL_AND_MAY}),
    (12, "", {"yield_10y": APRIL_AND_MAY}),
    (13, "", TWO_BONDS),
    (14, "", TWO_BONDS),
    (15, "--column IUDSOIA=short_rate", {"short_rate": APRIL_AND_MAY}),
    (15, "--column overnight=short_rate", {"short_rate": APRIL_AND_MAY}),
    (16, "", {"yield_1y": {"2019-01": 0.011}, "yield_10y": {"2019-05": 0.0214, "2019-12": 0.0221}}),
    (17, "", {"policy_rate": {"2019-02": 0.0175, "2020-08": 0.025, "2021-11": 0.04}}),
    (18, "", {"policy_rate": {"2021-01": 0.03, "2021-02": 0.0275, "2021-07": 0.0225}}),
    (19, "", {"policy_rate": {"2021-05": 0.0234}}),
]
REFUSED = [
    (3, "", "among the sheets 'notes', '1. fwds, short end', '2. fwd curve', '3. spot, short"),
    (3, "--column 10=yield_10y --prefer-first", "--sheet"),
    (3, '--sheet "2. fwd curve"', "is a forward rate"),
    (4, "--column d12=dividend_yield", "out of range for dividend_yield"),
    (7, "", "'LOCATION' holds 'AAA', 'BBB'"),
    (7, "--column Value=long_rate", "'LOCATION' holds 'AAA', 'BBB'"),
    (8, "", "'Country Name' holds 'Land 0', 'Land 1'"),
    (20, "", "'CPI ANNUAL RATE: ALL ITEMS'"),
    (20, "--column ZZ99=cpi --units cpi=percent_change", "over 12 months"),
]


@pytest.fixture
def build(run_esg, tmp_path):
    def build(number, flags=""):
        (file,), out = CASES.glob(f"{number:02}_*"), tmp_path / "built.csv"
        status, _, error = run_esg("data", "build", file, *shlex.split(flags), "--out", out)
        if status:
            return error
        table = pd.read_csv(out, index_col="date", dtype={"date": str})
        return table.set_axis(table.index.str[:7])

    return build


@pytest.mark.parametrize(("number", "flags", "expected"), RIGHT)
def test_right_values(build, number, flags, expected):
    table = build(number, flags)
    assert not isinstance(table, str), table
    for column, values in expected.items():
        assert table[column][list(values)].tolist() == pytest.approx(list(values.values()))


@pytest.mark.parametrize(("number", "flags", "message"), REFUSED)
def test_refusals(build, number, flags, message):
    assert message in " ".join(build(number, flags).split())


def test_real_personal_income_is_never_the_cpi(build):
    assert list(build(1, "--drop CPIAUCSL")) == ["yield_10y", "series_notes"]


def test_months_across_give_each_month_once(build):
    assert build(9).shape == (117, 1)


def test_zeros_for_months_not_yet_published_stay_out(build):
    assert build(10).loc["2021-12"].dropna().to_dict() == {"equity_index": 3700}
    assert build(10, "--drop cpi --drop dividends")["long_rate"].min() == 0.025


def test_an_unfinished_month_has_no_row(build):
    assert build(19).index.tolist() == ["2021-04", "2021-05"]
