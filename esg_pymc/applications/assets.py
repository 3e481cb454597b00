"""Discounting at the return on a mix of assets."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from ..scenarios.derived import sources_of
from ..scenarios.economies.foreign_series import one_currency, with_currency
from ..scenarios.floors import floored_names
from ..scenarios.portfolios import checked_weights, warn_of_prices_only
from ..scenarios.series import ASSETS, find_asset, find_single
from ..scenarios.sets import horizon, in_chunks, steps_per_year

EQUAL_MIX = {"equity": 0.5, "bonds": 0.5}
# Over the assets' own compound returns. An equal mix of equity and bonds gains 0.4% to 1%.
_LARGEST_REBALANCING_GAIN = 0.02
_BOUNCING_BONDS = (
    "A perpetuity's price soars and collapses as the long rate bounces off its floor. Raise "
    "long_rate_floor, or choose a model or a mix without such bonds."
)


def discount_factors(
    scenarios: xr.Dataset, mix: Mapping[str, float] | None, years: int, *, indexed: bool = False
) -> Iterator[np.ndarray]:
    """For each chunk, the (scenario, year) sum to invest at the start to have 1 in year 0, 1, ...

    The mix is rebalanced at each anniversary. With `indexed`, the 1 grows with `cpi`.
    """
    held = checked_weights(EQUAL_MIX if mix is None else mix)
    assets = {name: find_asset(scenarios, name) for name in held}
    for name, asset in assets.items():
        warn_of_prices_only(name, asset)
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
    weights, count = list(held.values()), max(years, 1) * needed.sizes["scenario"]
    gain, mean_growth, mean_log = 0.0, np.zeros(len(weights)), np.zeros(len(weights))
    for chunk in in_chunks(needed, sources):
        with np.errstate(all="ignore"):
            each = np.array([_growth(asset.values(chunk), per_year) for asset in assets.values()])
            growth = sum(weight * x for weight, x in zip(weights, each, strict=True))
            gain += np.log(growth).sum() / count
            mean_growth += each.sum(axis=(1, 2)) / count
            mean_log += np.log(each).sum(axis=(1, 2)) / count
            if indexed:
                growth = growth / _growth(prices[0].values(chunk), per_year)
            factors = np.cumulative_prod(1 / growth, axis=1, include_initial=True)
        if not (sound := (np.isfinite(factors) & (factors > 0)).all(axis=1)).all():
            raise InputError(
                f"In scenario {chunk['scenario'].values[sound.argmin()]} the value of the assets "
                "is not a finite positive number. Check the set with esg.validate."
            )
        yield factors
    gain -= float(mean_log @ weights)
    if gain > _LARGEST_REBALANCING_GAIN:
        worst = int((mean_growth - np.exp(mean_log)).argmax())
        name = list(held)[worst]
        source = assets[name].sources[0]
        floored = source == ASSETS["bonds"] and "long_rate" in floored_names(scenarios)
        warn(
            f"Rebalancing adds {gain:.1%} a year to the return, so annuities come out too cheap. "
            f"It harvests swings in {name}, whose mean return is {mean_growth[worst] - 1:.0%} a "
            f"year against a compound return of {np.expm1(mean_log[worst]):.0%}. "
            + (_BOUNCING_BONDS if floored else "Check that asset's returns, or leave it out.")
        )


def _growth(index: np.ndarray, per_year: int) -> np.ndarray:
    annual = index[:, ::per_year]
    return annual[:, 1:] / annual[:, :-1]
