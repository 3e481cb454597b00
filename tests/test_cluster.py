"""Dask against one machine, on a real cluster of processes on loopback."""

import os
import signal
import threading

import pytest
import xarray as xr
from distributed import Client, LocalCluster

import esg_pymc as esg
from tests.helpers.fits import notes_ignored

M4 = esg.published("begin-m4")


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr("esg_pymc.simulation.distributed._TASK_BYTES", 2**21)


@pytest.mark.parametrize("annual", [False, True])
def test_a_lazy_set_is_the_same_set(annual):
    fits = {"a": esg.published("begin-m1"), "b": M4}
    options = {"paths": 300, "years": 10, "seed": 1, "weights": "equal", "annual": annual}
    lazy, eager = esg.simulate(fits, lazy=True, **options), esg.simulate(fits, **options)
    assert len(lazy["cpi"].chunks[0]) > 1
    xr.testing.assert_identical(lazy.compute(), eager)
    assert esg.summarize(lazy).equals(esg.summarize(eager))


@pytest.mark.slow
def test_workers_write_the_same_bits_though_one_is_killed(client, tmp_path):
    options = {"paths": 6000, "years": 30, "seed": 1}
    victim, finished, written = min(client.run(os.getpid).values()), threading.Event(), []

    def kill_once_writing_has_begun():
        while not finished.wait(0.02):
            if (count := len(list(tmp_path.glob(".*/zero_rate/c/*")))) >= 5:
                written.append(count)
                os.kill(victim, signal.SIGKILL)
                return

    killer = threading.Thread(target=kill_once_writing_has_begun)
    killer.start()
    try:
        stored = esg.simulate(
            M4, out=tmp_path / "s.zarr", scheduler=client.scheduler.address, **options
        )
    finally:
        finished.set()
        killer.join()
    assert written[0] < len(list(tmp_path.glob("s.zarr/zero_rate/c/*")))
    xr.testing.assert_identical(stored.load(), esg.simulate(M4, **options))


@pytest.mark.slow
def test_a_backtest_on_the_cluster_is_the_same_backtest(client):
    arguments = {"m1": esg.M1()}, esg.load_dataset("us_monthly").loc[:"2002-06"]
    options = {"first_origin": "2000-12", "paths": 200, "horizons": [1, 6], "progress": False}
    with notes_ignored():
        assert esg.backtest(*arguments, scheduler=client, **options).identical(
            esg.backtest(*arguments, **options)
        )
