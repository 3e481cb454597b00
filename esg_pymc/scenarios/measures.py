"""Which measure a scenario set holds, and what a market-consistent one records of its market."""

import functools
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._support.errors import InputError
from ..models.market.snapshot import Snapshot

REAL_WORLD, MARKET_CONSISTENT = "real-world", "market-consistent"
# Attributes of a set.
MEASURE, MARKET, POSTERIOR = "measure", "market", "posterior_draws"
# The variable from which its curves follow.
CURVE_STATE = "curve_state"


def is_market_consistent(attrs: Mapping[Any, Any]) -> bool:
    """A set that does not say is real-world, as all were before there were others."""
    return attrs.get(MEASURE) == MARKET_CONSISTENT


def require_market_consistent(scenarios: xr.Dataset, user: str) -> None:
    if not is_market_consistent(scenarios.attrs):
        raise InputError(
            f"{user} needs market-consistent scenarios, and these are real-world. Their risk "
            "premiums would make guarantees look far too cheap. Simulate from "
            "esg.fit(esg.MarketConsistent(), market=...)."
        )


def require_real_world(scenarios: xr.Dataset, user: str) -> None:
    if is_market_consistent(scenarios.attrs):
        raise InputError(
            f"{user} needs real-world scenarios, and these are market-consistent, so they are no "
            "forecast. Simulate from a model such as M6. These serve for esg.present_value, and "
            'are tested by the criteria "martingale".'
        )


def market_of(scenarios: xr.Dataset) -> Snapshot:
    """Without its options."""
    return _market(scenarios.attrs[MARKET])


def mean_and_error(values: np.ndarray, scenarios: xr.Dataset) -> tuple[float, float]:
    """Of one value for each scenario. An antithetic pair counts as one trial."""
    trials = scenarios["scenario"].values // (2 if scenarios.attrs.get("antithetic") else 1)
    mean = float(values.mean())
    sums = np.bincount(np.unique(trials, return_inverse=True)[1], values - mean)
    if len(sums) < 2:
        return mean, np.nan
    return mean, float(np.sqrt(sums @ sums * len(sums) / (len(sums) - 1))) / len(values)


@functools.lru_cache(4)
def _market(stored: str) -> Snapshot:
    return Snapshot.from_plain(json.loads(stored))
