import pandas as pd
import pytest

import esg_pymc as esg
from esg_pymc.scenarios.export.writing import export
from tests.helpers.handmade import monthly_set


@pytest.fixture(autouse=True)
def scenario_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export(monthly_set(years=15), "set.nc")


def test_export_passes_on_its_options(run_esg, tmp_path):
    command = (
        "export set.nc --out a.csv --annual --variables cpi,short_rate --tenors 3m,4y --tenors 10 "
        "--kind par --compounding annual --bond-funds 5 --discount-factors --subset 4 "
        "--subset-by rates"
    )
    status, output, _ = run_esg(*command.split())
    options = {"tenors": [0.25, 4, 10], "kind": "par", "compounding": "annual", "bond_funds": 5}
    options |= {"annual": True, "discount_factors": True, "subset": 4, "subset_by": "rates"}
    expected = export(monthly_set(years=15), "b.csv", variables=["cpi", "short_rate"], **options)
    assert (status, output) == (0, "Wrote 4 scenarios to a.csv.\n")
    assert (tmp_path / "a.csv").read_text() == expected.read_text()


@pytest.mark.parametrize(
    ("bounds", "status", "summary"),
    [
        ("at_most = 1", 0, "1 passed, 0 failed, 0 not applicable"),
        ("at_least = 1", 1, "0 passed, 1 failed"),
        ("at_most = 1\nyears = 50", 1, "1 could not be tested"),
    ],
)
def test_validate_exits_with_0_only_on_a_pass(bounds, status, summary, run_esg, tmp_path):
    criterion = f'[[criterion]]\nname = "=A1"\nmeasure = "mean"\nvariable = "short_rate"\n{bounds}'
    (tmp_path / "mine.toml").write_text(criterion)
    result = run_esg("validate", "set.nc", "--criteria", "mine.toml", "--out", "results.csv")
    assert result[0] == status
    assert summary in result[1]
    assert pd.read_csv("results.csv")["criterion"].item() == "'=A1"


def test_validate_gives_the_same_on_a_copy_of_its_criteria(run_esg):
    assert run_esg("validate", "--copy-to", "mine.toml")[0] == 0
    shipped = run_esg("validate", "set.nc", "--data", "us_monthly")
    assert (
        run_esg("validate", "set.nc", "--data", "us_monthly", "--criteria", "mine.toml") == shipped
    )
    assert "No history" not in shipped[1]


@pytest.mark.parametrize(
    "command",
    ["validate set.nc --data", "estimate m1 --data", "graphs --data", "data build"],
)
def test_no_table_overwrites_the_history_that_it_is_made_from(command, run_esg, tmp_path):
    history = tmp_path / "history.csv"
    esg.load_dataset("us_monthly").to_csv(history)
    before = history.read_bytes()
    status, _, error = run_esg(*command.split(), "history.csv", "--out", history)
    assert (status, history.read_bytes()) == (2, before)
    assert "is an input" in error


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export none.nc --out a.csv", "does not exist"),
        ("export set.nc --out set.nc --annual", "is an input"),
        ("export set.nc --out a.csv --tenors ten", "3m,1,10y"),
        ("export set.nc --out . --layout airg-2005", "holds set.nc"),
        ("validate", "Name the scenarios"),
        ("validate set.nc --copy-to mine.toml", "--criteria only"),
        ("validate set.nc --out results.txt", "results.csv"),
    ],
)
def test_a_mistake_gives_status_2(command, message, run_esg):
    status, _, error = run_esg(*command.split())
    assert status == 2
    assert message in error
