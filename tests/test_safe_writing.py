"""Drafts, interrupts and the container's limits, within one process."""

import os
import signal
import time
import weakref

import pytest

import esg_pymc as esg
from esg_pymc._support import container as _container
from esg_pymc._support.drafts import replacing
from esg_pymc._support.machine import cores


@pytest.fixture
def ctrl_c():
    """As at a terminal, even if the tests were started in the background."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, usual)


class Garbage:
    pass


def test_an_interrupt_that_lands_in_a_finaliser_still_stops_the_write(ctrl_c, tmp_path):
    steps = []

    def write():
        with replacing(tmp_path / "a.txt") as draft:
            draft.write_text("later")
            weakref.finalize(Garbage(), ctrl_c)
            for step in range(1000):
                steps.append(step)
                time.sleep(0.01)

    (tmp_path / "a.txt").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write()
    assert len(steps) < 1000
    assert [x.read_text() for x in tmp_path.iterdir()] == ["earlier"]


def test_an_interrupt_that_a_library_swallows_still_keeps_the_earlier_file(ctrl_c, tmp_path):
    def write():
        with replacing(tmp_path / "a.txt") as draft:
            draft.write_text("later")
            with pytest.raises(KeyboardInterrupt):
                ctrl_c()

    with pytest.raises(KeyboardInterrupt):
        write()
    assert list(tmp_path.iterdir()) == []
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_folder_that_a_killed_run_had_set_aside_is_put_back(tmp_path):
    for name in (".s.0123abcd.part.zarr.set-aside", ".s.0123abcd.part.zarr"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "which").write_text(name)
    (tmp_path / ".s.0123abcd.part.lock").touch()
    esg.published("begin-m1").save(tmp_path / "fit.nc")
    assert sorted(x.name for x in tmp_path.iterdir()) == ["fit.nc", "s.zarr"]
    assert (tmp_path / "s.zarr" / "which").read_text().endswith(".set-aside")


def test_a_draft_without_a_lock_goes_after_a_day_and_the_users_files_stay(tmp_path):
    old, recent, users = ".a.0123abcd.part.nc", ".b.0123abcd.part.nc", ".download.part"
    for name in (old, recent, users):
        (tmp_path / name).touch()
    for name in (old, users):
        os.utime(tmp_path / name, (0, 0))
    esg.published("begin-m1").save(tmp_path / "fit.nc")
    assert {x.name for x in tmp_path.glob(".*")} == {recent, users}


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/memory.max": "1500000000",
                "job/memory.current": "700000000",
                "job/memory.stat": "anon 1\ninactive_file 150000000\nactive_file 50000000",
                "job/step/memory.max": "max",
                "job/cpu.max": "50000 100000",
            },
        ),
        (
            "4:memory:/docker/unseen\n1:cpu,cpuacct:/",
            {
                "memory/memory.limit_in_bytes": "1500000000",
                "memory/memory.usage_in_bytes": "700000000",
                "memory/memory.stat": "total_inactive_file 200000000",
                "cpu,cpuacct/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
        ),
    ],
    ids=["version 2", "version 1"],
)
def test_a_containers_limits_are_honoured(membership, files, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(_container, "_GROUPS", tmp_path)
    monkeypatch.setattr(_container, "_MEMBERSHIP", tmp_path / "membership")
    assert cores(None) == 1
    with pytest.raises(esg.InputError, match=r"need 1\.4 GB .* 1\.0 GB is free under the contain"):
        esg.simulate(esg.published("begin-m4"), paths=30_000)
