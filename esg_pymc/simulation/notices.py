"""What a run has to say of its paths once they are made, and the attribute that keeps it."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .._support.errors import warn
from ..scenarios.economies.flat import flattened

# By variable, and by "values" or "paths" at a floor, or paths that are "not positive".
type FloorCounts = Counter[tuple[str, str]]


@dataclass(frozen=True)
class Tally:
    """How many of some `paths` meet a floor or overflow. Those of chunks add up."""

    paths: int = 0
    steps: int = 0
    floors: Mapping[str, float] = field(default_factory=dict)
    floored: FloorCounts = field(default_factory=Counter)
    runaways: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, scenarios: xr.Dataset) -> "Tally":
        # No curve is held at a floor, and flattening might copy it.
        flat = flattened(scenarios.drop_dims("tenor", errors="ignore"))
        floors = {name: flat[name].attrs["floor"] for name in floored_names(flat)}
        paths, steps = scenarios.sizes["scenario"], scenarios.sizes["step"] - 1
        return cls(paths, steps, floors, count_floored(flat), _runaways(scenarios))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.paths + other.paths,
            other.steps,
            other.floors,
            self.floored + other.floored,
            self.runaways + other.runaways,
        )

    @property
    def notes(self) -> list[str]:
        notes = floor_notes(self.floored, self.floors, self.paths, self.steps)
        if not self.runaways:
            return notes
        listed = ", ".join(f"{name} in {count:,}" for name, count in sorted(self.runaways.items()))
        return [
            f"Some of the {self.paths:,} paths are not finite by their end: {listed}. Check the "
            "fit's priors and floors, or shorten the horizon.",
            *notes,
        ]


def announce(tally: Tally, attrs: Mapping[Any, Any]) -> dict[str, str]:
    """Warn of the tally of a whole set. Gives the set's attribute `notes` with those added."""
    for note in tally.notes:
        warn(note)
    return {"notes": json.dumps([*json.loads(attrs["notes"]), *tally.notes])}


def _runaways(scenarios: xr.Dataset) -> Counter[str]:
    """How many paths of each variable end in a value that is not finite."""
    last = flattened(scenarios.isel(step=slice(-1, None)))
    ends = {str(name): x.values.reshape(len(x), -1) for name, x in last.items()}
    return +Counter({name: int((~np.isfinite(x)).any(axis=1).sum()) for name, x in ends.items()})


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
