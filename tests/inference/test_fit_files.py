import arviz as az
import h5py
import pandas as pd
import pytest
import xarray as xr

import esg_pymc as esg
from esg_pymc.models.published import published_names
from tests.helpers.fits import known_fit, notes_ignored, values_of


@pytest.fixture
def saved(m1_fit, tmp_path):
    m1_fit.save(tmp_path / "m1.nc")
    return tmp_path / "m1.nc"


def test_a_fit_comes_back_whole(m1_fit, saved):
    loaded = esg.load_fit(saved)
    assert (loaded.model, loaded.seed, loaded.notes) == (m1_fit.model, 1, m1_fit.notes)
    pd.testing.assert_frame_equal(loaded.history, m1_fit.history, check_exact=True)
    assert loaded.idata.equals(m1_fit.idata)
    assert esg.simulate(loaded, paths=5, seed=1).identical(esg.simulate(m1_fit, paths=5, seed=1))
    with az.from_netcdf(saved) as opened:
        assert opened["posterior"]["inflation_ar"].equals(m1_fit.posterior["inflation_ar"])


@pytest.mark.parametrize("name", published_names())
def test_every_published_set_comes_back_whole(name, tmp_path):
    with notes_ignored():
        fit = esg.published(name)
        fit.save(tmp_path / "fit.nc", pointwise=True)
        loaded = esg.load_fit(tmp_path / "fit.nc")
        assert (loaded.model, loaded.source) == (fit.model, fit.source)
        assert esg.simulate(loaded, paths=5, seed=1).identical(esg.simulate(fit, paths=5, seed=1))


def test_regime_labels_and_odd_column_names_survive(tmp_path):
    published = esg.published("begin-m4")
    history = published.history.assign(**{"gdp / head": 1.5, "regime": None})
    history.loc["1990-01":"1990-06", "regime"] = "down"
    fit = known_fit(esg.M4(), values_of(published), history)
    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(esg.load_fit(tmp_path / "fit.nc").history, fit.history)


def test_a_changed_number_is_noticed(saved):
    with h5py.File(saved, "r+") as file:
        file["posterior/inflation_ar"][0, 0] = 0.9
    with pytest.raises(esg.InputError, match="changed since it was saved"):
        esg.load_fit(saved)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_cut_file_is_refused(saved, share):
    saved.write_bytes(saved.read_bytes()[: int(share * saved.stat().st_size)])
    with pytest.raises(esg.InputError, match=r"m1.nc.*make it again"):
        esg.load_fit(saved)


def test_other_files_and_later_formats_are_refused(saved, tmp_path):
    esg.simulate(esg.published("begin-m1"), paths=2, years=1, out=tmp_path / "s.nc").close()
    with pytest.raises(esg.InputError, match="is a scenarios file"):
        esg.load_fit(tmp_path / "s.nc")
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(esg.InputError, match="Upgrade esg_pymc"):
        esg.load_fit(saved)


def test_an_interrupted_write_leaves_the_earlier_file(m1_fit, saved, monkeypatch):
    def interrupted(self, file, **options):
        file.write(b"half")
        raise KeyboardInterrupt

    before = saved.read_bytes()
    monkeypatch.setattr(xr.DataTree, "to_netcdf", interrupted)
    with pytest.raises(KeyboardInterrupt):
        m1_fit.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
