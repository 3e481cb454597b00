"""What M5's paths do, under given parameters."""

from dataclasses import replace

import numpy as np
import pytest

import esg_pymc as esg
from esg_pymc.dynamics.yields import par_yields
from esg_pymc.inference.fit import record_of
from tests.helpers.fits import notes_ignored
from tests.helpers.m5_values import US, VALUES, euro_like, given

VIEWS = {
    "inflation": 0.04,
    "short_rate": 0.06,
    "long_rate": 0.09,
    "dividend_yield": 0.04,
    "equity_premium": 0.02,
}


@pytest.fixture(scope="module")
def fit():
    return given(esg.M5())


def settled_levels(fit, views):
    """What each view describes, over years 70 to 120. Standard errors are 0.0005 or less."""
    late = esg.simulate(fit, paths=2000, years=120, seed=1, assumptions={"long_run": views})
    late = late.isel(step=slice(840, None))
    excess = np.log(late["equity_total_return_index"] / late["cash_index"]).diff("step")
    return {
        "inflation": 12 * float(late["inflation"].mean()),
        "short_rate": float(late["short_rate"].mean()),
        "long_rate": float(late["zero_rate"].isel(tenor=-1).mean()),
        "dividend_yield": float(np.exp(np.log(late["dividend_yield"]).mean())),
        "equity_premium": 12 * float(excess.mean()),
    }


def test_all_five_views_hold_together(fit):
    assert settled_levels(fit, VIEWS) == pytest.approx(VIEWS, abs=0.002)


def test_rates_follow_a_view_of_inflation(fit):
    long = 0.06 + VALUES["long_rate_real_mean"]
    found = settled_levels(fit, {"inflation": 0.06})
    assert found["long_rate"] == pytest.approx(long, abs=0.002)
    assert found["short_rate"] == pytest.approx(long - VALUES["short_rate_spread"], abs=0.002)
    assert found["dividend_yield"] == pytest.approx(VALUES["dividend_mean"], rel=0.03)


def test_the_long_rate_follows_a_view_of_the_short_rate(fit):
    found = settled_levels(fit, {"short_rate": 0.07})
    assert found["short_rate"] == pytest.approx(0.07, abs=0.002)
    assert found["long_rate"] == pytest.approx(0.07 + VALUES["short_rate_spread"], abs=0.002)


def test_views_hold_among_m1s_pieces():
    m1, m5 = esg.published("begin-m1"), esg.M5()
    theirs = {
        name: x[0] for name, x in record_of(m1).draws.items() if not name.startswith("equity")
    }
    fit = given(esg.M1(curve=m5.curve, equity=m5.equity), **theirs)
    assert settled_levels(fit, VIEWS) == pytest.approx(VIEWS, abs=0.002)


def test_a_premium_that_cannot_be_honoured_is_refused():
    fit = given(esg.M4(dividend=esg.M5().dividend))
    with pytest.raises(esg.InputError, match="needs M5's equity too"):
        esg.simulate(fit, paths=10, assumptions={"long_run": {"equity_premium": 0.03}})


def test_paths_leave_smoothly_from_the_users_start(fit):
    # An inverted curve, two to three points above the one that ends the history.
    start = US.filter(like="yield_").loc["2000-09"].to_dict()
    assumptions = {"start": start | {"dividend_yield": 0.05}}
    paths = esg.simulate(fit, paths=2000, years=1, seed=1, assumptions=assumptions)
    zeros, quotes = paths["zero_rate"][0, 0].values, list(start.values())
    par = par_yields(zeros, paths["tenor"].values, paths["tenor"].values, 2)
    assert par == pytest.approx(quotes)
    assert paths["zero_rate"][:, 1].median("scenario").values == pytest.approx(zeros, abs=0.002)
    assert float(paths["dividend_yield"][:, 1].median()) == pytest.approx(0.05, rel=0.02)


def test_a_crash_raises_the_dividend_yield_and_spares_dividends(fit):
    crash = {"shocks": [{"series": "equity", "step": 1, "size": -6}]}
    month = esg.simulate(fit, paths=200, years=1, seed=1, assumptions=crash).isel(step=[0, 1])
    prices, dividends = month["equity_index"], month["equity_index"] * month["dividend_yield"]
    assert (prices[:, 1] / prices[:, 0] < 0.8).all()
    assert (abs(dividends[:, 1] / dividends[:, 0] - 1) < 0.03).all()


def test_no_run_of_shocks_lifts_a_variance_past_its_ceiling():
    fit = given(esg.M5(), equity_ar=0, equity_real_mean=0, equity_clustering=0.99)
    run = [{"series": "equity", "step": step, "size": -10} for step in range(1, 61)]
    options = {"assumptions": {"shocks": run}, "variables": ["equity_return"]}
    paths = esg.simulate(fit, paths=5, years=5, seed=1, **options)
    ceiling = VALUES["equity_sigma"] * np.sqrt(25 * (1 + VALUES["equity_leverage"]))
    assert float(paths["equity_return"].min()) == pytest.approx(-10 * ceiling, rel=0.02)


def test_the_floor_does_not_trap_the_short_rate():
    def share_at_floor(escape):
        fit = given(esg.M5(), long_rate_real_mean=-0.01, short_rate_escape=escape)
        rates = esg.simulate(fit, paths=1000, years=30, seed=1)["short_rate"]
        return float((rates[:, -1] < 1e-4).mean())

    assert share_at_floor(VALUES["short_rate_escape"]) < 0.1 < 0.2 < share_at_floor(0)


def test_negative_rates_persist_and_stay_above_their_bound():
    with notes_ignored():
        fit = given(esg.M5(), euro_like())
    zeros = esg.simulate(fit, paths=500, years=30, seed=1)["zero_rate"]
    assert zeros["tenor"].values.tolist() == [0.25, 1, 2, 5, 10]
    assert zeros.min() >= record_of(fit).resolved.lower_bound
    assert zeros[:, 12, 0].median() < 0 < zeros[:, -1, 0].median()


def test_a_path_does_not_depend_on_the_others(fit):
    few, many = (esg.simulate(fit, paths=count, years=3, seed=1) for count in (3, 301))
    for name in few.data_vars:
        assert np.array_equal(few[name], many[name][:3])


def test_a_saved_mixture_of_pieces_gives_the_same_paths(tmp_path):
    fit = given(replace(esg.M5(), inflation=esg.M4().inflation), US)
    fit.save(tmp_path / "fit.nc")
    loaded = esg.load_fit(tmp_path / "fit.nc")
    assert loaded.model == fit.model
    before, after = (esg.simulate(each, paths=5, years=2, seed=1) for each in (fit, loaded))
    assert after.equals(before)
