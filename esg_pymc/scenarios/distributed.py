"""Scenario sets as Dask graphs: lazy in one process, or written to Zarr by a cluster."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._drafts import replacing
from .._errors import InputError
from .._extras import require_extra
from ..inference.cluster import dask_client
from .files import ZARR_OPTIONS, check_zarr_destination, for_zarr, require_space, zarr_store
from .plan import Plan

_TASK_BYTES = 2**26


def lazy_scenarios(plan: Plan) -> xr.Dataset:
    """The set as Dask arrays. One task makes every variable of a chunk of paths."""
    require_extra("dask")
    import dask
    import dask.array

    pattern, size = plan.chunk(0, 1), max(1, _TASK_BYTES // plan.bytes_per_path // plan.every)
    # The plan holds every posterior draw, so it enters the graph once.
    shared = dask.delayed(plan, traverse=False)
    bounds = [(first, min(first + size, plan.paths)) for first in range(0, plan.paths, size)]
    tasks = [dask.delayed(_chunk_values)(shared, *each) for each in bounds]
    variables = {}
    for name, sample in pattern.items():
        blocks = [
            dask.array.from_delayed(task[name], (stop - first, *sample.shape[1:]), sample.dtype)
            for task, (first, stop) in zip(tasks, bounds, strict=True)
        ]
        variables[name] = (sample.dims, dask.array.concatenate(blocks), sample.attrs)
    coords = dict(pattern.drop_dims("scenario").coords) | plan.scenario_coords(
        np.arange(plan.paths)
    )
    return xr.Dataset(variables, coords, pattern.attrs)


def write_on_cluster(plan: Plan, path: Path, scheduler: Any) -> None:
    """Have workers write their own chunks. They must all see `path` on a shared file system."""
    check_zarr_destination(path)
    scenarios = for_zarr(lazy_scenarios(plan))
    require_space(path, scenarios.nbytes)
    with dask_client(scheduler) as client, replacing(path, folder=True) as draft:
        writing = scenarios.to_zarr(zarr_store(draft), mode="w-", compute=False, **ZARR_OPTIONS)
        if not all(client.run(draft.exists).values()):
            raise InputError(f"Some workers cannot see {path.parent}. Choose a shared folder.")
        client.compute(writing).result()


def _chunk_values(plan: Plan, first: int, stop: int) -> dict[Any, np.ndarray]:
    return {name: variable.values for name, variable in plan.chunk(first, stop).items()}
