"""Draws of parameters, labelled as ArviZ holds them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..engine.parameter import Arrays
from ..models.block import Blocked


@dataclass(frozen=True, eq=False)
class Imported:
    """Of draws made elsewhere: the user's own variables, and whether the posterior is ours."""

    variables: xr.Dataset
    is_own_posterior: bool


def posterior_dataset(resolved: Blocked, values: Arrays) -> xr.Dataset:
    """Parameters (chain, draw, ...) with their labels."""
    chains, draws = next(iter(values.values())).shape[:2] if values else (1, 1)
    coords: dict[str, Any] = {"chain": np.arange(chains), "draw": np.arange(draws)}
    variables = {}
    for block in resolved.blocks:
        for each, _ in block.free:
            variables[each.name] = (("chain", "draw", *each.dims), values[each.name])
            coords |= {dim: list(block.coords[dim]) for dim in each.dims}
    return xr.Dataset(variables, coords)
