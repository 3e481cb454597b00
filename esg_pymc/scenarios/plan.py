"""A whole scenario set, described but not yet computed, and any stretch of it on demand."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, unknown_name
from .._memory import require_memory
from ..models.block import Arrays, timestamps
from .annual import anniversaries
from .generator import Generator
from .mixing import assign_models

# Paths are made in batches of about this many values to an array. Larger ones leave the processor's
# cache, and with smaller ones the threads queue for Python's lock between kernels.
_BATCH_VALUES = 96_000
# For each step of a path in a batch: its shocks, its hidden series and its variables.
_SCRATCH_BYTES = 500


@dataclass(frozen=True)
class Plan:
    """Path k depends on the seed and k alone, so stretches can be made anywhere, in any order."""

    generators: Mapping[str, Generator]
    weights: Sequence[float]
    paths: int
    variables: Sequence[str] | None
    annual: bool
    attrs: dict[str, Any]

    @functools.cached_property
    def layout(self) -> dict[str, np.ndarray]:
        """One path of each variable in the set: those that every model has, or those asked for."""
        samples = [each.run(each.noise(np.arange(1))) for each in self.generators.values()]
        shared = [name for name in samples[0] if all(name in sample for sample in samples)]
        for name in self.variables or ():
            if name not in shared:
                raise unknown_name("variable", name, shared)
        return {name: samples[0][name] for name in self.variables or shared}

    @property
    def bytes_per_path(self) -> int:
        """Before any reduction to annual steps."""
        return sum(values.nbytes for values in self.layout.values())

    def require_memory(self, size: float, threads: int, remedy: str) -> None:
        """Refuse to start, unless there is room for `size` bytes and for the threads' batches."""
        threads = min(threads, self.paths)
        at_once = min(self.paths * self._first.steps, threads * _BATCH_VALUES)
        what = f"These scenarios, on {threads:,} thread{'s' * (threads > 1)},"
        require_memory(what, size + at_once * _SCRATCH_BYTES, remedy, threads=threads)

    def stretch(self, first: int, stop: int, threads: int = 1) -> xr.Dataset:
        """The scenarios from `first` up to `stop`."""
        numbers = np.arange(first, stop)
        models = self._models(numbers)
        filled = {
            name: np.empty((len(numbers), *x.shape[1:]), x.dtype) for name, x in self.layout.items()
        }
        size = max(1, min(_BATCH_VALUES // self._first.steps, -(-len(numbers) // threads)))

        def fill(offset: int) -> None:
            batch = slice(offset, offset + size)
            for index, generator in enumerate(self.generators.values()):
                rows = slice(None) if len(self.generators) == 1 else models[batch] == index
                if len(chosen := numbers[batch][rows]):
                    paths = generator.run(generator.noise(chosen))
                    for name, values in filled.items():
                        values[batch][rows] = paths[name]

        _keep_freed_memory()
        with ThreadPoolExecutor(threads) as pool:
            try:
                list(_started(pool, fill, range(0, len(numbers), size)))
            finally:
                pool.shutdown(cancel_futures=True)
        scenarios = self._labelled(filled, self._coords(numbers, models))
        return anniversaries(scenarios).copy(deep=True) if self.annual else scenarios

    def scenario_coords(self, numbers: np.ndarray) -> dict[str, Any]:
        """Each scenario's number, posterior draw and, in a mixed set, model."""
        return self._coords(numbers, self._models(numbers))

    def _coords(self, numbers: np.ndarray, models: np.ndarray) -> dict[str, Any]:
        draws = np.choose(models, [each.draws(numbers) for each in self.generators.values()])
        about = {
            "long_name": "Posterior draw, counting through the chains; -1 is the posterior mean"
        }
        coords = {"scenario": numbers, "draw": ("scenario", draws, about)}
        if len(self.generators) > 1:
            coords["model"] = ("scenario", np.array(list(self.generators))[models])
        return coords

    @property
    def _first(self) -> Generator:
        return next(iter(self.generators.values()))

    def _models(self, numbers: np.ndarray) -> np.ndarray:
        return assign_models(numbers, self.weights, self._first.seed)

    def _labelled(self, values: Arrays, by_scenario: dict[str, Any]) -> xr.Dataset:
        first = self._first
        dims = ("scenario", "step", *first.coords)
        variables = {
            name: (dims[: x.ndim], x, self._attributes(name)) for name, x in values.items()
        }
        periods = pd.period_range(first.start.period, periods=first.steps + 1)
        coords = by_scenario | {
            "step": np.arange(first.steps + 1),
            "date": ("step", timestamps(periods)),
        }
        if any(x.ndim > 2 for x in values.values()):
            coords |= {dim: (dim, x, {"units": "years"}) for dim, x in first.coords.items()}
        return xr.Dataset(variables, coords, self.attrs)

    def _attributes(self, name: str) -> dict[str, Any]:
        """What all the models agree on."""
        first, *others = (each.attributes[name] for each in self.generators.values())
        return {key: x for key, x in first.items() if all(o.get(key) == x for o in others)}


def _started(pool: ThreadPoolExecutor, work: Callable[[int], None], items: range) -> Iterator[None]:
    try:
        return pool.map(work, items)
    except RuntimeError as error:
        raise InputError(f"The system refused a thread ({error}). Ask for fewer.") from error


def _keep_freed_memory() -> None:
    """Stop glibc from handing each batch's scratch memory back to the system.

    Faulting it in again costs more than the simulation. glibc keeps twice as much freed memory as
    the largest block, up to 32 MB, that it has seen freed; so show it one. It is never touched.
    """
    np.empty(30 * 2**20, dtype=np.uint8)
