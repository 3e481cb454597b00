"""Annual steps from monthly ones."""

import functools

import numpy as np
import xarray as xr

from .._support.errors import warn
from ..series.units import is_of_a_draw
from .derived import ScenarioSeries, is_per_step
from .sets import checked_as_given, step_at, steps_per_year


def annual_steps(scenarios: xr.Dataset) -> xr.Dataset:
    """The same scenarios with one step a year.

    Rates, indices and regimes are those of each anniversary. Changes per step, such as
    `inflation`, are summed over the year, and are NaN at step 0, as the set holds only one month
    of the year before. An annual set is returned as it is.

    Parameters
    ----------
    scenarios : xarray.Dataset
        A Dask-backed set stays lazy. Of any other, the changes per step are read whole.

    Examples
    --------
    >>> esg.annual_steps(scenarios)["inflation"].shape
    (1000, 31)
    """
    return anniversaries(whole_years(checked_as_given(scenarios)))


def whole_years(scenarios: xr.Dataset) -> xr.Dataset:
    """`scenarios` up to their last anniversary, with a notice of what that leaves out."""
    step_at(scenarios, 1)
    drawn = [name for name, x in scenarios.items() if is_of_a_draw(x.attrs)]
    if drawn and steps_per_year(scenarios) > 1:
        warn("Annual steps leave out the shocks and volatilities, which are those of each month.")
        scenarios = scenarios.drop_vars(drawn)
    if spare := (scenarios.sizes["step"] - 1) % steps_per_year(scenarios):
        warn(f"Annual steps leave out the last {spare} month(s), which are not a whole year.")
        return scenarios.isel(step=slice(-spare))
    return scenarios


def anniversaries(scenarios: xr.Dataset) -> xr.Dataset:
    """`annual_steps` without checks or notices, for the chunks of a checked set."""
    if steps_per_year(scenarios) == 1:
        return scenarios
    annual = scenarios.isel(step=slice(None, None, 12))
    years = annual.sizes["step"] - 1
    for name, variable in scenarios.data_vars.items():
        if is_per_step(variable.attrs):
            months = variable.variable.isel(step=slice(1, 12 * years + 1))
            totals = months.coarsen({"step": 12}, _added_in_turn).pad(step=(1, 0))
            annual[name] = (totals.dims, totals.data, variable.attrs)
    steps = ("step", np.arange(years + 1), scenarios["step"].attrs)
    return annual.assign_coords(step=steps).assign_attrs(steps_per_year=1)


def by_year(series: ScenarioSeries) -> ScenarioSeries:
    """A monthly series in annual steps, by the rules of `annual_steps`."""
    if not is_per_step(series.attrs):
        return series.then(lambda values: values[:, ::12], **series.attrs)

    def totals(values: np.ndarray) -> np.ndarray:
        years = (values.shape[1] - 1) // 12
        months = values[:, 1 : 12 * years + 1].reshape(len(values), years, 12)
        return np.pad(_added_in_turn(months, (2,)), [(0, 0), (1, 0)], constant_values=np.nan)

    return series.then(totals, **series.attrs)


def _added_in_turn(months: np.ndarray, axis: tuple[int, ...]) -> np.ndarray:
    """In the compiled loops' order, so that a set made annual later has the very same numbers."""
    return functools.reduce(np.add, np.moveaxis(months, axis[0], 0))
