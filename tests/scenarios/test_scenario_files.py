import asyncio
import errno
import shutil

import numpy as np
import pytest
import xarray as xr

from esg_pymc import InputError
from esg_pymc.scenarios.files import write_netcdf, write_zarr
from esg_pymc.scenarios.opening import load_scenarios
from tests.helpers.handmade import annual_set, monthly_set

WRITERS = pytest.mark.parametrize(
    ("write", "name"), [(write_netcdf, "set.nc"), (write_zarr, "set.zarr")]
)


def in_pieces(scenarios):
    return (scenarios.isel(scenario=part) for part in np.s_[:7, 7:8, 8:])


@WRITERS
def test_chunks_read_back_as_one_set(write, name, tmp_path):
    scenarios = monthly_set().assign_coords(model=("scenario", ["m1"] * 8 + ["modèle"] * 12))
    scenarios["short_rate"].attrs["floor"] = -0.01
    write(in_pieces(scenarios), 20, tmp_path / name)
    with load_scenarios(tmp_path / name) as loaded:
        xr.testing.assert_identical(loaded, scenarios)
        assert loaded["regime"].dtype == np.int8


@WRITERS
def test_dates_run_past_2262(write, name, tmp_path):
    scenarios = annual_set(years=400)
    write([scenarios], 20, tmp_path / name)
    with load_scenarios(tmp_path / name) as loaded:
        assert loaded["date"].values[-1] == np.datetime64("2419-12-31")


@WRITERS
@pytest.mark.parametrize("total", [19, 21])
def test_a_miscounted_write_keeps_the_earlier_set(write, name, total, tmp_path):
    write([annual_set(paths=3)], 3, tmp_path / name)
    with pytest.raises(ValueError, match="chunks hold 20"):
        write(in_pieces(monthly_set()), total, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    with load_scenarios(tmp_path / name) as loaded:
        assert loaded.sizes["scenario"] == 3


@WRITERS
def test_a_set_larger_than_the_disk_is_refused(write, name, tmp_path):
    with pytest.raises(InputError, match="GB is free"):
        write([monthly_set()], 10**13, tmp_path / name)


def test_a_store_replaces_a_store_but_not_the_users_files(tmp_path):
    store = tmp_path / "set.zarr"
    write_zarr([annual_set(paths=3)], 3, store)
    write_zarr([annual_set(paths=4)], 4, store)
    (store / "cpi" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"notes\.txt"):
        write_zarr([annual_set()], 20, store)
    assert (store / "cpi" / "notes.txt").read_text() == "mine"


def test_another_programs_store_is_not_replaced(tmp_path):
    xr.Dataset({"x": ("i", [1.0])}).to_zarr(tmp_path / "set.zarr", consolidated=False)
    with pytest.raises(InputError, match="will not be replaced"):
        write_zarr([annual_set()], 20, tmp_path / "set.zarr")


@pytest.mark.parametrize("kept", [0, 0.01, 0.9])
def test_a_truncated_file_is_refused(kept, tmp_path):
    path = tmp_path / "set.nc"
    write_netcdf([monthly_set()], 20, path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match="is damaged"):
        load_scenarios(path)


def test_a_store_with_a_lost_block_is_refused(tmp_path):
    write_zarr([annual_set()], 20, tmp_path / "set.zarr")
    shutil.rmtree(tmp_path / "set.zarr" / "cpi" / "c")
    with pytest.raises(InputError, match="part of cpi is missing"):
        load_scenarios(tmp_path / "set.zarr")


@pytest.mark.parametrize(
    ("attrs", "message"),
    [
        ({"format": "esg_pymc.fit"}, "is a fit file"),
        ({"format": "other"}, "not an esg_pymc file"),
        ({"format_version": 99}, "Upgrade"),
    ],
)
def test_the_stamp_is_checked(attrs, message, tmp_path):
    annual_set().assign_attrs(attrs).to_netcdf(tmp_path / "set.nc", engine="h5netcdf")
    with pytest.raises(InputError, match=message):
        load_scenarios(tmp_path / "set.nc")


def test_a_store_of_zeros_is_not_taken_for_a_damaged_one(tmp_path):
    scenarios = annual_set()
    scenarios["long_rate"][:] = 0
    write_zarr([scenarios], 20, tmp_path / "set.zarr")
    with load_scenarios(tmp_path / "set.zarr") as loaded:
        xr.testing.assert_identical(loaded, scenarios)


def test_a_failed_zarr_write_waits_for_its_other_blocks(tmp_path, monkeypatch):
    from zarr.storage import LocalStore

    write, pending = LocalStore.set, []

    async def full_disk(store, key, value):
        if not key.startswith("cpi/c/"):
            return await write(store, key, value)
        pending.append(key)
        await asyncio.sleep(0 if key == "cpi/c/0/0" else 0.05)
        pending.remove(key)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(LocalStore, "set", full_disk)
    monkeypatch.setattr("esg_pymc.scenarios.files._ZARR_BLOCK_BYTES", 1000)
    with pytest.raises(OSError, match="No space left"):
        write_zarr([monthly_set()], 20, tmp_path / "set.zarr")
    assert (pending, list(tmp_path.iterdir())) == ([], [])
