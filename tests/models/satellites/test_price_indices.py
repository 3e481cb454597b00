"""A second price index, the index that real yields follow, and views on both."""

import numpy as np
import pytest
from scipy import stats

import esg_pymc as esg
from docs.scripts import index_linked as tables
from esg_pymc.inference.fit import record_of
from esg_pymc.scenarios.series import find_single
from tests.helpers.fits import log_likelihoods, notes, notes_ignored
from tests.helpers.further_values import CORE, MARKETS, given, roles

pytestmark = pytest.mark.slow

US = MARKETS[[*CORE, "real_yield_5y", "real_yield_10y"]]
# Its bonds are priced on an index that grows a point a year faster.
UNSEEN = US.assign(**{name: US[name] - 0.01 for name in US if name.startswith("real_")})
WEDGES = np.random.default_rng(1).normal(0.01 / 12, 0.001, len(US))
WITH_RPI = UNSEEN.assign(price_index_rpi=US["cpi"] * np.exp(WEDGES.cumsum()))


@pytest.fixture(scope="module")
def fit():
    return given(WITH_RPI)


def simulated(fit, paths=200, years=10, **assumptions):
    with notes_ignored():
        return esg.simulate(fit, paths=paths, years=years, seed=1, assumptions=assumptions)


def breakeven(scenarios):
    return (scenarios["zero_rate"] - scenarios["real_zero_rate"]).sel(tenor=10).mean("scenario")


def test_the_density_of_a_second_index(fit):
    p, moves = roles("inflation_rpi"), US["yield_1y"].diff().to_numpy()
    usual, trend, error, news, expected = WEDGES[1:61].mean(), 0, 0, 1, []
    usual += (WEDGES[1] - usual) / 180
    for t in range(2, len(US)):
        error = WEDGES[t] - usual - trend - p["ma"] * error
        sd = p["sigma"] * np.sqrt(1 - p["clustering"] + p["clustering"] * news)
        expected.append(stats.t.logpdf(error, 8, scale=sd * np.sqrt(1 - 2 / 8)))
        trend *= p["trend_persistence"]
        trend += p["trend_gain"] * p["sigma"] * error / np.hypot(sd, error / 3)
        trend += p["rate_loading"] * (1 - p["trend_persistence"]) * moves[t]
        square = (error / p["sigma"]) ** 2
        news += (1 - p["variance_decay"]) * (square / (1 + square / 25) - news)
        usual += (WEDGES[t] - usual) / 180
    assert log_likelihoods(fit)["inflation_rpi"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("history", "options", "index", "note"),
    [
        (US, {}, "cpi", None),
        (UNSEEN, {}, "implied", "a year above the CPI's"),
        (WITH_RPI, {}, "rpi", "taken to follow price_index_rpi"),
        (WITH_RPI, {"linked_to": "CPI"}, "cpi", None),
        (
            WITH_RPI.rename(columns={"price_index_rpi": "price_index_x"}),
            {"linked_to": "x"},
            "x",
            None,
        ),
    ],
)
def test_the_index_is_chosen_from_the_history_with_a_notice(history, options, index, note):
    model = esg.M6(**options)
    real = [x for x in model.resolved(history)[0].further if isinstance(x, esg.RealYield)]
    assert [x.linked_to for x in real] == [index] * 2
    assert note in notes(model, history) if note else "linked" not in notes(model, history)


def test_another_model_chooses_it_too_and_an_unknown_one_is_refused():
    history = esg.load_dataset("us_markets")
    history["real_yield_10y"] -= 0.013
    assert esg.M5(extra=[esg.RealYield(10)]).resolved(history)[0].extra[0].linked_to == "implied"
    with pytest.raises(esg.InputError, match="has no price_index_rpi"):
        esg.M6(linked_to="rpi").resolved(US)


@pytest.mark.parametrize(("history", "index"), [(UNSEEN, "implied"), (WITH_RPI, "rpi")])
def test_a_lasting_gap_is_paid_as_inflation_and_not_lost_as_a_premium(history, index):
    def linkers(history):
        made = simulated(given(history), 500, 20)
        return made, np.log(esg.add_funds(made, "index_linked_fund_5y")["index_linked_fund_5y"])

    (made, ours), (_, on_cpi) = linkers(history), linkers(US)
    assert made["real_zero_rate"].attrs["linked_to"] == f"price_index_{index}"
    wedge = made[f"wedge_{index}"][0, 0].item()
    assert wedge == pytest.approx(0.01, abs=0.002)
    extra = (made[f"inflation_{index}"] - made["inflation"])[:, 1:].mean()
    assert 12 * extra == pytest.approx(wedge, abs=0.0015)
    assert (ours - on_cpi)[:, -1].mean() / 20 == pytest.approx(0, abs=0.002)


def test_a_view_ends_the_wedge_on_its_date_and_breakeven_inflation_sees_that_coming(fit):
    view = {"rate": 0.012, "ends": "2022-02", "after": 0.001}
    ended, lasting = (simulated(fit, wedge={"rpi": x}) for x in (view, {"rate": 0.012}))
    extra = 12 * (ended["inflation_rpi"] - ended["inflation"]).swap_dims(step="date")
    assert extra.sel(date=slice("2022-02", None)).values == pytest.approx(0.001)
    assert extra.sel(date="2022-01-31").std() > 0.005
    assert ended["wedge_rpi"].attrs["years_left"] == pytest.approx(61 / 12)
    gaps = (breakeven(ended) - breakeven(lasting)).values
    assert gaps[0] == pytest.approx(0, abs=1e-12)
    assert gaps[-1] == pytest.approx(0.001 - lasting["wedge_rpi"][:, -1].mean().item(), abs=0.0005)
    past = simulated(fit, 8, 1, wedge={"rpi": {"ends": "2010-01"}})
    assert past["inflation_rpi"].values[:, 1:] == pytest.approx(past["inflation"].values[:, 1:])


def test_a_view_on_breakeven_inflation_is_met_and_moves_the_whole_curve(fit):
    viewed = simulated(fit, 2000, 70, long_run={"breakeven_inflation_5y": 0.025, "inflation": 0.02})
    for tenor, allowed in [(5, 0.0005), (10, 0.001)]:
        found = find_single(viewed, f"breakeven_inflation_{tenor}y").values(viewed)
        assert found[:, 480:].mean() == pytest.approx(0.025, abs=allowed)


def test_views_that_make_index_linked_bonds_dear_say_so(fit):
    with pytest.warns(esg.EsgWarning, match="price_index_rpi grows .* earn less") as caught:
        esg.simulate(fit, paths=8, years=1, seed=1, assumptions={"wedge": {"rpi": {"rate": -0.01}}})
    assert "breakeven inflation of 2.9%" in " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("assumptions", "message"),
    [
        ({"wedge": {"hicp": {"rate": 0}}}, "has no price_index_hicp. Choose from: rpi"),
        ({"wedge": {"rpi": 0.01}}, "Write a view on a wedge like"),
        ({"wedge": {"rpi": {"rate": 1}}}, "The wedge's rate"),
        ({"wedge": {"rpi": {"ends": "soon"}}}, "The wedge's end"),
        ({"long_run": {"inflation_rpi": 0.03}}, r"under \[wedge\]"),
        ({"long_run": {"breakeven_inflation_10y": 0.03, "real_yield_10y": 0.01}}, "not on both"),
    ],
)
def test_mistaken_views_are_named(fit, assumptions, message):
    with pytest.raises(esg.InputError, match=message):
        simulated(fit, 8, 1, **assumptions)


def test_an_index_linked_fund_of_mixed_curves_is_refused(fit):
    on_cpi = given(WITH_RPI, esg.M6(compounding="continuous", linked_to="cpi"))
    assert record_of(on_cpi).resolved.linked_to == "cpi"
    with notes_ignored():
        mixed = esg.simulate({"a": fit, "b": on_cpi}, weights="equal", paths=8, years=1, seed=1)
    with pytest.raises(esg.InputError, match="different indices"):
        esg.add_funds(mixed, "index_linked_fund_5y")


@pytest.mark.parametrize("with_rpi", [False, True])
def test_the_uks_index_linked_gilts_earn_about_what_its_others_do(with_rpi, reference, monkeypatch):
    monkeypatch.setenv("ESG_REFERENCE_DATA", str(reference))
    with notes_ignored():
        differences = tables.extra_returns("2020-12", with_rpi, paths=1000)
    assert differences == pytest.approx([0] * 3, abs=0.005)
