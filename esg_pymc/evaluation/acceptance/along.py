"""One number for each path: its lowest or highest value, an average, or its time in a range."""

import numpy as np

from ...scenarios.derived import ScenarioSeries, is_per_step
from ...series.units import unit_of
from .criteria import Criterion


def along_paths(
    criterion: Criterion, series: ScenarioSeries, steps: slice, per_year: int
) -> ScenarioSeries:
    """The series of one step that holds each path's figure over `steps`."""
    is_index, is_change = unit_of(series.attrs).is_index, is_per_step(series.attrs)

    def geometric_average(values: np.ndarray) -> np.ndarray:
        """A rate a year: that of the values themselves, or that at which they grow."""
        if is_index:
            growth = np.log(values[:, steps.stop - 1] / values[:, steps.start - 1])
            return np.expm1(per_year * growth / (steps.stop - steps.start))
        logs = per_year * values[:, steps] if is_change else np.log1p(values[:, steps])
        return np.expm1(logs.mean(axis=1))

    def reduced(values: np.ndarray) -> np.ndarray:
        window = values[:, steps]
        match criterion:
            case Criterion(along="lowest"):
                figures = window.min(axis=1)
            case Criterion(along="highest"):
                figures = window.max(axis=1)
            case Criterion(along="average"):
                figures = window.mean(axis=1)
            case Criterion(along="time_between", between=[lower, upper]):
                figures = ((lower <= window) & (window <= upper)).mean(axis=1)
            case _:
                figures = geometric_average(values)
        return np.where(np.isfinite(window).all(axis=1), figures, np.nan)[:, None]

    return series.then(reduced)
