"""Step 0 when some of what a model needs is older than that."""

import numpy as np
import pytest

import esg_pymc as esg
from tests.helpers import further_values, m5_values, m6_values
from tests.helpers.fits import known_fit, values_of

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")

US = m6_values.SMALL
OLD = US.loc[:"2019-12"]
QUOTES = US.loc["2022-06", ["yield_3m", "yield_1y", "yield_10y", "dividend_yield"]].to_dict()
MARKET = {"date": "2022-06-30"} | QUOTES
FITS = {"M6": m6_values.given(OLD), "M5": m5_values.given(esg.M5(), OLD)}


def first_year_inflation(fit, **inputs):
    cpi = esg.simulate(fit, paths=4000, years=1, seed=1, variables="cpi", **inputs)["cpi"]
    return float(np.log(cpi[:, -1] / cpi[:, 0]).median())


@pytest.mark.parametrize("name", FITS)
def test_a_market_over_a_year_after_the_history_is_refused(name):
    with pytest.raises(esg.InputError, match=r"Give a newer history.*inflation \(over the year"):
        first_year_inflation(FITS[name], market=MARKET)
    with pytest.raises(esg.InputError, match="over a year after the history ends in 2019-12"):
        first_year_inflation(FITS[name], assumptions={"start": QUOTES | {"date": "2022-06"}})


@pytest.mark.parametrize("name", FITS)
def test_stated_inflation_stands_in_for_the_newer_history(name):
    fit, latest = FITS[name], np.log(US.loc["2022-06", "cpi"] / US.loc["2021-06", "cpi"])
    informed = first_year_inflation(fit, history=US.loc[:"2022-06"])
    stated = first_year_inflation(fit, market=MARKET | {"inflation": latest})
    assert stated == pytest.approx(informed, abs=0.01)
    assert informed > first_year_inflation(fit) + 0.015


@pytest.mark.parametrize("name", FITS)
def test_part_of_a_curve_is_refused(name):
    with pytest.raises(esg.InputError, match="part of the curve, without yield_1y, yield_10y"):
        first_year_inflation(FITS[name], assumptions={"start": {"yield_3m": 0.01}})
    with pytest.raises(esg.InputError, match="which is part of a curve"):
        first_year_inflation(
            FITS[name], market={"date": "2020-03-31", "yield_3m": 0.01, "yield_1y": 0.01}
        )


def test_a_spread_that_ends_early_starts_where_the_model_expects_it():
    history = further_values.MARKETS[[*further_values.CORE, "corporate_yield_baa"]]
    ended = m6_values.blanked(history, "corporate_yield_baa", slice("2009-01", None))
    fit = further_values.given(ended)
    at_its_end = known_fit(fit.model, values_of(fit), history.loc[:"2008-12"])
    then, now = (
        esg.simulate(x, paths=2000, years=1, seed=1)["corporate_spread_baa"].values
        for x in (at_its_end, fit)
    )
    # It ended in a crisis, eight years before, and has a half-life of a year or so.
    assert then[0, 0] > 0.05
    assert now[0, 0] < 0.02
    assert now[:, -1].mean() == pytest.approx(now[0, 0], abs=0.004)
