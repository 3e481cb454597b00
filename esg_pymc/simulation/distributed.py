"""Scenario sets as Dask graphs: lazy in one process, or written to Zarr by a cluster."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._support.drafts import replacing
from .._support.errors import EsgWarning, InputError, require_extra, warn
from ..inference.cluster import dask_client
from ..scenarios.files import (
    ZARR_OPTIONS,
    check_zarr_destination,
    for_zarr,
    require_space,
    zarr_store,
)
from .notices import Tally, announce
from .output import Output

_TASK_BYTES = 2**26
# Beside a chunk's variables, none of whose names has a slash.
_TALLY = "/tally"


def lazy_scenarios(output: Output) -> xr.Dataset:
    """The set as Dask arrays, which warn of floors and overflow when they are computed."""
    require_extra("dask")
    return _graph(output, _Watch(output.paths))[0]


def write_on_cluster(output: Output, path: Path, scheduler: Any) -> None:
    """Have workers write their own chunks. They must all see `path` on a shared file system."""
    check_zarr_destination(path)
    require_extra("dask")
    import zarr

    scenarios, tallies = _graph(output, None)
    require_space(path, scenarios.nbytes)
    with dask_client(scheduler) as client, replacing(path, folder=True) as draft:
        store = zarr_store(draft)
        writing = for_zarr(scenarios).to_zarr(store, mode="w-", compute=False, **ZARR_OPTIONS)
        if not all(client.run(draft.exists).values()):
            raise InputError(f"Some workers cannot see {path.parent}. Choose a shared folder.")
        _, *counted = client.gather(client.compute([writing, *tallies]))
        zarr.open_group(store, mode="r+").attrs.update(
            announce(sum(counted, Tally()), output.attrs)
        )


class _Watch:
    """Adds up the chunks that one process computes, and warns once it has seen the whole set.

    That may never be, so it also warns of the first chunk that calls for it.
    """

    def __init__(self, paths: int) -> None:
        from dask.utils import SerializableLock

        self._paths, self._lock = paths, SerializableLock()
        self._seen: set[int] = set()
        self._tally = Tally()

    def add(self, first: int, tally: Tally) -> None:
        with self._lock:
            if first in self._seen:
                return
            self._seen.add(first)
            has_warned, self._tally = bool(self._tally.notes), self._tally + tally
            whole = self._tally
        if whole.paths == self._paths:
            _warn_from_task(whole.notes)
        elif not has_warned:
            which = f"Of scenarios {first:,} to {first + tally.paths - 1:,}"
            _warn_from_task([f"{which}: {note}" for note in tally.notes])


def _warn_from_task(notes: list[str]) -> None:
    """A cluster's worker passes them on to its clients."""
    worker = None
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            worker = distributed.get_worker()
    for note in notes:
        if distributed and worker:
            distributed.warn(note, EsgWarning)
        else:
            warn(note)


def _graph(output: Output, watch: _Watch | None) -> tuple[xr.Dataset, list[Any]]:
    """The set, and each chunk's delayed tally. One task makes every variable of a chunk."""
    import dask
    import dask.array

    pattern, size = output.chunk(0, 1), max(1, _TASK_BYTES // output.bytes_per_path // output.every)
    # The output holds every posterior draw, so it enters the graph once.
    shared = dask.delayed(output, traverse=False), dask.delayed(watch, traverse=False)
    bounds = [(first, min(first + size, output.paths)) for first in range(0, output.paths, size)]
    tasks = [dask.delayed(_chunk_values)(*shared, *each) for each in bounds]
    variables = {}
    for name, sample in pattern.items():
        blocks = [
            dask.array.from_delayed(task[name], (stop - first, *sample.shape[1:]), sample.dtype)
            for task, (first, stop) in zip(tasks, bounds, strict=True)
        ]
        variables[name] = (sample.dims, dask.array.concatenate(blocks), sample.attrs)
    coords = dict(pattern.drop_dims("scenario").coords) | output.scenario_coords(
        np.arange(output.paths)
    )
    return xr.Dataset(variables, coords, pattern.attrs), [task[_TALLY] for task in tasks]


def _chunk_values(output: Output, watch: _Watch | None, first: int, stop: int) -> dict[Any, Any]:
    chunk = output.chunk(first, stop)
    tally = Tally.of(chunk)
    if watch:
        watch.add(first, tally)
    return {_TALLY: tally} | {name: variable.values for name, variable in chunk.items()}
