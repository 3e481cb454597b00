"""Discounting at the return on a mix of assets."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from .._arguments import is_number
from .._errors import InputError
from ..scenarios.series import find_asset, find_single
from ..scenarios.sets import horizon, in_chunks, steps_per_year

EQUAL_MIX = {"equity": 0.5, "bonds": 0.5}


def discount_factors(
    scenarios: xr.Dataset, mix: Mapping[str, float] | None, years: int, *, indexed: bool = False
) -> Iterator[np.ndarray]:
    """For each chunk, the (scenario, year) sum to invest at the start to have 1 in year 0, 1, ...

    The mix is rebalanced at each anniversary. With `indexed`, the 1 grows with `cpi`.
    """
    holdings = [(weight, find_asset(scenarios, name)) for name, weight in _weights(mix).items()]
    prices = [find_single(scenarios, "cpi")] if indexed else []
    if years > horizon(scenarios):
        raise InputError(
            f"The payments run for {years} years, and the scenarios for {horizon(scenarios):g}. "
            f"Simulate {years} years or more, or give a shorter term."
        )
    per_year = steps_per_year(scenarios)
    needed = scenarios.isel(step=slice(years * per_year + 1))
    sources = [series.source for series in (*(asset for _, asset in holdings), *prices)]
    for chunk in in_chunks(needed, sources):
        with np.errstate(all="ignore"):
            growth = sum(
                weight * _growth(asset.values(chunk), per_year) for weight, asset in holdings
            )
            if indexed:
                growth = growth / _growth(prices[0].values(chunk), per_year)
            factors = np.cumulative_prod(1 / growth, axis=1, include_initial=True)
        if not (sound := (np.isfinite(factors) & (factors > 0)).all(axis=1)).all():
            raise InputError(
                f"In scenario {chunk['scenario'].values[sound.argmin()]} the value of the assets "
                "is not a finite positive number. Check the set with esg.validate."
            )
        yield factors


def _growth(index: np.ndarray, per_year: int) -> np.ndarray:
    annual = index[:, ::per_year]
    return annual[:, 1:] / annual[:, :-1]


def _weights(mix: Mapping[str, float] | None) -> dict[str, float]:
    mix = EQUAL_MIX if mix is None else mix
    valid = isinstance(mix, Mapping) and all(is_number(w) and w >= 0 for w in mix.values())
    if not (valid and math.isclose(sum(mix.values()), 1, abs_tol=1e-9)):
        raise InputError(
            f"An asset mix has weights from 0 up that add to 1, like {EQUAL_MIX}, not {mix!r}."
        )
    return {name: weight for name, weight in mix.items() if weight}
