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
from .floors import FloorCounts, count_floored, floor_notes, floored_names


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
