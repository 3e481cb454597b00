import numpy as np
import pandas as pd
import pytest

from esg_pymc import InputError, load_dataset


def test_monthly_set_is_complete(us):
    assert us.index.equals(pd.period_range("1982-09", "2022-09", freq="M"))
    assert us.index.name == "date"
    assert us.notna().all().all()
    assert (us["policy_tolerance"] == 0.00125).all()


def test_monthly_set_has_the_moments_of_its_sources(us):
    changes = np.log(us.loc[:"2020-01", ["cpi", "equity_index"]]).diff()
    inflation, returns = changes["cpi"], changes["equity_index"]
    assert inflation.mean() == pytest.approx(0.00217, abs=0.000005)
    assert inflation.std() * 12**0.5 == pytest.approx(0.0086, abs=0.00005)
    assert inflation.autocorr() == pytest.approx(0.43, abs=0.01)
    assert returns.skew() == pytest.approx(-1.02, abs=0.005)
    assert returns.kurt() == pytest.approx(3.7, abs=0.05)


def test_monthly_set_agrees_with_other_sources(us, reference):
    other = pd.read_csv(reference / "us_monthly_1982_2020.csv").iloc[:-1]
    ours = us.loc[:"2019-12"].reset_index()
    # The bundled yields have 28 February in leap years, and another 30-year estimate.
    usual = ours["date"].dt.days_in_month != 29
    for column in other.filter(regex=r"yield_(?!30y)"):
        np.testing.assert_allclose(ours[column][usual], other[column][usual], rtol=1e-12)
    for column in ["cpi", "equity_index", "dividend_yield"]:
        np.testing.assert_allclose(ours[column], other[column], rtol=0.01)


def test_annual_series_have_their_own_spans():
    annual = load_dataset("us_annual")
    spans = {name: (x.first_valid_index().year, x.count()) for name, x in annual.items()}
    assert annual.index.freqstr == "Y-DEC"
    assert spans.pop("wage_index") == (1939, 83)
    assert spans.pop("short_rate") == (1934, 88)
    assert set(spans.values()) == {(1871, 152)}


def test_each_load_is_a_fresh_copy(us):
    us.loc["1982-09", "cpi"] = 1.0
    assert load_dataset("us_monthly").loc["1982-09", "cpi"] == 97.7


def test_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'us_monthly'"):
        load_dataset("us-monthly")
