"""Real downloads, against a table that was built from the same sources by other means."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from esg_pymc import read_history


@pytest.mark.parametrize(
    ("name", "column", "month", "value"),
    [
        ("CPIAUCSL.csv", "cpi", "2024-03", 312.23),
        ("DFEDTARL.csv", "policy_rate", "2024-01", 0.0525),
        ("DFEDTARU.csv", "policy_rate", "2024-01", 0.055),
        ("DFEDTAR_excel_resaved.csv", "policy_rate", "2008-11", 0.01),
        ("DGS10.xlsx", "yield_10y", "2024-12", 0.0458),
        ("DGS10_dot_missing.csv", "yield_10y", "2019-03", 0.0241),
        ("DGS30.txt", "yield_30y", "2016-12", 0.0306),
        ("DGS3MO_2015_2025.csv", "yield_3m", "2025-11", 0.0388),
        ("FRB_H15.csv", "yield_20y", "2022-03", 0.0259),
        ("GSPC.csv", "equity_index", "2020-03", 2584.59),
        ("SP500.csv", "equity_index", "2026-01", 6939.03),
        ("bank_rate_history.csv", "policy_rate", "2024-11", 0.0475),
        ("daily-treasury-rates_2024.csv", "yield_7y", "2024-05", 0.0452),
        ("ie_data.xls", "equity_index", "2026-05", 7412.5515),
        ("ie_data_full.xls", "equity_index", "2026-06", 7450.033),
    ],
)
def test_each_download_reads_to_its_last_finished_month(reference, name, column, month, value):
    series = read_history(reference / "downloads" / name)[column].dropna()
    assert (str(series.index[-1]), series.iloc[-1]) == (month, pytest.approx(value))


def test_shillers_workbook_gives_its_four_series_and_no_other(reference):
    history = read_history(reference / "downloads" / "ie_data_full.xls")
    assert list(history) == ["cpi", "yield_10y", "equity_index", "dividend_yield", "series_notes"]
    assert (
        history.loc["2000-01", "series_notes"] == "average: equity_index yield_10y; unadjusted: cpi"
    )


@pytest.mark.parametrize(
    "name", ["us_monthly_1982_2020.csv", "uk_annual_1922_2016.csv", "za_annual_1960_2018.csv"]
)
def test_clean_tables_read_with_nothing_to_decide(reference, name):
    history = read_history(reference / name)
    expected = pd.read_csv(reference / name).drop(columns="date")
    assert_frame_equal(history.reset_index(drop=True), expected, check_exact=True)
    assert history.attrs["decisions"] == []
