"""Representative subsets, by the American Academy of Actuaries' significance measure."""

import numpy as np
import xarray as xr

from .._support.arguments import is_number, whole_number
from .._support.errors import InputError, unknown_name
from .curves import yield_curve
from .derived import ScenarioSeries, in_compounding
from .economies.flat import flattened
from .series import find_asset, find_single
from .sets import checked_as_given, horizon, in_chunks, step_at, steps_per_year

_EQUITY_YEARS, _RATE_TENOR = 15, 20


def representative_subset(
    scenarios: xr.Dataset, size: int, by: str = "equity", *, years: float | None = None
) -> xr.Dataset:
    r"""A few equally likely scenarios that span the whole set.

    Scenarios are ranked by their significance

    .. math:: S = \sqrt{\sum_t \left(\prod_{k \le t} 1 / AF_k\right)^2},

    cut into `size` equal strata, and the middle one of each is taken.

    Parameters
    ----------
    scenarios : xarray.Dataset
        Those of several economies are ranked on the base's.
    size : int
        The number to keep.
    by : {"equity", "rates"}
        The accumulation factor AF of a step: the equity total return, or the return at the
        20-year par yield at the step's start. A shorter curve gives its longest yield, and a set
        without a curve its `long_rate`.
    years : float, optional
        How far the sum runs. By default up to 15 years for equity, and all years for rates. A
        public port of the Academy's generator stops at 30 for rates.

    Returns
    -------
    xarray.Dataset
        The chosen scenarios in their original order, with their original numbers.

    Examples
    --------
    >>> esg.representative_subset(scenarios, 50).sizes["scenario"]
    50
    """
    scenarios = checked_as_given(scenarios)
    total = scenarios.sizes["scenario"]
    size = whole_number("The size of a subset", size, most=total)
    ranked = np.argsort(significance(flattened(scenarios), by, years), kind="stable")
    middles = (2 * np.arange(size) + 1) * total // (2 * size)
    chosen = scenarios.isel(scenario=np.sort(ranked[middles]))
    span = "" if years is None else f" over {years:g} years"
    return chosen.assign_attrs(subset=f"{size} of {total} by {by}{span}")


def significance(scenarios: xr.Dataset, by: str, years: float | None = None) -> np.ndarray:
    """Each scenario's significance."""
    discounts = {"equity": _equity_discounts, "rates": _rate_discounts}
    if by not in discounts:
        raise unknown_name("measure for a subset", by, discounts)
    if years is None:
        years = min(_EQUITY_YEARS, horizon(scenarios)) if by == "equity" else horizon(scenarios)
    if not (is_number(years) and years > 0):
        raise InputError(f"A subset is ranked over a number of years above 0, not {years!r}.")
    scenarios = scenarios.isel(step=slice(step_at(scenarios, years) + 1))
    measure = discounts[by](scenarios)
    chunks = in_chunks(scenarios, measure.sources)
    with np.errstate(over="ignore"):
        values = np.concatenate([np.linalg.norm(measure.values(chunk), axis=1) for chunk in chunks])
    if unranked := np.isnan(values).sum():
        raise InputError(
            f"{unranked:,} scenarios cannot be ranked, as their {measure.sources[0]} is not "
            "finite. Check the set with esg.validate."
        )
    return values


def _equity_discounts(scenarios: xr.Dataset) -> ScenarioSeries:
    return find_asset(scenarios, "equity").then(lambda index: index[:, :1] / index[:, 1:])


def _rate_discounts(scenarios: xr.Dataset) -> ScenarioSeries:
    """As in the Academy's FAQ of 2023, which takes the yields of months 0 to T - 1."""
    if "zero_rate" in scenarios:
        known = scenarios["tenor"].values
        curve = yield_curve(scenarios, float(np.clip(_RATE_TENOR, known[0], known[-1])), "par")
        rate = curve.then(lambda yields: yields[..., 0], **curve.attrs)
    else:
        rate = find_single(scenarios, "long_rate")
    # For a semiannual yield i and monthly steps, exp(force / 12) is (1 + i/2)^(1/6).
    force, per_year = in_compounding(rate, "continuous"), steps_per_year(scenarios)
    return force.then(lambda rates: np.exp(-np.cumsum(rates[:, :-1], axis=1) / per_year))
