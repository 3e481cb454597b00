"""A set's series by name, each looked up once and worked out once for each chunk."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace
from threading import Lock

import xarray as xr

from ...scenarios.annual import anniversaries
from ...scenarios.derived import ScenarioSeries, stored_names
from ...scenarios.economies.flat import HOME, economies_of, economy_set, split_economy, unprefixed
from ...scenarios.series import find_single
from ...scenarios.sets import Unavailable, steps_per_year


def without_operations(name: str) -> str:
    """The series of which a name such as `change_short_rate` is a change or a total."""
    return re.sub("^((cumulative|change|log_change)_)+", "", name)


class Catalogue:
    """Of a flat set. The cost of a series does not grow with the number of economies."""

    def __init__(self, scenarios: xr.Dataset) -> None:
        self.scenarios, self.per_year = scenarios, steps_per_year(scenarios)
        self.home: str = scenarios.attrs[HOME] if economies_of(scenarios) else ""
        self._found: dict[str, ScenarioSeries | str] = {}
        self._views: dict[str, xr.Dataset] = {}
        self._own_chunks = {
            economy: _once_per_chunk(functools.partial(unprefixed, economy=economy))
            for economy in economies_of(scenarios)
        }

    @functools.cached_property
    def steps(self) -> xr.Dataset:
        """The set without its variables."""
        return self.scenarios[["step"]]

    @functools.cached_property
    def annual_steps(self) -> xr.Dataset:
        return anniversaries(self.steps)

    def view(self, economy: str) -> xr.Dataset:
        """One economy's variables, under their own names."""
        if not economy:
            return self.scenarios
        if economy not in self._views:
            self._views[economy] = economy_set(self.scenarios, economy)
        return self._views[economy]

    def names(self) -> list[str]:
        """Those of the stored variables."""
        names = stored_names(self.view(self.home))
        for economy in economies_of(self.scenarios):
            names += [f"{economy}_{name}" for name in stored_names(self.view(economy))]
        return names

    def has(self, name: str) -> bool:
        return isinstance(self._remembered(name), ScenarioSeries)

    def find(self, name: str) -> ScenarioSeries:
        """As `find_single`."""
        found = self._remembered(name)
        if isinstance(found, str):
            raise Unavailable(found)
        return found

    def _remembered(self, name: str) -> ScenarioSeries | str:
        """The series, or why there is none."""
        if name not in self._found:
            try:
                series = self._looked_up(name)
                self._found[name] = replace(series, compute=_once_per_chunk(series.compute))
            except Unavailable as reason:
                self._found[name] = str(reason)
        return self._found[name]

    def _looked_up(self, name: str) -> ScenarioSeries:
        flat = self.scenarios
        economy, own_name = split_economy(flat, name) or (self.home, name)
        # A fund, or an asset in some currency, is not a series of one economy.
        if name in flat.data_vars or split_economy(flat, without_operations(own_name)):
            return find_single(flat, name)
        series = find_single(self.view(economy), own_name)
        if economy == self.home:
            return series
        return replace(
            series,
            sources=tuple(f"{economy}/{source}" for source in series.sources),
            compute=lambda chunk: series.compute(self._own_chunks[economy](chunk)),
        )


def _once_per_chunk[Result](work: Callable[[xr.Dataset], Result]) -> Callable[[xr.Dataset], Result]:
    """It remembers its last result. Threads may share it."""
    lock = Lock()
    last: tuple[xr.Dataset, Result] | None = None

    def remembered(chunk: xr.Dataset) -> Result:
        nonlocal last
        with lock:
            if last is None or last[0] is not chunk:
                last = chunk, work(chunk)
            return last[1]

    return remembered
