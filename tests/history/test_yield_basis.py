"""A yield's basis goes with the data, from its source to the first curve of the scenarios."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import esg_pymc as esg
from esg_pymc.history.basis import YieldBasis
from esg_pymc.history.market import read_market
from esg_pymc.history.writing import write_history
from esg_pymc.inference.evidence.by_block import scored_series
from esg_pymc.inference.fit import record_of
from esg_pymc.models.quotes import YieldQuotes
from tests.helpers import m5_values, m6_values

US = esg.load_dataset("us_monthly").loc[:"2010-12"]
TENORS = np.array([0.25, 1, 2, 3, 5, 7, 10, 30])
ZEROS = US.assign(yield_basis="zero continuous")

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


def discount_factors(par):
    """Those at the tenors that price each half-yearly bond at 1, log-linear in between."""
    logs = [0.0, -0.5 * np.log1p(par[0] / 2)]
    for count, (tenor, coupon) in enumerate(zip(TENORS[1:], par[1:], strict=True), start=2):

        def price(last, tenor=tenor, coupon=coupon, count=count):
            dates = np.arange(0.5, tenor + 0.1, 0.5)
            prices = np.exp(np.interp(dates, [0, *TENORS[:count]], [*logs, last]))
            return coupon / 2 * prices.sum() + prices[-1] - 1

        logs.append(brentq(price, -10, 1, xtol=1e-14))
    return np.exp(logs[1:])


def first_curve(model, history):
    start = model.resolved(history)[1].start.values
    return np.array([rate for name, rate in start.items() if name.startswith("zero_rate")])


def table(tmp_path, header, name="yields.csv"):
    row = ",".join(f"{4 + i / 10:.2f}" for i in range(header.split("\n")[-1].count(",")))
    (file := tmp_path / name).write_text(f"{header}\n2020-01-31,{row}\n2020-02-28,{row}\n")
    return file


@pytest.mark.parametrize("model", [esg.M1(), esg.M4(), esg.M5(), esg.M6()], ids=lambda x: x.name)
def test_scenarios_start_from_the_true_discount_curve(model):
    expected = discount_factors(US.filter(like="yield_").iloc[-1].to_numpy())
    assert np.exp(-TENORS * first_curve(model, US)) == pytest.approx(expected, rel=1e-10)
    assert first_curve(model, ZEROS) == pytest.approx(US.filter(like="yield_").iloc[-1].to_numpy())


def test_the_papers_models_are_fitted_to_the_quotes_as_zero_rates():
    ours, papers = (esg.M4(bootstrap=x).resolved(US)[1].table for x in (None, False))
    pd.testing.assert_frame_equal(ours, papers)
    assert ours["zero_rate_30y"].to_numpy() == pytest.approx(2 * np.log1p(US["yield_30y"] / 2))


def test_their_spreads_start_from_the_quoted_corporate_yield():
    history, extra = esg.load_dataset("us_markets").loc[:"2010-12"], [esg.CorporateYield("baa")]
    ours, true = (esg.M1(bootstrap=x, extra=extra).resolved(history)[1] for x in (None, True))
    last = history["corporate_yield_baa"].iloc[-1]
    assert ours.start.values["corporate_yield_baa"] == pytest.approx(last)
    assert ours.table["corporate_spread_baa"].equals(true.table["corporate_spread_baa"])
    assert not ours.table["zero_rate_30y"].equals(true.table["zero_rate_30y"])


@pytest.mark.parametrize(
    ("header", "basis"),
    [
        ("Date,SVENY02,SVENY10", "zero continuous"),
        ("Date,IUDSNZC,IUDMNZC", "zero continuous"),
        ("Date,YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y", "zero continuous"),
        ("Date,10 year zero coupon yield", "zero"),
        ("Date,10 year yield continuously compounded", "zero continuous"),
        ("Spot curve with annual compounding\nDate,2Y,10Y", "zero annual"),
        ("Date,10 year par yield annual coupons", "par annual"),
        ("At the zero lower bound\n\nDate,2Y,10Y", None),
        ("Date,DGS2,DGS10", None),
        ("Date,2 Yr,10 Yr", None),
    ],
)
def test_a_source_or_header_gives_the_basis_and_a_saved_history_keeps_it(tmp_path, header, basis):
    history = esg.read_history(table(tmp_path, header))
    write_history(history, tmp_path / "ours.csv")
    history.to_csv(tmp_path / "pandas.csv")
    picked = history[["yield_10y"]]
    again = [tmp_path / "ours.csv", tmp_path / "pandas.csv", picked]
    for each in (history, *map(esg.read_history, again)):
        assert set(each.get("yield_basis", [None])) == {basis}


def test_the_basis_reaches_the_model_and_its_file(tmp_path):
    write_history(ZEROS, tmp_path / "zeros.csv")
    history = esg.read_history(tmp_path / "zeros.csv")[["cpi", "yield_3m", "yield_10y"]]
    m6_values.given(history, esg.M6()).save(tmp_path / "fit.nc")
    fit = esg.load_fit(tmp_path / "fit.nc")
    assert set(fit.history["yield_basis"]) == {"zero continuous"}
    first = esg.simulate(fit, paths=1, years=1, seed=1)["zero_rate"][0, 0]
    assert first.values == pytest.approx(history[["yield_3m", "yield_10y"]].iloc[-1].to_numpy())


def test_a_bill_takes_the_compounding_of_the_curve_and_bonds_must_agree(tmp_path):
    zeros = table(tmp_path, "Date,SVENY02,SVENY10")
    history = esg.read_history([table(tmp_path, "Date,DGS3MO", "bill.csv"), zeros])
    assert history["yield_3m"].to_numpy() == pytest.approx(2 * np.log(1.02))
    with pytest.raises(esg.InputError, match=r"DGS30.*par semiannual.*zero continuous.*drop="):
        esg.read_history([table(tmp_path, "Date,DGS30", "bond.csv"), zeros])


@pytest.mark.parametrize(
    ("model", "history", "message"),
    [
        (esg.M6(bootstrap=True), US.assign(yield_basis="zero"), "bootstraps par yields"),
        (esg.M5(compounding="annual"), ZEROS, 'annual compounding.*"zero continuous"'),
        (esg.M6(), US.assign(yield_basis="forward"), "Write par or zero"),
        (esg.M6(), US.assign(yield_basis=["par"] * 100 + ["zero"] * 240), "to zero in 1991-01"),
        (esg.M6(), US.assign(yield_30y=US["yield_30y"] + 0.12), "No zero curve prices"),
    ],
)
def test_a_basis_that_cannot_hold_is_refused(model, history, message):
    with pytest.raises(esg.InputError, match=message):
        model.resolved(history)


def test_a_newer_history_of_another_basis_is_refused():
    with pytest.raises(esg.InputError, match="yield_basis"):
        esg.simulate(m6_values.given(US, esg.M6()), paths=1, years=1, history=ZEROS)


@pytest.mark.parametrize(
    ("text", "basis"),
    [
        ("Maturity,Par yield\n3M,0.12\n10Y,3.30", YieldBasis("par")),
        ("Maturity,Zero coupon yield\n3M,0.12\n10Y,3.30", YieldBasis("zero")),
        ("Spot rates, continuous\nTenor,Rate\n3M,0.12\n10Y,3.30", YieldBasis("zero", "continuous")),
        ("Date,DGS3MO,DGS10\n2010-12-31,0.12,3.30", YieldBasis("par", "semiannual")),
        ("Date,Tenor,Spot rate\n2010-12-31,3M,0.12\n2010-12-31,10Y,3.30", YieldBasis("zero")),
        ("Maturity,Yield\n3M,0.12\n10Y,3.30", None),
    ],
)
def test_a_markets_file_states_its_basis(tmp_path, text, basis):
    (file := tmp_path / "market.csv").write_text(text)
    assert read_market([file], "2010-12")[1:] == ({"yield_3m": 0.0012, "yield_10y": 0.033}, basis)


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Forward rate\n3M,0.12\n10Y,3.30",
        "Forward curve\nSeries,Value\nyield_3m,0.12\nyield_10y,3.30",
        "Date,Tenor,Forward rate\n2010-12-31,3M,0.12\n2010-12-31,10Y,3.30",
        "Date,3M forward,10Y forward\n2010-12-31,0.12,3.30",
    ],
)
def test_a_market_of_forward_rates_is_refused(tmp_path, text):
    (file := tmp_path / "market.csv").write_text(text)
    with pytest.raises(esg.InputError, match=r"(?i)forward"):
        read_market([file], "2010-12")


@pytest.mark.parametrize(
    "given",
    [
        lambda x: m5_values.given(esg.M5(bootstrap=x), US),
        lambda x: m6_values.given(US, esg.M6(bootstrap=x)),
    ],
)
def test_a_bootstrapped_model_gives_a_density_of_the_quotes(given):
    fit = given(True)
    ours, plain = scored_series(fit), scored_series(given(False))
    for name, series in plain.items():
        assert ours[name].values == pytest.approx(series.values)

    quotes = YieldQuotes(tuple(TENORS), "semiannual", True)
    rates = 2 * np.log1p(US.filter(like="yield_").iloc[-1].to_numpy() / 2)
    nudged = rates + 1e-7 * np.vstack([np.zeros(8), np.eye(8)])
    zeros = np.array([-np.log(discount_factors(2 * np.expm1(x / 2))) / TENORS for x in nudged])
    jacobian = np.linalg.slogdet((zeros[1:] - zeros[0]) / 1e-7)[1]
    assert sum(x[-1] for _, x in record_of(fit).data.restated.values()) == pytest.approx(
        jacobian, abs=1e-4
    )
    assert quotes.as_quoted(zeros[0]) == pytest.approx(rates)
