"""What `MultiEconomy` refuses, and what it says of histories."""

import numpy as np
import pytest

import esg_pymc as esg
from esg_pymc._support.machine import NotEnoughMemory
from esg_pymc.inference import fitting
from esg_pymc.models.economies.rate_checks import review_rates
from tests.helpers.economies import MODELS, QUICK, histories, ignoring_notes, three, two

pytestmark = [ignoring_notes, pytest.mark.slow]

M6 = esg.M6()


@pytest.mark.parametrize(
    ("economies", "options", "message"),
    [
        ({"us": M6}, {}, "two or more"),
        ([M6, M6], {}, "by name"),
        ({"us": M6, "ca": esg.M6}, {}, "ca: .*with brackets"),
        ({"us": M6, "ca": esg.Wilkie()}, {}, "Monthly and annual"),
        ({"us": M6, "ca": M6}, {"base": "uk"}, "Unknown base economy"),
        ({"us": M6, "new zealand": M6}, {}, "cannot be called"),
        ({"us": M6, "wage": M6}, {}, "other names begin so"),
        ({"us": M6, "us_east": M6}, {}, "could be confused"),
        ({"us": M6, "ca": two()}, {}, "one economy"),
    ],
)
def test_a_wrong_specification_is_refused(economies, options, message):
    with pytest.raises(esg.InputError, match=message):
        esg.MultiEconomy(economies, **options)


def changed(name, change):
    given = histories("north", "south")
    return given | {name: change(given[name])}


def with_rates(change):
    return changed("south", lambda x: x.assign(exchange_rate=change(x["exchange_rate"])))


def upside_down(history):
    """With 6% more inflation a year, and a currency that gains by as much."""
    rise = np.exp(0.005 * np.arange(len(history)))
    return history.assign(cpi=history["cpi"] * rise, exchange_rate=rise / history["exchange_rate"])


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (two(), histories()["north"], "histories by economy"),
        (M6, histories(), "need an esg.MultiEconomy"),
        (two(), histories("north"), "no history for south"),
        (two(), histories(), "Unknown economy 'east'"),
        (two(), changed("south", lambda x: x.drop(columns="cpi")), "south: .*cpi"),
        (two(), changed("south", lambda x: x.drop(columns="exchange_rate")), "south must have"),
        (two(), changed("north", lambda x: x.assign(exchange_rate=x["cpi"])), "is the base"),
        (two(), changed("south", lambda x: x.assign(exchange_rate=-1.0)), "south: exchange_rate"),
        (two(), changed("south", lambda x: x.assign(exchange_rate=7.8)), "peg"),
        (
            two(),
            with_rates(lambda x: x.mask(x.index.year < 2000).bfill()),
            "1995-01 to 2000-0.*peg",
        ),
        (two(), with_rates(lambda x: x[:"2022-12"].reindex(x.index).ffill()), "to 2024-12.*peg"),
        (
            two(),
            with_rates(lambda x: x.mask(x.index.year < 2000, 100 * x)),
            "in 2000-01.*a new base",
        ),
        (two(), with_rates(lambda x: x[::3]), "consecutive months"),
        (two(), with_rates(lambda x: 0.134 + 0.0008 * np.sin(1000 * x)), "narrow band"),
        (two(), changed("south", upside_down), "looks upside down"),
        (two(), changed("north", lambda x: x.loc[:"1995-12"]), "12 changes.*overlap for longer"),
        (
            two(),
            {"north": histories()["north"][:"1999"], "south": histories()["south"]["2005":]},
            "overlap for longer",
        ),
        (two(links=["equities"]), histories("north", "south"), "Did you mean 'equity'"),
        (two(links=["exchange_rate"]), histories("north", "south"), "Only south has"),
        (two(priors={"equity_sigma": 0.04}), histories("north", "south"), "its own model"),
        (two(priors={"equity_link_freedom": 1}), histories("north", "south"), "between 3 and 40"),
        (
            three(),
            histories()
            | {"south": histories()["south"][:"2005"], "east": histories()["east"]["2010":]},
            "no date at which every economy",
        ),
    ],
)
def test_wrong_histories_are_refused_before_any_sampling(model, given, message, monkeypatch):
    monkeypatch.delattr(fitting, "sample_part")
    with pytest.raises(esg.InputError, match=message):
        esg.fit(model, given, **QUICK)


def test_different_last_dates_give_a_common_start_and_a_note(known, paths):
    assert str(paths["date"].values[0])[:7] == "2022-09"
    assert "Scenarios start from 2022-09" in known.notes[0]
    assert "north (to 2024-12), south (to 2024-12)" in known.notes[0]
    starts = [x.loc["2022-09", "cpi"] for x in histories().values()]
    assert paths["cpi"][0, :, 0].values == pytest.approx(starts)


@pytest.mark.parametrize(
    ("assumptions", "message"),
    [
        ({"long_run": {"inflation": 0.02}}, "under their economy's name"),
        ({"south": {"long_run": {"inflation": 2}}}, "south: .*percent"),
        ({"south": {"long_run": {"exchange_rate": 1}}}, "Did you mean 'real_exchange_rate'"),
        ({"south": {"start": {"exchange_rate": 0}}}, "positive"),
        ({"north": {"start": {"exchange_rate": 2}}}, "north is the base"),
        (
            {x: {"start": {"date": f"203{len(x) + i}-01"}} for i, x in enumerate(two().economies)},
            "one",
        ),
        ({"south": 3}, "must be a table"),
    ],
)
def test_wrong_assumptions_are_refused(pair, assumptions, message):
    with pytest.raises(esg.InputError, match=message):
        esg.simulate(pair, paths=1, years=1, assumptions=assumptions)


def test_what_concerns_one_economy_says_how_to_get_it(pair):
    for job in (esg.uncertainty_table, esg.curve_errors, esg.plots.prior_posterior):
        with pytest.raises(esg.InputError, match=r'fit.economies\["north"\]'):
            job(pair)
    with pytest.raises(esg.InputError, match=r'model.economies\["north"\]'):
        esg.maximum_likelihood(pair.model, pair.history)
    assert pair.economies["south"].model == MODELS["south"]


def test_a_newer_exchange_rate_must_be_quoted_as_the_fits_was(pair):
    newer = histories()["south"].loc["2020":]
    with pytest.raises(esg.InputError, match=r"south: .*same way round"):
        esg.simulate(
            pair, history={"south": newer.assign(exchange_rate=1 / newer["exchange_rate"])}
        )


def test_interpolated_rates_and_a_view_given_as_a_rate_are_refused(pair):
    rates = histories()["south"]["exchange_rate"]
    assert review_rates(rates, 12) == []
    with pytest.raises(esg.InputError, match="interpolated"):
        review_rates(rates[::3].reindex(rates.index).interpolate(), 12)
    view = {"south": {"long_run": {"real_exchange_rate": 0.02}}}
    with pytest.raises(esg.InputError, match="It is a multiple"):
        esg.simulate(pair, paths=1, years=1, assumptions=view)


def test_a_selection_or_history_whose_economy_is_unclear_is_refused(known, paths):
    for scenarios, names, message in (
        (paths.sel(economy="south", drop=True), None, "without drop=True"),
        (paths.sel(economy=["south", "east"]), None, "against north"),
        (paths.sel(economy="south"), "south_equity_unhedged", "equity_unhedged_in_north"),
    ):
        with pytest.raises(esg.InputError, match=message):
            esg.summarize(scenarios, variables=names)
    with pytest.raises(esg.InputError, match="by economy"):
        esg.validate(paths, history=known.history["south"])


def test_a_lack_of_memory_stops_a_backtest_and_is_not_a_failed_window(monkeypatch):
    def refuse(*_, **__):
        raise NotEnoughMemory("No room.")

    monkeypatch.setattr("esg_pymc.inference.sampling.part.require_memory", refuse)
    with pytest.raises(NotEnoughMemory, match=r"^north: No room"):
        esg.backtest({"m6": two()}, histories("north", "south"), first_origin="2024-06")
