"""Recurrences run for many paths at once, with the paths in the processor's lanes."""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from llvmlite import ir

from ..formulas.expressions import (
    Program,
    inputs,
    invariants,
)
from ..formulas.recurrence import CATEGORY, FEED, TOTAL, Batch, Job, Recurrence, by_role
from .assembly import Assembly, Known, Value, constant, integer, numbers
from .machine_code import MachineCode, addresses, compiled

LANES = 8


def load_jobs(jobs: Sequence[Job]) -> None:
    """Load all the code that they need, so that any failure comes before they start."""
    for job in jobs:
        _code(job.recurrence)
    if _take_turns(jobs):
        _shock_feeder()


def run_compiled(jobs: Sequence[Job], batch: Batch) -> None:
    """All the jobs take a few paths before any takes the next, so those stay in the cache."""
    steps, draws, rows = len(jobs[0].data), _in_lanes(batch.draws), _in_lanes(batch.rows)
    feeds = {name: np.empty((steps + 1, LANES)) for job in jobs for name in job.feeds}
    # The tables hold only addresses, so the arrays are kept alive here.
    held = [_arrays(job, feeds, draws, rows, batch.every) for job in jobs]
    tables = [addresses(arrays) for arrays in held]
    if not _take_turns(jobs):
        _code(jobs[0].recurrence)(0, len(rows), 0, tables[0].ctypes.data)
        return
    calls = [
        addresses([_code(job.recurrence).address, table, len(job.streams)])
        for job, table in zip(jobs, tables, strict=True)
    ]
    keys = np.array([key for job in jobs for key, _ in job.streams], np.uint64)
    kinds = np.array([kind for job in jobs for _, kind in job.streams], np.int64)
    _shock_feeder()(np.array(calls), keys, kinds, _in_lanes(batch.numbers), steps, LANES)


def _take_turns(jobs: Sequence[Job]) -> bool:
    return len(jobs) > 1 or bool(jobs[0].streams)


@functools.cache
def _shock_feeder() -> Callable[..., None]:
    # Slow to load, and filtering a history does without it.
    from .shocks import run_with_shocks

    none = np.zeros(0, np.int64)
    run_with_shocks(np.zeros((1, 3), np.int64), none.astype(np.uint64), none, none, 1, LANES)
    return run_with_shocks


def _arrays(
    job: Job, feeds: Mapping[str, np.ndarray], draws: np.ndarray, rows: np.ndarray, every: int
) -> list[np.ndarray | int]:
    """What the table of a job's code points to."""
    arguments = job.arguments
    if arguments.dtype != float or arguments.strides[1] != 8:
        arguments = np.ascontiguousarray(arguments, float)
    held: list[np.ndarray | int] = [arguments, arguments.strides[0]]
    held += [np.ascontiguousarray(job.data, float), len(job.data), every, draws, rows]
    unwanted = np.lib.stride_tricks.as_strided(np.empty(LANES), (1, 1), (0, 0))
    for place in [*job.feeds, *job.outputs]:
        array = feeds.get(place) if isinstance(place, str) else place
        array = unwanted if array is None else array
        held += [array, *array.strides]
    return held


def _in_lanes(numbers: np.ndarray) -> np.ndarray:
    """The last path is repeated to fill the lanes, and writes the same values again."""
    filled = np.arange(-(-len(numbers) // LANES) * LANES).clip(max=len(numbers) - 1)
    return numbers[filled].astype(np.int64)


@functools.lru_cache(256)
def _code(recurrence: Recurrence) -> MachineCode:
    return compiled(_write_recurrence, recurrence.program, recurrence.sizes, recurrence.kinds)


def _write_recurrence(
    a: Assembly, program: Program, sizes: tuple[int, ...], kinds: tuple[str, ...]
) -> None:
    b, given, count = a.builder, inputs(program.size), sizes[1]
    arguments, states, data, feeds, shocks = by_role(given, sizes)
    results = program(*given)
    at_start, after_step = results[: len(results) // 2], results[len(results) // 2 :]
    first_path, stop, shocks_at, table, _ = a.arguments
    arguments_at, draw_stride, data_at, steps, every, draws_at, rows_at, *arrays = a.integers(
        table, 7 + 3 * (len(feeds) + len(kinds))
    )
    length, zeros = a.offset(1, steps, 1), constant(0.0, numbers(LANES))

    def shocks_of(t: Value) -> Known:
        return {
            x: a.vector(
                [a.load(shocks_at, a.offset(t, i * LANES + k, length)) for k in range(LANES)]
            )
            for i, x in enumerate(shocks)
        }

    def cells(array: int, column: Value) -> list[Value]:
        address, row_stride, step_stride = arrays[3 * array : 3 * array + 3]
        return [a.offset(a.offset(address, column, step_stride), x, row_stride) for x in rows]

    def lanes_at(array: int, t: Value) -> Value:
        return a.offset(arrays[3 * array], t, arrays[3 * array + 1])

    def keep(values: dict[int, Value], column: Value) -> None:
        for i, value in values.items():
            if kinds[i] == FEED:
                a.store(value, lanes_at(len(feeds) + i, column), 0)
                continue
            for at, x in zip(cells(len(feeds) + i, column), a.lanes(value), strict=True):
                a.store(b.fptosi(x, ir.IntType(8)) if kinds[i] == CATEGORY else x, at, 0)

    def outputs(known: Known, *, fed: bool) -> dict[int, Value]:
        chosen = [i for i, kind in enumerate(kinds) if (kind == FEED) == fed]
        values = a.evaluate([after_step[count + i] for i in chosen], known, LANES)
        return dict(zip(chosen, values, strict=True))

    with a.loop(first_path, stop, LANES) as path:
        draws, rows = (a.integers(a.offset(x, path, 8), LANES) for x in (draws_at, rows_at))
        before = {
            x: a.vector([a.load(a.offset(arguments_at, draw, draw_stride), i) for draw in draws])
            for i, x in enumerate(arguments)
        }
        a.evaluate(invariants(after_step, [*states, *data, *feeds, *shocks]), before, LANES)
        first = a.evaluate(at_start, before | shocks_of(0), LANES)
        now = list(map(a.variable, first[:count]))
        keep(dict(enumerate(first[count:])), 0)
        totals = {i: a.variable(zeros) for i, kind in enumerate(kinds) if kind == TOTAL}
        column = a.variable(integer(1))
        with a.loop(1, length) as t:
            known = before | shocks_of(t) | dict(zip(states, map(b.load, now), strict=True))
            for i, x in enumerate(data):
                value = a.load(data_at, a.offset(i - len(data), t, len(data)))
                known[x] = a.vector([value] * LANES)
            for i, x in enumerate(feeds):
                known[x] = a.load(lanes_at(i, t), 0, numbers(LANES))
            for value, place in zip(a.evaluate(after_step[:count], known, LANES), now, strict=True):
                b.store(value, place)
            for i, total in totals.items():
                b.store(
                    b.fadd(b.load(total), *a.evaluate([after_step[count + i]], known, LANES)), total
                )
            keep(outputs(known, fed=True), t)
            # What no state needs is worked out only at the steps that are kept.
            with b.if_then(b.icmp_signed("==", t, a.offset(0, b.load(column), every))):
                values = outputs(known, fed=False)
                keep(values | {i: b.load(total) for i, total in totals.items()}, b.load(column))
                for total in totals.values():
                    b.store(zeros, total)
                b.store(a.offset(1, b.load(column), 1), column)
    b.ret(integer(0))
