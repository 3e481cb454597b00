"""The generator of any numbered path of one model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..compiled.recurrence import CATEGORY, FEED, LANES, TOTAL, VALUE
from ..models.core.data import Start
from ..models.core.equation import Equation
from ..models.core.parameter import Arrays
from ..models.core.simulating import Simulator, feed_of, simulator
from ..models.core.steering import Steering
from ..models.core.variables import Variable
from .stage_runs import run_stages

# Paths run in batches of about this many steps, which is a few milliseconds' work.
BATCH_STEPS = 96_000


@dataclass(frozen=True)
class Generator:
    """Gives any numbered path. It holds plain data only, so it can be sent to other machines.

    Attributes
    ----------
    arguments
        The simulator's parameters and starting values, by draw.
    order
        The draws in the order that paths take them, round and round.
    last_draw
        The last that the posterior has. Any later ones repeat it.
    stresses
        For a shock's name, the steps at which every path takes a given value in its place.
    """

    simulator: Simulator
    variables: dict[str, Variable]
    steps_per_year: int
    arguments: np.ndarray
    order: np.ndarray
    last_draw: int
    start: Start
    seed: int
    steps: int
    stresses: Mapping[str, Mapping[int, float]]
    coords: dict[str, Any]

    def draws(self, paths: np.ndarray) -> np.ndarray:
        return self.order[paths % len(self.order)]

    def posterior_draws(self, paths: np.ndarray) -> np.ndarray:
        return np.minimum(self.draws(paths), self.last_draw)

    def only(self, names: Collection[str]) -> "Generator":
        """Of these variables alone, and so quicker. Its paths are the same but for rounding."""
        variables = {name: self.variables[name] for name in names}
        outputs = [x for each in variables.values() for x in each.places(each.empty(0, 0))]
        return replace(self, variables=variables, simulator=self.simulator.only(outputs))

    def argument(self, name: str) -> np.ndarray:
        """A parameter or starting value, by draw."""
        return self.arguments[:, self.simulator.arguments.index((name, ()))]

    def with_arguments(self, values: Mapping[str, Any]) -> "Generator":
        """With these by draw, in place of any of the same names."""
        table = self.arguments.copy()
        for column, (name, _) in enumerate(self.simulator.arguments):
            if name in values:
                table[:, column] = values[name]
        return replace(self, arguments=table)

    def run(self, paths: np.ndarray) -> Arrays:
        """The variables (path, step, ...) of the numbered paths."""
        values = {name: x.empty(len(paths), self.steps) for name, x in self.variables.items()}
        self.fill(values, np.arange(len(paths)), paths)
        return values

    def fill(self, values: Arrays, rows: np.ndarray, paths: np.ndarray, every: int = 1) -> None:
        """Write the numbered paths to these rows of some variables, keeping one step in `every`."""
        wanted = {
            x: y
            for name, each in values.items()
            for x, y in self.variables[name].places(each).items()
        }
        size = max(BATCH_STEPS // self.steps, 1)
        size += -size % LANES
        for part in (slice(first, first + size) for first in range(0, len(rows), size)):
            run_stages(
                self.simulator,
                self.arguments,
                wanted,
                rows=rows[part],
                draws=self.draws(paths[part]) % len(self.arguments),
                paths=paths[part],
                seed=self.seed,
                steps=self.steps,
                stresses=self.stresses,
                every=every,
            )


def simulator_of(
    equations: Sequence[Equation],
    variables: Mapping[str, Variable],
    linked: Collection[str] = (),
    fed: Collection[str] = (),
    steering: Steering | None = None,
) -> Simulator:
    """Other economies share the `linked` shocks, and currencies read the series that are `fed`."""
    kinds = {"change": TOTAL, "category": CATEGORY}
    outputs = {x: kinds.get(y.kind, VALUE) for y in variables.values() for x in y.outputs}
    return simulator(equations, outputs | dict.fromkeys(map(feed_of, fed), FEED), linked, steering)
