"""Scenarios by chain and draw."""

import arviz as az
import numpy as np
import pytest
import xarray as xr

import esg_pymc as esg

pytestmark = pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")


def test_they_are_simulates_paths_in_the_order_of_their_draws(m4_fit):
    options = {
        "years": 2,
        "seed": 1,
        "history": m4_fit.history.loc[:"2019"],
        "assumptions": {"long_run": {"inflation": 0.04}},
    }
    tree = esg.predict(m4_fit, **options)
    scenarios = esg.simulate(m4_fit, paths=4000, **options).sortby("draw")
    assert tree["posterior"].to_dataset().identical(m4_fit.posterior)
    assert tree["predictions"]["zero_rate"].dims == ("chain", "draw", "step", "tenor")
    assert tree["predictions"]["date"].equals(scenarios["date"])
    for name, x in scenarios.items():
        assert np.array_equal(tree["predictions"][name].values.reshape(x.shape), x)
        assert tree["predictions"][name].attrs == x.attrs


@pytest.mark.parametrize("paths", [None, 40, 12_000, 5000])
def test_each_path_stands_beside_the_draw_that_made_it(m1_fit, paths):
    tree = esg.predict(m1_fit, years=1, seed=1, paths=paths, variables="inflation", shocks=True)
    p, made = tree["posterior"].to_dataset(), tree["predictions"].to_dataset()
    assert made["inflation"].shape == (4, (paths or 4000) // 4, 13)
    expected = p["inflation_mean"] + p["inflation_sigma"] * made["inflation_shock"].sel(step=1)
    expected += p["inflation_ar"] * (made["inflation"].sel(step=0) - p["inflation_mean"])
    assert made["inflation"].sel(step=1).values == pytest.approx(expected.values)
    assert len(np.unique(made["inflation_shock"].sel(step=1))) == (paths or 4000)


def test_arviz_summarises_them_from_a_file(m1_fit, tmp_path):
    tree = esg.predict(m1_fit, years=3, seed=1, annual=True, out=tmp_path / "ours.nc")
    tree.to_netcdf(tmp_path / "theirs.nc", engine="h5netcdf")
    cpi = tree["predictions"]["cpi"].sel(step=3).values
    for name in ("ours.nc", "theirs.nc"):
        with xr.open_datatree(tmp_path / name, engine="h5netcdf") as stored:
            chosen = {"group": "predictions", "var_names": "cpi", "coords": {"step": 3}}
            summary = az.summary(stored, round_to="none", **chosen)
            low, high = az.hdi(stored, prob=0.9, **chosen)["cpi"].values
            assert stored.attrs["seed"] == 1
        assert summary["mean"].item() == pytest.approx(cpi.mean())
        assert ((low <= cpi) & (cpi <= high)).mean() == pytest.approx(0.9, abs=0.001)
    with pytest.raises(esg.InputError, match="is a predictions file"):
        esg.load_scenarios(tmp_path / "ours.nc")


def test_a_published_set_repeats_its_one_draw():
    tree = esg.predict(esg.published("oberoi-e6"), years=2, seed=1)
    assert tree["predictions"]["inflation"].shape == (1, 1000, 3)
    assert tree["posterior"].sizes["draw"] == 1000


def test_the_command_writes_the_same(run_esg, m1_fit, tmp_path):
    m1_fit.save(file := tmp_path / "m1.nc")
    command = ["simulate", file, "--layout", "arviz", "--years", 1, "--seed", 1]
    for flags, paths in (([], None), (["--paths", 10_000], 10_000)):
        status, output, _ = run_esg(*command, "--shocks", *flags, "--out", tmp_path / "p.nc")
        assert (status, f"Wrote {paths or 4000:,} scenarios" in output) == (0, True)
        expected = esg.predict(m1_fit, years=1, seed=1, paths=paths, shocks=True)
        with xr.open_datatree(tmp_path / "p.nc", engine="h5netcdf") as stored:
            assert stored["predictions"].equals(expected["predictions"])
    assert "Give one fit" in run_esg(*command, file)[2]
    assert "Unknown layout" in run_esg("simulate", file, "--layout", "long")[2]


def test_bad_requests_are_named(m1_fit, tmp_path):
    with pytest.raises(esg.InputError, match="multiple of the fit's 4 chains, not 10"):
        esg.predict(m1_fit, paths=10)
    with pytest.raises(esg.InputError, match=r"mix them with esg\.simulate"):
        esg.predict({"m1": m1_fit})
    with pytest.raises(esg.InputError, match=r"in \.nc"):
        esg.predict(m1_fit, out=tmp_path / "p.zarr")
