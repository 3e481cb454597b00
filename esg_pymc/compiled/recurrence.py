"""A recursion run for many paths at once, with the paths in the processor's lanes.

It simulates when its steps read shocks, and filters a history when they read data.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from llvmlite import ir

from .assembly import Assembly, Known, Value, constant, integer, numbers
from .expressions import (
    Expression,
    Node,
    Program,
    ancestors,
    apply,
    inputs,
    invariants,
    where,
)
from .machine_code import MachineCode, addresses, compiled

LANES = 8

# An output is a number, a number that is added up between kept steps, a small whole number, or a
# number that is kept at every step for another recurrence to read.
VALUE, TOTAL, CATEGORY, FEED = "value", "total", "category", "feed"


@dataclass(frozen=True)
class Recurrence:
    """From its inputs to the states and outputs of step 0, then of a step.

    The inputs are arguments by draw, states, data by step, and feeds and shocks by path and step.
    Step 0 reads only arguments and shocks.
    """

    program: Program
    sizes: tuple[int, ...]
    kinds: tuple[str, ...]

    @classmethod
    def of(
        cls,
        arguments: Sequence[Node],
        states: dict[Node, tuple[Expression, Expression]],
        data: Sequence[Node],
        shocks: Sequence[Node],
        outputs: Sequence[tuple[Expression, Expression]],
        kinds: Sequence[str] | None = None,
        feeds: Sequence[Node] = (),
    ) -> Self:
        """Each state and each output is a pair: its value at step 0, and after a step."""
        results = [pair[i] for i in range(2) for pair in [*states.values(), *outputs]]
        program = Program.of([*arguments, *states, *data, *feeds, *shocks], results)
        sizes = (len(arguments), len(states), len(data), len(feeds))
        return cls(program, sizes, tuple(kinds or [VALUE] * len(outputs)))

    def only(self, outputs: Sequence[int]) -> tuple[Self, list[int], list[int]]:
        """With just these outputs; and the numbers of the feeds and shocks that it still reads."""
        given = inputs(self.program.size)
        arguments, states, data, feeds, shocks = _by_role(given, self.sizes)
        results = self.program(*given)
        pairs = list(zip(results[: len(results) // 2], results[len(results) // 2 :], strict=True))
        by_state = dict(zip(states, pairs, strict=False))
        kept = waiting = [pairs[len(states) + i] for i in outputs]
        used: set[Node] = set()
        while waiting:
            used.update(found := ancestors([x for pair in waiting for x in pair], used))
            waiting = [by_state[x] for x in found if x in by_state]
        fed, drawn = ([i for i, x in enumerate(each) if x in used] for each in (feeds, shocks))
        smaller = self.of(
            arguments,
            {x: pair for x, pair in by_state.items() if x in used},
            data,
            [shocks[i] for i in drawn],
            kept,
            [self.kinds[i] for i in outputs],
            [feeds[i] for i in fed],
        )
        return smaller, fed, drawn

    def run(
        self,
        arguments: np.ndarray,
        data: np.ndarray,
        outputs: Sequence[np.ndarray | None],
        *,
        draws: np.ndarray,
        rows: np.ndarray,
        every: int = 1,
        shocks: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None,
    ) -> None:
        """Fill the `rows` of each output (row, kept step) from the `draws` of the arguments.

        `data` is (step 1 onward, series). Step 0 and then one step in `every` are kept. `shocks`
        are the streams' keys and kinds, and the paths' numbers.
        """
        job = self.job(arguments, data, outputs, in_lanes(draws), in_lanes(rows), every)
        if shocks is None:
            job.code(0, len(in_lanes(rows)), 0, job.table.ctypes.data)
        else:
            run_in_turn([(job, *shocks[:2])], in_lanes(shocks[2]), len(data))

    def job(
        self,
        arguments: np.ndarray,
        data: np.ndarray,
        places: Sequence[np.ndarray | None],
        draws: np.ndarray,
        rows: np.ndarray,
        every: int,
    ) -> "Job":
        """The `places` are its feeds and then its outputs. `draws` and `rows` are `in_lanes`."""
        unwanted = np.lib.stride_tricks.as_strided(np.empty(LANES), (1, 1), (0, 0))
        if arguments.dtype != float or arguments.strides[1] != 8:
            arguments = np.ascontiguousarray(arguments, float)
        held: list[np.ndarray | int] = [arguments, arguments.strides[0]]
        held += [np.ascontiguousarray(data, float), len(data), every, draws, rows]
        for each in (unwanted if x is None else x for x in places):
            held += [each, *each.strides]
        return Job(_code(self), addresses(held), held)


@dataclass(frozen=True)
class Job:
    """A recurrence's code, and the table of the arrays on which it runs, which it keeps alive."""

    code: MachineCode
    table: np.ndarray
    held: list[np.ndarray | int]


def run_in_turn(
    jobs: Sequence[tuple[Job, np.ndarray, np.ndarray]], paths: np.ndarray, steps: int
) -> None:
    """Each job with its streams' keys and kinds. All take a few paths before any takes the next."""
    from .shocks import run_with_shocks

    calls = addresses(x for job, keys, _ in jobs for x in (job.code.address, job.table, len(keys)))
    keys, kinds = np.concatenate([x for _, x, _ in jobs]), np.concatenate([x for *_, x in jobs])
    run_with_shocks(calls.reshape(-1, 3), keys, kinds, paths, steps, LANES)


def in_lanes(numbers: np.ndarray) -> np.ndarray:
    """The last path is repeated to fill the lanes, and writes the same values again."""
    filled = np.arange(-(-len(numbers) // LANES) * LANES).clip(max=len(numbers) - 1)
    return numbers[filled].astype(np.int64)


def empty_feeds(count: int, steps: int) -> np.ndarray:
    """(feed, step, lane). They hold only the paths in hand, so they stay in the cache."""
    return np.empty((count, steps + 1, LANES))


def chosen_category(probabilities: Sequence[Expression], uniform: Expression) -> Expression:
    beyond = np.cumsum(np.array(probabilities, object)[:0:-1])
    return sum(apply("less_equal", 1 - each, uniform) for each in beyond)


def student_sd(nu: Any) -> Any:
    """The unit of a stress on Student's t. With no variance, that is its scale."""
    return where(apply("less", 2, nu), apply("sqrt", apply("divide", nu, nu - 2)), 1)


def _by_role(given: list[Node], sizes: tuple[int, ...]) -> list[list[Node]]:
    """The arguments, states, data, feeds and shocks."""
    return list(map(list, np.split(np.array(given), np.cumsum(sizes))))


@functools.lru_cache(256)
def _code(recurrence: Recurrence) -> MachineCode:
    return compiled(_write_recurrence, recurrence.program, recurrence.sizes, recurrence.kinds)


def _write_recurrence(
    a: Assembly, program: Program, sizes: tuple[int, ...], kinds: tuple[str, ...]
) -> None:
    b, given, count = a.builder, inputs(program.size), sizes[1]
    arguments, states, data, feeds, shocks = _by_role(given, sizes)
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
