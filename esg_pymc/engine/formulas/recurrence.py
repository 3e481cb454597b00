"""A recursion over steps. It simulates when it reads shocks, and filters when it reads data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .expressions import Expression, Node, Program, ancestors, apply, inputs, where

# An output is a number, a number that is added up between kept steps, a small whole number, or a
# number that is kept at every step for another recurrence to read.
VALUE, TOTAL, CATEGORY, FEED = "value", "total", "category", "feed"
# The key and kind of each stream of random numbers.
type Streams = Sequence[tuple[np.uint64, int]]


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
        arguments, states, data, feeds, shocks = by_role(given, self.sizes)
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


@dataclass(frozen=True)
class Job:
    """A recurrence with its numbers.

    Attributes
    ----------
    arguments, data
        (draw, argument), and (step 1 onward, series).
    outputs
        For each, an array (row, kept step) to fill, the name of a feed, or None if it is unwanted.
    feeds
        The names of those that it reads, which earlier jobs write.
    """

    recurrence: Recurrence
    arguments: np.ndarray
    data: np.ndarray
    outputs: Sequence[np.ndarray | str | None]
    feeds: Sequence[str] = ()
    streams: Streams = ()


@dataclass(frozen=True)
class Batch:
    """Some paths, by their `numbers`, their `draws` of the arguments and their `rows` of output.

    Step 0 and then one step in `every` are kept.
    """

    numbers: np.ndarray
    draws: np.ndarray
    rows: np.ndarray
    every: int = 1


def chosen_category(probabilities: Sequence[Expression], uniform: Expression) -> Expression:
    beyond = np.cumsum(np.array(probabilities, object)[:0:-1])
    return sum(apply("less_equal", 1 - each, uniform) for each in beyond)


def student_sd(nu: Any) -> Any:
    """The unit of a stress on Student's t. With no variance, that is its scale."""
    return where(apply("less", 2, nu), apply("sqrt", apply("divide", nu, nu - 2)), 1)


def by_role(given: list[Node], sizes: tuple[int, ...]) -> list[list[Node]]:
    """The arguments, states, data, feeds and shocks."""
    return list(map(list, np.split(np.array(given), np.cumsum(sizes))))
