"""Running a simulator's stages in turn, each on the paths that the earlier ones made."""

from collections.abc import Collection, Mapping

import numpy as np

from ..compiled.recurrence import empty_feeds, in_lanes, run_in_turn
from ..models.core.parameter import Arrays
from ..models.core.simulating import Simulator, keyed


def run_stages(
    simulator: Simulator,
    arguments: np.ndarray,
    wanted: Arrays,
    *,
    rows: np.ndarray,
    draws: np.ndarray,
    paths: np.ndarray,
    seed: int,
    steps: int,
    stresses: Mapping[str, Mapping[int, float]],
    every: int,
) -> None:
    """Write the numbered `paths` to these `rows` of the outputs `wanted`, one step in `every`."""
    needed = _needed_for(simulator, wanted)
    read = list(dict.fromkeys(name for each in needed for name in simulator.stages[each].feeds))
    places = wanted | dict(zip(read, empty_feeds(len(read), steps), strict=True))
    draws, rows, first, jobs = in_lanes(draws), in_lanes(rows), 0, []
    for number, stage in enumerate(simulator.stages):
        columns, first = slice(first, first + len(stage.arguments)), first + len(stage.arguments)
        if number in needed:
            own = [places.get(name) for name in (*stage.feeds, *stage.outputs)]
            data = stage.stresses(stresses, steps)
            job = stage.recurrence.job(arguments[:, columns], data, own, draws, rows, every)
            jobs.append((job, *keyed(stage.streams, seed)))
    run_in_turn(jobs, in_lanes(paths), steps)


def passed_series(simulator: Simulator) -> int:
    """How many series are held at every step, on their way between stages."""
    return len({name for each in simulator.stages for name in each.feeds})


def _needed_for(simulator: Simulator, wanted: Collection[str]) -> list[int]:
    """The numbers of the stages that make the `wanted` outputs, or feed those that do."""
    names, needed = set(wanted), list[int]()
    for number, stage in reversed(list(enumerate(simulator.stages))):
        if not names.isdisjoint(stage.outputs):
            names.update(stage.feeds)
            needed.insert(0, number)
    return needed
