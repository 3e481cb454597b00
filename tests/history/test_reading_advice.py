"""Every option that a refusal suggests is tried, as the command line has it."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import esg_pymc
from esg_pymc import InputError, read_history
from tests.helpers.answers import is_question, next_commands

CASES = Path(__file__).parent / "cases"

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


def months(header, *cells, first="2020-01"):
    dates = pd.period_range(first, periods=len(cells), freq="M")
    return "\n".join([f"date,{header}", *map("{},{}".format, dates, cells)])


YEARLY_RATES = months("CPI (annual %)", *range(1, 25))
TWO_PLACES = "Year,Country,cpi,Wages\n2020,A,100,50\n2021,A,101,51\n2020,B,200,70\n2021,B,202,71"
TWO_KINDS = "MEASURE,BASIS,TIME,Value\nIRLT,mean,2020-03,2.5\nIRLT,last,2020-03,2.6"
# The files; what the user knows, to put in place of NAME; and a last value that must be reachable.
REFUSALS = {
    "day or month": (["date,cpi\n01/06/2018,100\n01/06/2019,101"], "", ("cpi", "2019", 101)),
    "decimal mark": (["date;FTSE 100\n2020-01;7,234"], "", ("equity_index", "2020-01", 7234)),
    "small rates": ([months("3 Mo", 0.05, 0.04)], "", ("yield_3m", "2020-02", 0.0004)),
    "two units": (
        [months("yield_3m,yield_10y", "0.0125,2.5", "0.0135,2.6")],
        "",
        ("yield_3m", "2020-02", 0.0135),
    ),
    "real jump": ([months("3 Mo", 0.0245, 2.41)], "", ("yield_3m", "2020-02", 0.0241)),
    "basis points": ([months("3 Mo,cpi", "525,9", "500,9")], "", ("yield_3m", "2020-02", 0.05)),
    "a wild month": ([months("3 Mo", 90, 150, 20, 10, 8)], "", ("yield_3m", "2020-05", 0.08)),
    "a marker": ([months("3 Mo,cpi", "5,9", "-999,9", "5,10")], "", ("cpi", "2020-03", 10)),
    "unknown header": ([months("Zins", 2.5, 2.6)], "long_rate", ("long_rate", "2020-02", 0.026)),
    "unknown codes": (
        [months("XB1Y,XB2Y", "2,3", "2,3")],
        "yield_1y",
        ("yield_1y", "2020-02", 0.02),
    ),
    "small price": (
        [months("Price,Open", "3.2,3", "3.3,3")],
        "yield_10y",
        ("yield_10y", "2020-02", 0.033),
    ),
    "changes": ([months("CPI", 0.5, -1, -1)], "", ("cpi", "2020-03", 98.01)),
    "decimal changes": ([months("CPI", 0.005, -0.01, -0.01)], "", ("cpi", "2020-03", 98.01)),
    "broken changes": ([months("CPI", -1, "", -1, -1, -1)], "", ("cpi", "2020-05", 98.01)),
    "yearly changes": ([YEARLY_RATES], "cpi", ("cpi", "2021", 124)),
    "daily changes": (
        ["date,SP500_PCH,DGS1\n2020-01-29,1,2\n2020-01-30,1,2\n2020-01-31,1,2"],
        "",
        ("yield_1y", "2020-01", 0.02),
    ),
    "other dates": (
        ["Date,cpi,Published\n2020-01-31,9,2020-02-14\n2020-02-29,10,2020-03-13"],
        "",
        ("cpi", "2020-02", 10),
    ),
    "two files": ([months("cpi", 9, 9), months("cpi", 7, 8)], "", ("cpi", "2020-02", 8)),
    "one header twice": ([months("cpi,cpi", "9,7", "9,8")], "", ("cpi", "2020-02", 8)),
    "three rivals": (
        [months("CPI,RPI,HICP", "7,8,9", "8,9,10")],
        "",
        ("cpi", "2020-02", 8),
    ),
    "currencies": ([months("DEXUSEU,DEXUSUK", "1.1,1.3")], "", ("exchange_rate", "2020-01", 1.1)),
    "annual and monthly": (
        ["Year,Wages\n2020,50", months("cpi", 9, 10, first="2020-11")],
        "",
        ("wage_index", "2020", 50),
    ),
    "two year-ends": (
        ["date,cpi\n2019-06-30,9\n2020-06-30,10", "Year,Wages\n2019,50\n2020,51"],
        "",
        ("wage_index", "2020", 51),
    ),
    "absent rows": (
        [months("cpi", 9) + "\n2021-01,10\n2021-02,10.1"],
        "",
        ("cpi", "2021-02", 10.1),
    ),
    "dividends alone": (
        [months("Dividend,cpi", "2.5,9")],
        "",
        ("dividend_yield", "2020-01", 0.025),
    ),
    "dividends in percent": (
        [months("Dividend (%)", 2.5)],
        "",
        ("dividend_yield", "2020-01", 0.025),
    ),
    "a yield as dividends": (
        [months("Dividend,SP500", "2.5,3000")],
        "",
        ("dividend_yield", "2020-01", 0.025),
    ),
    "dividends as a yield": (
        [months("Dividend yield,SP500", "70,3500")],
        "",
        ("dividend_yield", "2020-01", 0.02),
    ),
    "another index": (
        [months("P,D,E,CPI", "3000,60,1,9"), months("FTSE 100", 7000)],
        "",
        ("dividend_yield", "2020-01", 0.02),
    ),
    "a price": ([months("Close", 250, 260)], "", ("equity_index", "2020-02", 260)),
    "a swap curve": (
        ["Swap rates\n\n" + months("2 Yr,10 Yr", "2.5,3")],
        "",
        ("yield_10y", "2020-01", 0.03),
    ),
    "a cross rate": ([months("FXEURCAD", 1.25)], "", ("exchange_rate", "2020-01", 0.8)),
    "panel": ([TWO_PLACES], "", ("cpi", "2021", 101)),
    "two kinds": ([TWO_KINDS], "", ("long_rate", "2020-03", 0.025)),
    "sheets": (["03"], "", ("yield_10y", "2021-12", 0.0422)),
    "long": (["07"], "", ("long_rate", "2021-12", 0.031)),
    "wide": (["08"], "", ("cpi", "2012", 105.06)),
}


def outcomes(build, command, name, seen=()):
    """The histories that following the advice leads to. No advice may go round or lead nowhere."""
    result = build(command)
    if not isinstance(result, str):
        return [result]
    assert result not in seen, f"{command} led back to: {result}"
    assert len(seen) < 3, command
    commands = next_commands(result, command, name)
    assert commands, f"{command} led to: {result}"
    return [found for each in commands for found in outcomes(build, each, name, (*seen, result))]


@pytest.mark.parametrize(("contents", "name", "right"), REFUSALS.values(), ids=REFUSALS)
def test_advice_leads_to_the_right_values(build, save, contents, name, right):
    files = [
        next(CASES.glob(f"{text}_*")) if text.isdecimal() else save(text, f"file{number}.csv")
        for number, text in enumerate(contents)
    ]
    command, (column, period, value) = ["data", "build", *files], right
    assert isinstance(build(command), str)
    histories = [x for x in outcomes(build, command, name) if column in x]
    assert pytest.approx(value) in [x[column].rename(str).get(period) for x in histories]


def test_everything_is_asked_at_once_and_no_answer_touches_another_file(build, save):
    texts = {
        "zins.csv": "Datum;Zins\n01.01.2020;0,05\n01.02.2020;0,06\n01.03.2020;0,07",
        "shares.csv": "Date;Close\n2020-01;70.234\n2020-02;70.301",
        "panel.csv": "LOCATION,INDICATOR,TIME,Value\nAA,LTINT,2020-01,2.5\nBB,LTINT,2020-01,3.5",
        # Each of these would be misread under the answer that another needs.
        "^TNX.csv": months("Close", 1.5, 1.4, 1.3),
        "own.csv": months("yield_2y", 0.0125, 0.0135, 0.0145),
        "CPIAUCSL.csv": "DATE,CPIAUCSL\n"
        + "".join(
            f"{x.month}/1/{x.year},258.375\n"
            for x in pd.period_range("2019-02", "2020-03", freq="M")
        ),
    }
    command = ["data", "build", *(save(text, name) for name, text in texts.items())]
    error = build(command)
    assert error.startswith("Error: Reading needs 6 answers.")
    answers = ["zins.csv:Zins=yield_1y", "--day-first", "zins.csv:Zins=percent", ","]
    answers += ["shares.csv:Close=equity_index", "panel.csv:LOCATION=BB"]
    (chosen,) = (x for x in next_commands(error, command, "yield_1y") if set(answers) <= set(x))
    assert build(chosen).loc["2020-01"].drop("series_notes").to_dict() == pytest.approx(
        {"cpi": 258.375, "yield_1y": 0.0005, "yield_2y": 0.0125, "yield_10y": 0.015}
        | {"equity_index": 70234, "long_rate": 0.035}
    )
    unfinished = build(shlex.split(error.splitlines()[-1])[1:])
    assert isinstance(unfinished, str)
    assert not is_question(unfinished)


def test_each_file_that_leaves_its_dates_open_is_named(save):
    files = [
        save(f"date,{x}\n01/06/2018,100\n01/06/2019,101", f"{x}.csv") for x in ("cpi", "wages")
    ]
    with pytest.raises(InputError, match=r"(?s)1\. cpi.csv, line 2.*2\. wages.csv, line 2"):
        read_history(files)


def test_the_command_keeps_what_was_given(run_esg, save, tmp_path):
    file, out = save(months("Zins,cpi", "2,9"), "my data.csv"), tmp_path / "out.csv"
    flags = ["--drop", "cpi", "--column", "Zins=yield_1y", "--units", "percent", "--out", out]
    error = run_esg("data", "build", save(months("Close", 250), "b.csv"), file, *flags)[2]
    assert run_esg(*next_commands(error, [])[0])[0] == 0
    assert read_history(out).iloc[0].to_dict() == {"yield_1y": 0.02, "equity_index": 250}


def test_python_is_answered_in_python(save):
    with pytest.raises(InputError) as question:
        read_history(save(months("Close,Zins", "250,2")), columns={"Zins": "yield_1y"})
    history = eval(str(question.value).splitlines()[2], {"esg": esg_pymc})
    assert history.iloc[0].to_dict() == {"yield_1y": 0.02, "equity_index": 250}


def test_a_conflict_offers_to_leave_out_either_source(save):
    files = [save(months("cpi", 9), "old.csv"), save(months("cpi", 7), "new.csv")]
    with pytest.raises(InputError, match=r"(?s)drop='new.csv:cpi'.*drop='old.csv:cpi'"):
        read_history(files)


def test_advice_is_quoted_for_the_shell(build, save):
    assert "--column 'A$1=XXX=NAME'" in build(["data", "build", save(months("A$1=XXX", 7))])
