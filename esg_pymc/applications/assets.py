"""Discounting at the return on a mix of assets."""

import json
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from .._support.errors import InputError
from ..scenarios.derived import sources_of
from ..scenarios.economies.foreign_series import one_currency, with_currency
from ..scenarios.portfolios import checked_weights, require_income
from ..scenarios.series import ASSETS, find_asset, find_single
from ..scenarios.sets import horizon, in_chunks, steps_per_year

EQUAL_MIX = {"equity": 0.5, "bonds": 0.5}
# Over the assets' own compound returns. An equal mix of equity and bonds gains 0.4% to 1%.
_LARGEST_REBALANCING_GAIN = 0.02


def discount_factors(
    scenarios: xr.Dataset,
    mix: Mapping[str, float] | None,
    years: int,
    *,
    indexed: bool = False,
    average_logs: bool | None = None,
) -> Iterator[np.ndarray]:
    """For each chunk, the (scenario, year) sum to invest at the start to have 1 in year 0, 1, ...

    A year's return is the weighted mean of the assets' returns, or with `average_logs` of their
    log returns. With `indexed`, the 1 grows with `cpi`.
    """
    held = checked_weights(EQUAL_MIX if mix is None else mix)
    assets = {name: find_asset(scenarios, name) for name in held}
    for name, asset in assets.items():
        require_income(name, asset)
    prices = [find_single(scenarios, "cpi")] if indexed else []
    one_currency(assets | ({"cpi": with_currency(scenarios, prices[0])} if indexed else {}))
    if years > horizon(scenarios):
        raise InputError(
            f"The payments run for {years} years, and the scenarios for {horizon(scenarios):g}. "
            f"Simulate {years} years or more, or give a shorter term."
        )
    per_year = steps_per_year(scenarios)
    needed = scenarios.isel(step=slice(years * per_year + 1))
    sources = sources_of([*assets.values(), *prices])
    weights, count = np.array([*held.values()]), max(years, 1) * needed.sizes["scenario"]
    in_logs = _holds_graphical_consols(scenarios, sources) if average_logs is None else average_logs
    gain = 0.0
    for chunk in in_chunks(needed, sources):
        with np.errstate(all="ignore"):
            each = np.array([_growth(asset.values(chunk), per_year) for asset in assets.values()])
            mean_log = np.tensordot(weights, np.log(each), 1)
            growth = np.exp(mean_log) if in_logs else np.tensordot(weights, each, 1)
            gain += (np.log(growth) - mean_log).sum() / count
            if indexed:
                growth = growth / _growth(prices[0].values(chunk), per_year)
            factors = np.cumulative_prod(1 / growth, axis=1, include_initial=True)
        if not (sound := (np.isfinite(factors) & (factors > 0)).all(axis=1)).all():
            raise InputError(
                f"In scenario {chunk['scenario'].values[sound.argmin()]} the value of the assets "
                "is not a finite positive number. Check the set with esg.validate."
            )
        yield factors
    if average_logs is None and gain > _LARGEST_REBALANCING_GAIN:
        raise InputError(
            f"Rebalancing would add {gain:.1%} a year to the return. It harvests extreme swings, "
            "such as a perpetuity's near its floor, so the price would be far too low. Give "
            "average_logs=True to leave that gain out, or average_logs=False to keep it."
        )


def _holds_graphical_consols(scenarios: xr.Dataset, sources: Sequence[str]) -> bool:
    """Their yield bounces off its floor, and no one could trade on the returns that follow."""
    models = json.loads(scenarios.attrs.get("specification", "{}")).values()
    return ASSETS["bonds"] in sources and any(x.get("class") == "Graphical" for x in models)


def _growth(index: np.ndarray, per_year: int) -> np.ndarray:
    annual = index[:, ::per_year]
    return annual[:, 1:] / annual[:, :-1]
