"""The forward growth of a price index, from a scenario's curves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..._support.errors import unknown_name
from ...models.satellites.wedges import Wedge, average_wedge
from ...scenarios.derived import ScenarioSeries, sources_of, stored_names, stored_series
from ...scenarios.sets import steps_per_year
from ...scenarios.zero_curves import ZeroCurve, linked_index, zero_curve

_USER = "An index-linked payment"

# From a step and some years after the start, to the log of the index (scenario, year).
type LogLevels = Callable[[int, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class ForwardIndex:
    """Breakeven inflation gives the growth of the real curve's own index.

    Any other differs from that by the `wedges`, each with its sign.
    """

    levels: ScenarioSeries
    nominal: ZeroCurve
    real: ZeroCurve
    wedges: tuple[tuple[int, ScenarioSeries], ...]
    steps_per_year: int

    @property
    def sources(self) -> tuple[str, ...]:
        wedges = (series for _, series in self.wedges)
        return sources_of([self.levels, self.nominal.series, self.real.series, *wedges])

    def of(self, chunk: xr.Dataset) -> LogLevels:
        """As it was up to each step, and as that step's curves imply from then on.

        Before the start, it is taken to have grown as the starting curves imply for the first year.
        """
        logs = np.log(self.levels.values(chunk))
        nominal, real = (curve.series.values(chunk) for curve in (self.nominal, self.real))
        wedges = [(sign, series.values(chunk), series.attrs) for sign, series in self.wedges]

        def growth(step: int, terms: np.ndarray) -> np.ndarray:
            found = self.real.log_prices(real[:, step], terms)
            found -= self.nominal.log_prices(nominal[:, step], terms)
            for sign, rates, attrs in wedges:
                left = max(attrs.get("years_left", np.inf) - step / self.steps_per_year, 0)
                rate, after = rates[:, step, None], attrs.get("after", 0.0)
                found += sign * terms * average_wedge(rate, left, after, terms, np)
            return found

        first_year = growth(0, np.ones(1))

        def log_levels(step: int, years: np.ndarray) -> np.ndarray:
            steps = np.rint(years * self.steps_per_year).astype(int)
            found = logs[:, steps.clip(0, step)] + first_year * np.minimum(years, 0)
            if (is_ahead := steps > step).any():
                found[:, is_ahead] += growth(step, years[is_ahead] - step / self.steps_per_year)
            return found

        return log_levels


def forward_index(scenarios: xr.Dataset, name: str) -> ForwardIndex:
    """That of "cpi", or of a second index such as "rpi"."""
    nominal, real = (zero_curve(scenarios, _USER, real=is_real) for is_real in (False, True))
    index = name if name == "cpi" or name.startswith("price_index_") else Wedge(name).column
    if index not in stored_names(scenarios) and index != "cpi":
        others = [x.removeprefix("price_index_") for x in stored_names(scenarios)]
        others = [x for x in others if Wedge(x).column in scenarios]
        raise unknown_name("index of a payment", name, ["fixed", "cpi", *others])
    of_curve = linked_index(scenarios, _USER)
    wedges = [
        (sign, stored_series(scenarios, Wedge(each.removeprefix("price_index_")).rate, _USER))
        for sign, each in ((1, index), (-1, of_curve))
        if each != "cpi" and index != of_curve
    ]
    levels = stored_series(scenarios, index, _USER)
    return ForwardIndex(levels, nominal, real, tuple(wedges), steps_per_year(scenarios))
