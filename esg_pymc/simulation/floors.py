"""How often simulated values are held at a model's floor, or fail to stay positive."""

from collections import Counter
from collections.abc import Mapping

import xarray as xr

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


def floor_notes(
    counts: FloorCounts, floors: Mapping[str, float], paths: int, steps: int
) -> list[str]:
    """On the counts over so many `paths` of so many `steps`."""
    held = [
        f"{name} is held at its floor of {floor:.2%} in "
        f"{100 * counts[name, 'values'] / (paths * steps):.3g}% of steps, on "
        f"{counts[name, 'paths']:,} of {paths:,} paths. Prices on those paths depend on the floor, "
        f"which the model's {name.split('/')[-1]}_floor sets."
        for name, floor in floors.items()
        if counts[name, "paths"]
    ]
    return held + [
        f"{name} is declared positive, and falls to zero or below on {count:,} of {paths:,} "
        "paths. Draw it from a positive distribution, such as LogNormal."
        for (name, kind), count in sorted(counts.items())
        if kind == "not positive"
    ]
