"""Tables of options, as users save them."""

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg
from esg_pymc.models.market.instruments import snapshot_of
from tests.helpers.markets import CURVE, flat_market

LONG = pd.DataFrame(
    {
        "expiry": [0.5, 0.5, 5, 5],
        "tenor": [2, 10, 2, 10],
        "normal_volatility": [0.00705, 0.0068, 0.0072, 0.0066],
    }
)
CAPS = pd.DataFrame({"expiry": 5, "kind": ["cap", "floor"], "strike": 0.02, "price": 0.02})
OPTIONS = pd.DataFrame({"expiry": 2, "moneyness": [0.9, 1.1], "volatility": [0.2, 0.17]})


def read(kind, source, market=CURVE):
    return snapshot_of(market | {kind: source}).options[kind]


@pytest.mark.parametrize(
    "text",
    [
        "Quotes\n\nExpiry;Tenor;Vol (bp)\n5Y;10Y;66\n6M;2Y;70,5\n;;\n6M;10Y;68\n5Y;2Y;72",
        "TENOR\tEXPIRY\tVOL\n2\t0.5\t0.705%\n10\t0.5\t0.68%\n2\t5\t0.72%\n10\t5\t0.66%\n1\t1\tN/A\n",
        "expiry (months),tenor,normal_vol_bp\n6,2,70.5\n6,10,68\n60,2,72\n60,10,66\n60,10,66\n",
        "Normal volatilities in basis points\n,2Y,10Y\n6M,70.5,68\n5Y,72,66\n",
        "tenor/expiry (%);6 months;5 years\n2;0,705;0,72\n10;0,68;0,66\n",
        "expiry,2,10,30\n0.5,0.00705,0.0068,\n5,0.0072,0.0066,\n",
    ],
)
def test_any_spelling_gives_the_same_swaptions(text, tmp_path):
    (file := tmp_path / "quotes.csv").write_text(text)
    pd.testing.assert_frame_equal(read("swaptions", file), read("swaptions", LONG))


@pytest.mark.parametrize(("scale", "unit"), [(1e4, "basis points"), (100, "percent")])
def test_a_matrix_without_a_unit_is_read_if_it_could_hardly_be_lognormal(scale, unit, tmp_path):
    matrix = scale * LONG.set_index(["expiry", "tenor"])["normal_volatility"].unstack()
    matrix.to_excel(tmp_path / "quotes.xlsx")
    for source in (matrix, matrix.rename_axis(index=None, columns=None), tmp_path / "quotes.xlsx"):
        with pytest.warns(esg.EsgWarning, match=unit):
            pd.testing.assert_frame_equal(read("swaptions", source), read("swaptions", LONG))
    with pytest.raises(esg.InputError, match="lognormal"):
        read("swaptions", matrix / 0.03 / 100)
    # With rates this low, lognormal volatilities of 70% are as likely as normal ones of 70.
    with pytest.raises(esg.InputError, match="lognormal"):
        read("swaptions", matrix, flat_market(0.007))


def test_strikes_become_moneyness_on_the_forward_price():
    market = flat_market(0.03, equity_index=200, dividend_yield=0.02)
    struck = OPTIONS.drop(columns="moneyness").assign(strike=[180, 220])
    forward = 200 * np.exp(0.06) / 1.02**2
    found = read("equity_options", struck, market)["moneyness"]
    np.testing.assert_allclose(found, struck["strike"] / forward)
    with pytest.raises(esg.InputError, match="needs its equity_index and dividend_yield"):
        read("equity_options", struck, flat_market(0.03))


@pytest.mark.parametrize(
    ("kind", "table", "message"),
    [
        ("swaptions", LONG.assign(normal_volatility=70), r"typically 70.*\(bp\)"),
        ("swaptions", LONG.assign(normal_volatility=0.25), "lognormal"),
        ("swaptions", LONG.assign(normal_volatility="25%"), "lognormal"),
        ("swaptions", LONG.rename(columns={"normal_volatility": "Black vol"}), "need normal"),
        ("swaptions", LONG.assign(strike_offset=200), "strike_offset is typically 200"),
        ("swaptions", LONG.assign(strike=0.03), "as strike_offset"),
        ("swaptions", LONG.assign(tenor=2), "another normal_volatility"),
        ("swaptions", LONG.assign(expiry=[1, 2, 3, 60]), "60 years, beyond the curve"),
        ("swaptions", LONG.assign(expiry=[1, 2, 3, None]), "row 5 has no expiry"),
        ("swaptions", LONG.assign(normal_volatility=[0.007] * 3 + [0]), "expiry 5, tenor 10"),
        ("swaptions", LONG[["expiry"]], "columns expiry, tenor, normal_volatility, or a matrix"),
        ("swaptions", [1, 2], "a file or a DataFrame"),
        ("equity_options", OPTIONS.assign(volatility=20), "volatility is typically 20"),
        ("equity_options", OPTIONS.assign(moneyness=[90, 110]), "moneyness is typically 100"),
        ("inflation_swaps", pd.DataFrame({"tenor": [5], "rate": 2.1}), "rate is typically 2.1"),
        ("inflation_options", CAPS.assign(price=200), "price is typically 200"),
        ("inflation_options", CAPS.assign(price=0.4), "no sensible volatility"),
        ("inflation_options", CAPS.assign(kind="collar"), "Write cap or floor"),
        ("inflation_options", CAPS.assign(expiry=[5, 25]), "beyond the inflation_swaps"),
    ],
)
def test_mistaken_quotes_are_explained(kind, table, message):
    market = {name: x for name, x in CURVE.items() if name != "extrapolation"}
    market["inflation_swaps"] = pd.DataFrame({"tenor": [1, 20], "rate": 0.02})
    with pytest.raises(esg.InputError, match=message):
        snapshot_of(market | {kind: table})


def test_a_curve_that_does_not_say_what_it_is_is_refused():
    with pytest.raises(esg.InputError, match="say what they are"):
        snapshot_of({"date": "2025-12-31", "yield_1y": 0.02, "yield_10y": 0.03})
