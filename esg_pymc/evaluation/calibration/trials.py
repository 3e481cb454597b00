"""The checks' figures for any move of the levers, always from the same random numbers."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import repeat
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...scenarios.derived import ScenarioSeries
from ...scenarios.economies.views import flattened
from ...scenarios.plan import Plan
from ...scenarios.series import find_single
from ...scenarios.setting_up import Setup
from ..acceptance.checks import Check, read_by
from ..acceptance.measures import Estimate, overall
from .aims import aims_of, margins_of
from .levers import Lever, moves_at

# The search takes so many times the paths of the user's set, and for slopes this share of them.
SEARCH_FACTOR, _SLOPE_SHARE, _FEWEST_FOR_SLOPES = 2, 0.4, 2000
_CHUNK_BYTES = 2**25
# In posterior standard deviations. Over a shorter nudge, a quantile's change is one path's.
_NUDGE = 0.5
_MOST_LOST = 0.001


class Figures(NamedTuple):
    """Of some checks, without so many `runaways`: paths that are not finite."""

    estimates: list[Estimate]
    runaways: int


class SharedSeries:
    """Those that checks find here are worked out once for each chunk, as par yields take long."""

    def __init__(self) -> None:
        self._found: dict[str, ScenarioSeries] = {}

    def find(self, scenarios: xr.Dataset, name: str) -> ScenarioSeries:
        if name in self._found:
            return self._found[name]
        series, lock, last = find_single(scenarios, name), Lock(), list[Any]([None, None])

        def compute(chunk: xr.Dataset) -> np.ndarray:
            with lock:
                if last[0] is not chunk:
                    last[:] = chunk, series.compute(chunk)
                return last[1]

        return self._found.setdefault(name, replace(series, compute=compute))


class Trials:
    """The search's `Problem`. The `plan` gives the user's number of paths and the horizon."""

    def __init__(
        self, setup: Setup, plan: Plan, checks: list[Check], margin: float, threads: int
    ) -> None:
        self._setup, self._plan, self._threads, self._margin = setup, plan, threads, margin
        self.checks, self.aims = checks, aims_of(checks)
        self._variables = list(dict.fromkeys(x.rpartition("/")[2] for x in read_by(checks)))
        self._known: dict[str, Figures] = {}
        self.use([])

    def use(self, levers: Sequence[Lever]) -> None:
        self.levers = levers
        self.lower = np.array([each.lower for each in levers], float)
        self.upper = np.array([each.upper for each in levers], float)

    def estimates(self, x: np.ndarray) -> tuple[list[Estimate], list[Estimate]]:
        """Of the checks, and of the aims."""
        found = self._searched(x).estimates
        return found[: len(self.checks)], found[len(self.checks) :]

    def runaway_notes(self, x: np.ndarray) -> list[str]:
        count = self._searched(x).runaways
        note = (
            f"The calibration left out {count} of its {SEARCH_FACTOR * self._plan.paths:,} paths, "
            "for not being finite. A set that holds such a path fails whatever is measured on it."
        )
        return [note] * bool(count)

    def margins(self, x: np.ndarray) -> np.ndarray:
        return self._margins(self.estimates(x)[1], self._errors(x))

    def slopes(self, x: np.ndarray, free: np.ndarray) -> np.ndarray:
        paths = max(round(_SLOPE_SHARE * self._plan.paths), _FEWEST_FOR_SLOPES)
        checks, errors = [aim.measured for aim in self.aims], self._errors(x)

        def margins(at: np.ndarray) -> np.ndarray:
            return self._margins(self._measured(checks, at, paths, rough=True).estimates, errors)

        slopes, here = np.zeros((len(self.aims), len(x))), margins(x)
        for i in np.flatnonzero(free):
            nudge = _NUDGE if x[i] + _NUDGE <= self.upper[i] else -_NUDGE
            slopes[:, i] = (margins(x + nudge * np.eye(len(x))[i]) - here) / nudge
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _margins(self, estimates: list[Estimate], errors: np.ndarray) -> np.ndarray:
        """In the errors before any move, so that points can be compared."""
        units = self._errors(np.zeros(len(self.levers)))
        margins = margins_of(self.aims, estimates, errors, self._margin)
        return margins / np.where(np.isnan(units), errors, units)

    def _searched(self, x: np.ndarray) -> Figures:
        if (key := repr(moves_at(self.levers, x))) not in self._known:
            every = [*self.checks, *(aim.measured for aim in self.aims)]
            self._known[key] = self._measured(every, x, SEARCH_FACTOR * self._plan.paths)
        return self._known[key]

    def _errors(self, x: np.ndarray) -> np.ndarray:
        """Of the difference between the search's figure and that of the user's own set."""
        errors = np.array([each.error for each in self.estimates(x)[1]])
        return np.maximum(errors * np.sqrt(1 + SEARCH_FACTOR), 1e-9)

    def _measured(
        self, checks: list[Check], x: np.ndarray, paths: int, *, rough: bool = False
    ) -> Figures:
        ((name, first),) = self._plan.generators.items()
        generator = self._setup.generator(moves_at(self.levers, x), rough=rough)
        generator = replace(generator, steps=first.steps).only(self._variables)
        plan = replace(self._plan, generators={name: generator})
        distinct = list({id(each): each for each in checks}.values())
        size, blocks = max(_CHUNK_BYTES // plan.bytes_per_path, 1), []
        for start in range(0, paths, size):
            chunk = flattened(plan.chunk(start, min(start + size, paths), self._threads))
            with ThreadPoolExecutor(self._threads) as pool:
                blocks.append(list(pool.map(Check.per_scenario, distinct, repeat(chunk))))
        found, runaways = {}, 0
        for check, rows in zip(distinct, map(np.hstack, zip(*blocks, strict=True)), strict=True):
            # One path in many thousands that overflows must not blind the search.
            is_lost = np.isnan(rows).any(axis=0)
            if 0 < is_lost.mean() <= _MOST_LOST:
                rows, runaways = rows[:, ~is_lost], max(runaways, int(is_lost.sum()))
            with np.errstate(all="ignore"):
                found[id(check)] = check.against_history(overall(check.criterion, iter(rows)))
        return Figures([found[id(each)] for each in checks], runaways)
