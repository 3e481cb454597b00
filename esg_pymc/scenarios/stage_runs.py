"""Running a simulator's stages in turn, each on the paths that the earlier ones made."""

from collections.abc import Collection, Mapping

import numpy as np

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
    last_readers = {name: each for each in needed for name in simulator.stages[each].feeds}
    own_rows, first, feeds = np.arange(len(rows)), 0, dict[str, np.ndarray]()
    in_turn = np.array_equal(rows, rows[0] + own_rows)
    for number, stage in enumerate(simulator.stages):
        columns, first = slice(first, first + len(stage.arguments)), first + len(stage.arguments)
        if number not in needed:
            continue
        kept = {name: wanted[name] for name in stage.outputs if name in wanted}
        fed = {x: np.empty((len(rows), steps + 1)) for x in stage.outputs if x in last_readers}
        # Feeds hold only these paths, and a stage numbers the rows of all its arrays alike.
        is_direct = not (stage.feeds or fed)
        places = kept if is_direct else {x: _own_rows(y, rows, in_turn) for x, y in kept.items()}
        stage.recurrence.run(
            arguments[:, columns],
            stage.stresses(stresses, steps),
            [places.get(name, fed.get(name)) for name in stage.outputs],
            draws=draws,
            rows=rows if is_direct else own_rows,
            every=every,
            shocks=(*keyed(stage.streams, seed), paths) if stage.streams else None,
            feeds=[feeds[name] for name in stage.feeds],
        )
        for name in () if is_direct or in_turn else kept:
            kept[name][rows] = places[name]
        feeds = {name: x for name, x in (feeds | fed).items() if last_readers[name] > number}


def passed_series(simulator: Simulator) -> int:
    """How many series at most are held at once, at every step, on their way between stages."""
    return len({name for each in simulator.stages for name in each.feeds})


def _needed_for(simulator: Simulator, wanted: Collection[str]) -> list[int]:
    """The numbers of the stages that make the `wanted` outputs, or feed those that do."""
    names, needed = set(wanted), list[int]()
    for number, stage in reversed(list(enumerate(simulator.stages))):
        if not names.isdisjoint(stage.outputs):
            names.update(stage.feeds)
            needed.insert(0, number)
    return needed


def _own_rows(values: np.ndarray, rows: np.ndarray, in_turn: bool) -> np.ndarray:
    """Those rows themselves if they follow each other, or else room for them."""
    return values[rows[0] : rows[-1] + 1] if in_turn else values[rows]
