"""The formulas, against QuantLib and against a published fit."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy import optimize

from esg_pymc.dynamics.options import bachelier_sd, black_sd, side_of
from esg_pymc.inference.fit import market_record
from tests.helpers.markets import EQUITY, INFLATION, RATES, fixed_fit, flat_market, named

TODAY, DAYS = ql.Date(15, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
# Rates that all but stand still, and Heston's model alone.
STILL = RATES | {"sigma": 1e-7, "fast_sigma": 0}
HESTON = EQUITY | {"steady_volatility": 0, "rate_correlation": 0}


def curve_at(rate):
    ql.Settings.instance().evaluationDate = TODAY
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))


def grid(**axes):
    return pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)


@pytest.mark.parametrize("distance", [0, 0.3, 2, 6])
def test_implied_volatilities_invert_quantlibs_formulas(distance):
    price = ql.bachelierBlackFormula(ql.Option.Call, 0.02 * distance, 0.0, 0.02)
    assert bachelier_sd(price, 0.02 * distance, np) == pytest.approx(0.02, rel=2e-5)
    for sd in (0.01, 0.3, 1.2):
        for strike in (distance * sd, -distance * sd):
            side = side_of(np.array(strike))
            price = ql.blackFormula(int(side), np.exp(strike), 1.0, sd)
            assert black_sd(price, strike, side, np) == pytest.approx(sd, rel=1e-5)


def g2_volatility(curve, expiry, tenor, offset):
    fast = np.hypot(covaried := RATES["fast_loading"] * RATES["sigma"], RATES["fast_sigma"])
    slow = RATES["reversion"]
    # QuantLib solves for its second factor, which must be the one that matters most.
    model = ql.G2(curve, slow + RATES["reversion_gap"], fast, slow, RATES["sigma"], covaried / fast)
    calendar, year = ql.NullCalendar(), ql.Period("1Y")
    index = ql.IborIndex(
        "rate", year, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, DAYS, curve
    )
    dates = ql.Schedule([TODAY + ql.Period(expiry + i, ql.Years) for i in range(tenor + 1)])
    prices = np.array([curve.discount(each) for each in dates])
    forward = (prices[0] - prices[-1]) / prices[1:].sum()
    swap = ql.VanillaSwap(
        ql.Swap.Payer, 1.0, dates, forward + offset, DAYS, dates, index, 0.0, DAYS
    )
    swaption = ql.Swaption(swap, ql.EuropeanExercise(dates[0]))
    swaption.setPricingEngine(ql.G2SwaptionEngine(model, 6, 400))
    price = swaption.NPV() / prices[1:].sum()
    return ql.bachelierBlackFormulaImpliedVol(
        ql.Option.Call, forward + offset, forward, expiry, price
    )


@pytest.mark.parametrize("rate", [-0.005, 0.04])
def test_swaptions_without_a_smile_are_those_of_quantlibs_g2(rate):
    quotes = grid(expiry=[1, 10, 30], tenor=[1, 5, 30], strike_offset=[-0.01, 0, 0.01])
    market = flat_market(rate, swaptions=quotes.assign(normal_volatility=0.007))
    ours = fixed_fit(market, named(rate=RATES), smile=False).quotes["model"]
    theirs = [g2_volatility(curve_at(rate), *each) for each in quotes.itertuples(index=False)]
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=0.1e-4)


def heston_model(curve):
    p, nothing = HESTON, curve_at(0.0)
    values = (p["start_volatility"] ** 2, p["variance_reversion"], p["long_volatility"] ** 2)
    spot = ql.QuoteHandle(ql.SimpleQuote(1.0))
    return ql.HestonModel(
        ql.HestonProcess(curve, nothing, spot, *values, p["variance_sigma"], p["skew"])
    )


@pytest.mark.parametrize("sigma", [1e-7, 0.01])
def test_equity_options_are_those_of_quantlibs_heston_with_hull_and_white(sigma):
    quotes, curve = grid(expiry=[1, 5, 20], moneyness=[0.7, 1, 1.3]), curve_at(0.03)
    rates = STILL | {"sigma": sigma, "fast_loading": 0}
    market = flat_market(0.03, equity_options=quotes.assign(volatility=0.18))
    ours = fixed_fit(market, named(rate=rates, equity=HESTON)).quotes["model"]
    short_rate = ql.HullWhite(curve, rates["reversion"], sigma)
    engine, theirs = ql.AnalyticHestonHullWhiteEngine(heston_model(curve), short_rate, 160), []
    for expiry, moneyness in quotes.itertuples(index=False):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, moneyness * np.exp(0.03 * expiry))
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + ql.Period(expiry, ql.Years)))
        option.setPricingEngine(engine)
        sd = ql.blackFormulaImpliedStdDev(ql.Option.Call, moneyness, 1.0, option.NPV())
        theirs.append(sd / np.sqrt(expiry))
    # Cash earns each month's rate in advance, which takes a little off the variance of rates.
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=3e-4)


def test_without_jumps_an_inflation_option_has_the_variance_of_a_sum_of_months():
    swaps = pd.DataFrame({"tenor": [1, 30], "rate": 0.02})
    caps = grid(expiry=[10], kind=["cap"], strike=[0.02, 0.03]).assign(price=[0.04, 0.015])
    market = flat_market(0.03, inflation_swaps=swaps, inflation_options=caps)
    p = INFLATION | {"jump_rate": 0}
    quotes = fixed_fit(market, named(rate=RATES, inflation=p)).quotes
    speed, left = p["reversion"], np.arange(120) / 12
    monthly = p["sigma"] ** 2 * -np.expm1(-speed / 6) / (2 * speed)
    variance = 10 * p["index_sigma"] ** 2 + monthly * np.sum((np.expm1(-speed * left) / speed) ** 2)
    np.testing.assert_allclose(quotes["model"], np.sqrt(variance / 10), rtol=1e-6)
    sd = ql.blackFormulaImpliedStdDev(ql.Option.Call, 1.03**10, 1.02**10, 0.015, np.exp(-0.3))
    assert quotes["market"][1] == pytest.approx(sd / np.sqrt(10), rel=1e-4)


def test_least_squares_on_the_dax_reaches_the_published_sum(reference):
    table = pd.read_csv(reference / "markets" / "dax_2002-07-05.csv")
    days, rates = table.groupby("days")["zero_rate"].first().reset_index().to_numpy().T
    weeks = (table["days"] + 3) // 7 * 7
    forward = table["spot"] * np.exp(np.interp(weeks, days, rates) * weeks / 365)
    options = {"expiry": weeks / 365, "moneyness": table["strike"] / forward}
    options = pd.DataFrame(options | {"volatility": table["implied_vol"]})
    p = named(rate=STILL, equity=HESTON)
    record = market_record(fixed_fit(flat_market(0.0, equity_options=options), p))
    rows = record.priced.quoted(record.market)["equity_options"].given(record.draws)
    names = [f"equity_{name}" for name in list(EQUITY)[:5]]

    def errors(values):
        ours = rows.volatilities(p | dict(zip(names, values, strict=True)), np)
        return 100 * (ours - record.quotes["market"])

    found = optimize.least_squares(errors, [0.4, 0.3, 5, 2, -0.5], x_scale="jac")
    assert 2 * found.cost == pytest.approx(177.2, abs=1)
