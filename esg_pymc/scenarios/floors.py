"""How often simulated values are held at a model's floor, or fail to stay positive."""

from collections import Counter

import xarray as xr

from .._errors import warn

# By variable, and by "values" or "paths" at a floor, or paths that are "not positive".
type FloorCounts = Counter[tuple[str, str]]


def floored_names(scenarios: xr.Dataset) -> list[str]:
    return [str(name) for name, x in scenarios.items() if {"held_at_floor", "floor"} <= {*x.attrs}]


def count_floored(scenarios: xr.Dataset) -> FloorCounts:
    counts: FloorCounts = Counter()
    for name in floored_names(scenarios):
        held = scenarios[name].values[:, 1:] <= scenarios[name].attrs["floor"]
        counts[name, "values"], counts[name, "paths"] = int(held.sum()), int(held.any(axis=1).sum())
    for name in (str(name) for name, x in scenarios.items() if "positive" in x.attrs):
        counts[name, "not positive"] = int((scenarios[name].values[:, 1:] <= 0).any(axis=1).sum())
    return +counts


def warn_of_floors(counts: FloorCounts, like: xr.Dataset, paths: int) -> None:
    """Report the counts over a set of `paths` scenarios, of which `like` is any chunk."""
    for name in (name for name, kind in counts if kind == "paths"):
        share = counts[name, "values"] / (paths * (like.sizes["step"] - 1))
        warn(
            f"{name} is held at its floor of {like[name].attrs['floor']:.2%} in {100 * share:.3g}% "
            f"of steps, on {counts[name, 'paths']:,} of {paths:,} paths. Prices on those paths "
            f"depend on the floor, which the model's {name.split('/')[-1]}_floor sets."
        )
    for name in (name for name, kind in counts if kind == "not positive"):
        warn(
            f"{name} is declared positive, and falls to zero or below on "
            f"{counts[name, 'not positive']:,} of {paths:,} paths. Draw it from a positive "
            "distribution, such as LogNormal."
        )
