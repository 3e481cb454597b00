"""Fits and scenarios of several economies: their layout, files and reproducibility."""

import h5py
import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg
from tests.helpers import economies as made_up
from tests.helpers.economies import QUICK, histories, ignoring_notes
from tests.helpers.own_equations import CreditSpread, Property, with_extra_columns

pytestmark = [pytest.mark.slow, ignoring_notes]

SMALL = {"paths": 40, "years": 3, "seed": 1}


def test_economies_share_dimensions_and_lack_what_their_models_lack(paths):
    assert paths["zero_rate"].dims == ("scenario", "economy", "step", "tenor")
    has_tenor = paths["zero_rate"].notnull().all(["scenario", "step"]).to_pandas()
    assert {x: list(y.index[y]) for x, y in has_tenor.iterrows()} == {
        name: list(model.tenors) for name, model in made_up.MODELS.items()
    }
    assert paths["dividend_yield"].isnull().all(["scenario", "step"]).values.tolist() == [0, 0, 1]


def test_an_economy_is_fitted_alike_whichever_others_there_are(known, pair):
    xr.testing.assert_identical(*(x.economies["south"].posterior for x in (known, pair)))
    assert pair.posterior["south_equity_sigma"].equals(
        pair.economies["south"].posterior["equity_sigma"]
    )


def test_a_path_depends_on_the_seed_and_its_number_alone(known, paths, tmp_path):
    shorter = esg.simulate(known, paths=13, years=1, seed=1, threads=1)
    xr.testing.assert_equal(shorter, paths.isel(scenario=slice(13), step=slice(13)))
    xr.testing.assert_equal(esg.simulate(known, annual=True, **SMALL), esg.annual_steps(paths))
    xr.testing.assert_identical(esg.simulate(known, lazy=True, **SMALL).compute(), paths)
    only = esg.simulate(known, variables="exchange_rate", **SMALL)
    xr.testing.assert_equal(only["exchange_rate"], paths["exchange_rate"])
    for name in ("paths.nc", "paths.zarr"):
        with esg.simulate(known, out=tmp_path / name, **SMALL) as stored:
            assert stored.attrs["format_version"] == 2
            xr.testing.assert_equal(stored.load(), paths)
            assert esg.summarize(stored).sort_index().equals(esg.summarize(paths).sort_index())


@pytest.mark.parametrize("pointwise", [False, True])
def test_a_saved_fit_is_the_same_fit(pair, tmp_path, pointwise):
    pair.save(tmp_path / "fit.nc", pointwise=pointwise)
    again = esg.load_fit(tmp_path / "fit.nc")
    assert (again.model, again.notes, again.problems) == (pair.model, pair.notes, pair.problems)
    xr.testing.assert_identical(esg.simulate(again, **SMALL), esg.simulate(pair, **SMALL))
    with xr.open_datatree(tmp_path / "fit.nc", engine="h5netcdf") as tree:
        assert "equity_link_south_loading" in tree["posterior"]
        assert ("log_likelihood" in tree) == pointwise


def test_a_changed_part_of_a_file_is_noticed(pair, tmp_path):
    pair.save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc", "a") as file:
        file["parts/south currency/posterior/exchange_rate_sigma"][0, 0] = 0.5
    with pytest.raises(esg.InputError, match="has changed"):
        esg.load_fit(tmp_path / "fit.nc")


@pytest.mark.parametrize("name", ["pair", "known"])
def test_arviz_has_every_part_and_their_joint_likelihood(name, request):
    fit = request.getfixturevalue(name)
    likelihood, own = fit.idata.log_likelihood, fit.economies["north"].idata.log_likelihood
    assert set(fit.idata.prior) == set(fit.idata.log_prior) == set(fit.posterior)
    assert set(fit.idata.posterior_predictive) <= set(fit.idata.observed_data)
    assert list(likelihood) == ["joint"]
    assert "north_inflation" in fit.idata.log_likelihood_by_series
    # Before the others begin, the base is all there is.
    np.testing.assert_allclose(likelihood["joint"][..., :12], own["joint"][..., :12])
    assert fit.idata.sample_stats["diverging"].dims == ("chain", "draw")


def test_predictions_are_the_paths_beside_their_draws(pair):
    tree, made = esg.predict(pair, years=1, seed=1), esg.simulate(pair, paths=100, years=1, seed=1)
    ordered = made.sortby("draw")["exchange_rate"].values
    assert (tree.predictions["exchange_rate"].values.reshape(ordered.shape) == ordered).all()
    xr.testing.assert_equal(tree.posterior.to_dataset(), pair.posterior)


def test_newer_histories_start_later_on_any_base_of_prices():
    whole = histories("north", "south")
    fit = esg.fit(made_up.two(), {x: y.loc[:"2019-12"] for x, y in whole.items()}, **QUICK)
    full = esg.simulate(fit, history=whole, **SMALL)
    assert full["exchange_rate"][0, 1, 0] == whole["south"]["exchange_rate"].iloc[-1]
    recent = {x: y.loc["2019-01":].assign(cpi=lambda z: z["cpi"] / 2) for x, y in whole.items()}
    recent["south"]["cpi"] /= 3
    again = esg.simulate(fit, history=recent, **SMALL)
    np.testing.assert_allclose(again["exchange_rate"], full["exchange_rate"], rtol=1e-8)
    with pytest.warns(esg.EsgWarning, match=r"start from 2019-12.*north \(to 2024-12\)"):
        held_back = esg.simulate(fit, history={"north": whole["north"].loc["2020":]}, **SMALL)
    xr.testing.assert_allclose(held_back, esg.simulate(fit, **SMALL))


def test_assumptions_reach_only_their_economy(pair):
    given = {"south": {"long_run": {"inflation": 0.06}, "start": {"date": "2025-06"}}}
    usual, viewed = (esg.simulate(pair, assumptions=x, **SMALL) for x in (None, given))
    assert str(viewed["date"].values[0])[:7] == "2025-06"
    np.testing.assert_allclose(viewed["zero_rate"][:, 0], usual["zero_rate"][:, 0], atol=2e-3)
    assert viewed["inflation"][:, 1, 1:].mean() > usual["inflation"][:, 1, 1:].mean() + 0.001


def test_fits_of_the_same_economies_mix(pair, known):
    apart = esg.fit(made_up.two(links=()), pair.history, **QUICK)
    mixed = esg.simulate({"linked": pair, "apart": apart}, weights="equal", **SMALL)
    for name, fit in (("linked", pair), ("apart", apart)):
        own = mixed["model"].values == name
        assert own.sum() == pytest.approx(20, abs=2)
        np.testing.assert_array_equal(
            mixed["zero_rate"][own], esg.simulate(fit, **SMALL)["zero_rate"][own]
        )
    for other in (known, pair.economies["north"]):
        with pytest.raises(esg.InputError, match="same economies"):
            esg.simulate({"a": pair, "b": other}, weights="equal", **SMALL)


def test_other_models_further_series_and_a_users_equations_take_part(tmp_path):
    us = esg.load_dataset("us_markets")
    rate = histories()["east"]["exchange_rate"]
    given = {
        "a": us,
        "b": with_extra_columns(us).assign(exchange_rate=rate),
        "c": with_extra_columns(us).loc["1995":].assign(exchange_rate=1 / rate),
    }
    given["b"]["equity_index"] *= rate.reindex(us.index).bfill() * 100
    models = {
        "a": esg.M6(tenors=(0.25, 10), further=["wage_index"]),
        "b": esg.M4(extra=[Property(), esg.Wages()]),
        "c": esg.M5(extra=[CreditSpread(), Property()]),
    }
    fit = esg.fit(esg.MultiEconomy(models), given, **QUICK)
    assert {"wage_link_b_loading", "property_return_link_c_loading"} <= set(fit.posterior)
    fit.save(tmp_path / "fit.nc")
    # So short a fit may leave a chain behind.
    run = {"paths": 200, "years": 3, "seed": 1, "allow_unconverged": True}
    made = esg.simulate(esg.load_fit(tmp_path / "fit.nc"), **run)
    assert made["regime"].min(["scenario", "step"]).values.tolist() == [-1, 0, -1]
    found = esg.economy_correlations(made, fit.history, ["wage_inflation", "property_return"])
    assert (found["simulated"] > 0.4).tolist() == [True, True]


def test_annual_economies_take_part():
    us = esg.load_dataset("us_annual").loc["1950":]
    noise = np.exp(np.random.default_rng(1).normal(0, 0.08, (len(us), 2)).cumsum(axis=0))
    other = us.assign(exchange_rate=noise[:, 0], cpi=us["cpi"] * noise[:, 1] ** 0.2)
    # The two have the same equities, so their history cannot tell one's loading from the other's.
    unseen = {"uk_exchange_rate_own_equity_loading": 0}
    model = esg.MultiEconomy({"us": esg.Wilkie(), "uk": esg.Graphical()}, priors=unseen)
    made = esg.simulate(esg.fit(model, {"us": us, "uk": other}, **QUICK), paths=2000, seed=1)
    assert float(made["currency_return"][:, 1, 1].std()) == pytest.approx(0.08, rel=0.25)
    assert esg.economy_correlations(made, variables="inflation")["simulated"].item() > 0.5
    assert np.isfinite(esg.summarize(made, variables="uk_equity_unhedged")["50%"]).all()
