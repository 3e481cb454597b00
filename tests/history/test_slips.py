"""Slips in a history are refused, however it arrives, and real history passes."""

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg
from esg_pymc.history.interpolation import interpolated_months
from tests.helpers import m6_values

US = esg.load_dataset("us_markets")
ANNUAL = esg.load_dataset("us_annual").loc["1950":"2021"]

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


def scaled(history, column, first, last, factor):
    history = history.copy()
    history.loc[first:last, column] *= factor
    return history


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (scaled(US, "cpi", "2022", None, 1 / 2.8), "cpi jumps .* in 2022-01"),
        (scaled(US, "cpi", "2015", None, 0.95), "cpi jumps .* in 2015-01"),
        (scaled(US, "wage_index", "2015", None, 1.2), "wage_index jumps .* in 2015-01"),
        (scaled(US, "equity_index", "2022-09", None, 10), "equity_index jumps .* in 2022-09"),
        (scaled(US, "equity_index", "1999-05", "1999-05", 0.1), "equity_index .* in 1999-05"),
        (scaled(US, "dividend_yield", "2005-05", "2005-05", 10), "dividend_yield .* in 2005-05"),
        (scaled(US, "yield_10y", "2012-06", "2012-06", 10), "yield_10y jumps .* in 2012-06"),
        (scaled(US[:"2015"], "yield_3m", "2009", None, 100), "yield_3m .* 2009-01"),
        (US.assign(cpi=100 * US["cpi"].pct_change(12))["1984":"2008-06"], "cpi .* rate of change"),
        (US[-15:].assign(cpi=[120 + i / 4 - 21 * (i > 11) for i in range(15)]), "cpi .* 2022-07"),
        (scaled(ANNUAL, "cpi", "2000", None, 0.6), "cpi jumps .* in 2000"),
        (scaled(ANNUAL, "equity_index", "2021", None, 10), "equity_index jumps .* in 2021"),
    ],
)
def test_a_slip_is_refused_in_a_frame_and_in_a_file(history, message, tmp_path):
    model = esg.M6() if history.index.freqstr == "M" else esg.Wilkie()
    with pytest.raises(esg.InputError, match=message):
        esg.fit(model, history)
    history.to_csv(tmp_path / "history.csv")
    with pytest.raises(esg.InputError, match=message.split()[0]):
        esg.read_history(tmp_path / "history.csv")


def test_a_newer_history_is_checked_too():
    core = US[["cpi", "yield_3m", "yield_10y"]]
    fit = m6_values.given(core[:"2019"], esg.M6())
    with pytest.raises(esg.InputError, match="cpi jumps"):
        esg.simulate(fit, history=scaled(core["2019-12":"2020-01"], "cpi", "2020", None, 0.5))


def test_a_real_move_is_vouched_for_by_its_date_and_stays_so(tmp_path, run_esg):
    history = scaled(US[["cpi", "yield_3m", "yield_10y"]], "cpi", "2015", None, 1.1)
    history.to_csv(raw := tmp_path / "raw.csv")
    status, _, error = run_esg("data", "build", raw)
    assert (status, "--real-move cpi=2015-01" in error) == (2, True)
    assert run_esg("data", "build", raw, "--real-move", "cpi=2015-02")[0] == 2
    built = tmp_path / "built.csv"
    assert run_esg("data", "build", raw, "--real-move", "cpi=2015-01", "--out", built)[0] == 0

    history.loc["2015-01", "real_moves"] = "cpi"
    for each in (history, esg.read_history(built)):
        m6_values.given(each, esg.M6()).save(tmp_path / "fit.nc")
        kept = esg.load_fit(tmp_path / "fit.nc").history["real_moves"]
        assert kept.dropna().to_dict() == {pd.Period("2015-01"): "cpi"}


@pytest.mark.slow
def test_real_histories_pass(reference):
    economies = reference / "economies"
    files = [*reference.glob("*.csv"), *economies.glob("*/*.csv")]
    files += [economies / f"{name}.csv" for name in ("us_markets", "canada", "uk", "japan")]
    histories = [esg.read_history(file) for file in files]
    for file in economies.glob("world_annual_*.csv"):
        countries = pd.read_csv(file)["iso"].unique()
        histories += [esg.read_history(file, where={"iso": x}) for x in countries]
    assert len(histories) > 50
    monthly = [x["cpi"] for x in histories if x.index.freqstr == "M"]
    assert not any(len(interpolated_months(cpi)) for cpi in monthly)


QUARTERS = US["cpi"].where(US.index.month % 3 == 0)
SPLINE = QUARTERS.reset_index(drop=True).interpolate("cubic").set_axis(US.index)


@pytest.mark.parametrize("model", [esg.M1(), esg.M5()], ids=lambda x: x.name)
@pytest.mark.parametrize(
    "cpi",
    [
        QUARTERS.bfill(),
        QUARTERS.interpolate().round(1),
        np.exp(np.log(QUARTERS).interpolate()),
        SPLINE,
        US["cpi"].mask(US.index < "1990", QUARTERS.interpolate()),
    ],
    ids=["repeated", "rounded line", "constant growth", "spline", "in part"],
)
def test_m1_to_m5_refuse_a_quarterly_cpi_that_was_filled_in(model, cpi):
    with pytest.raises(esg.InputError, match=r"cpi .* quarter.* from 198.* Fit M6"):
        esg.fit(model, US.assign(cpi=cpi))


def test_a_column_in_another_spelling_is_read():
    core = US[["cpi", "yield_3m", "yield_10y", "yield_30y", "equity_index"]]
    spelled = core.set_axis(
        ["CPI", "yield_3M", "Yield 10 years", "yield_30yr", "Equity_Index"], axis=1
    )
    assert esg.M6().resolved(spelled)[0] == esg.M6().resolved(core)[0]
    with pytest.raises(esg.InputError, match="yield_30y and yield_30Y are both"):
        esg.M6().resolved(core.assign(yield_30Y=core["yield_30y"]))


def test_a_real_move_may_name_its_column_in_another_case():
    history = US[["cpi", "yield_3m", "yield_10y"]].copy()
    history.loc["2011-07":, "cpi"] *= 1.25
    history.loc["2011-07", "real_moves"] = "CPI"
    assert esg.M6().checked(history)["cpi"].equals(history["cpi"])
