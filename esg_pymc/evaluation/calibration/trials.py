"""The checks' figures for any moves of the parameters, always from the same random numbers."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...scenarios.economies.flat import flattened
from ...simulation.output import Output
from ...simulation.pipeline import ShiftsByPart, Simulation
from ..acceptance.checks import Check, read_by, series_count
from ..acceptance.measures import Measurement
from .aims import aims_of

# Slopes only point the way, so this share of the search's paths will do.
_SLOPE_SHARE = 0.2
_CHUNK_BYTES = 2**25
_MOST_LOST = 0.001


class Figures(NamedTuple):
    """Of the checks and of their aims, without so many `runaways`: paths that are not finite."""

    checks: list[Measurement]
    aims: list[Measurement]
    runaways: int


class Trials:
    """The `output` gives the search's number of paths and its horizon."""

    def __init__(
        self, simulation: Simulation, output: Output, checks: list[Check], threads: int
    ) -> None:
        self._simulation, self._output, self._threads = simulation, output, threads
        self.checks, self.aims, self.paths = checks, aims_of(checks), output.paths
        self._variables = list(dict.fromkeys(x.rpartition("/")[2] for x in read_by(checks)))
        self._known: dict[tuple[str, bool], Figures] = {}

    def figures(self, shifts: ShiftsByPart, *, rough: bool = False) -> Figures:
        if (key := (repr(shifts), rough)) not in self._known:
            every = [*self.checks, *(aim.measured for aim in self.aims)]
            distinct = list({id(each): each for each in every}.values())
            found, runaways = {}, 0
            for check, rows in zip(distinct, self.rows(distinct, shifts, rough=rough), strict=True):
                # One path in many thousands that overflows must not blind the search.
                is_lost = np.isnan(rows).any(axis=0)
                if 0 < is_lost.mean() <= _MOST_LOST:
                    rows, runaways = rows[:, ~is_lost], max(runaways, int(is_lost.sum()))
                found[id(check)] = check.against_history(check.simulated(iter(rows)))
            estimates, count = [found[id(each)] for each in every], len(self.checks)
            self._known[key] = Figures(estimates[:count], estimates[count:], runaways)
        return self._known[key]

    def failing(self, shifts: ShiftsByPart) -> set[int]:
        """The numbers of the checks that `validate` would fail on the search's paths."""
        pairs = enumerate(zip(self.checks, self.figures(shifts).checks, strict=True))
        return {number for number, (check, x) in pairs if not check.criterion.accepts(x.value)}

    def rows(
        self, checks: list[Check], shifts: ShiftsByPart, *, rough: bool = False
    ) -> list[np.ndarray]:
        """Each check's (quantity, path) array."""
        ((name, first),) = self._output.generators.items()
        generator = self._simulation.generator(shifts, rough=rough)
        generator = generator.with_sampling(steps=first.sampling.steps).only(self._variables)
        output = replace(self._output, generators={name: generator})
        paths = round(_SLOPE_SHARE * self.paths) if rough else self.paths
        path_bytes = max(output.bytes_per_path, 8 * first.sampling.steps * series_count(checks))
        size, blocks = max(_CHUNK_BYTES // path_bytes, 1), []
        for start in range(0, paths, size):
            chunk = flattened(output.chunk(start, min(start + size, paths), self._threads))
            with ThreadPoolExecutor(self._threads) as pool:
                blocks.append(list(pool.map(Check.per_scenario, checks, repeat(chunk))))
        return [np.hstack(each) for each in zip(*blocks, strict=True)]
