"""Running a simulator's stages in turn, each on the paths that the earlier ones made."""

import functools
from collections.abc import Collection, Mapping

import numpy as np

from ..compiled.recurrence import CATEGORY, TOTAL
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
    read = _read_for(simulator, wanted)
    own_rows, first, made = np.arange(len(rows)), 0, dict[str, np.ndarray]()
    # Then a later stage can read an output where it belongs, and nothing is copied.
    in_place = every == 1 and np.array_equal(rows, rows[0] + own_rows)
    for stage in simulator.stages:
        columns, first = slice(first, first + len(stage.arguments)), first + len(stage.arguments)
        if not (needed := [x for x in stage.outputs if x in wanted or x in read]):
            continue
        is_direct = not stage.feeds and read.isdisjoint(needed)
        kinds = dict(zip(stage.outputs, stage.recurrence.kinds, strict=True))
        for name in needed:
            if is_direct:
                made[name] = wanted[name]
            elif in_place and name in wanted:
                made[name] = wanted[name][rows[0] : rows[-1] + 1]
            else:
                dtype = np.int8 if kinds[name] == CATEGORY else float
                made[name] = np.empty((len(rows), steps + 1), dtype)
        stage.recurrence.run(
            arguments[:, columns],
            stage.stresses(stresses, steps),
            [made.get(name) for name in stage.outputs],
            draws=draws,
            rows=rows if is_direct else own_rows,
            every=every if is_direct else 1,
            shocks=(*keyed(stage.streams, seed), paths) if stage.streams else None,
            feeds=[made[name] for name in stage.feeds],
        )
        for name in needed:
            if name in wanted and not is_direct and not in_place:
                wanted[name][rows] = _kept(made[name], every, kinds[name] == TOTAL)
            if name not in read:
                del made[name]


def passed_series(simulator: Simulator) -> int:
    """How many series at most are held at once, at every step, on their way between stages."""
    first, *later = simulator.stages
    return len({x for each in later for x in each.feeds} | {*first.outputs}) if later else 0


def added_in_turn(months: np.ndarray, axis: tuple[int, ...]) -> np.ndarray:
    """In the compiled loops' order, so that a set made annual later has the very same numbers."""
    return functools.reduce(np.add, np.moveaxis(months, axis[0], 0))


def _read_for(simulator: Simulator, wanted: Collection[str]) -> set[str]:
    """What the stages that make the `wanted` outputs read, directly or not."""
    read: set[str] = set()
    for stage in reversed(simulator.stages):
        if any(name in wanted or name in read for name in stage.outputs):
            read.update(stage.feeds)
    return read


def _kept(values: np.ndarray, every: int, is_total: bool) -> np.ndarray:
    if not is_total or every == 1:
        return values[:, ::every]
    count = (values.shape[1] - 1) // every
    parts = values[:, 1 : count * every + 1].reshape(len(values), count, every)
    return np.hstack([values[:, :1], added_in_turn(parts, (2,))])
