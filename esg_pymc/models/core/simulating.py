"""A model's steps joined into one period of the future, and compiled."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiled.expressions import Node
from ...compiled.recurrence import Recurrence, chosen_category
from ...dynamics.random import RADIUS, UNIFORM, stream_key
from ...series.registry import STANDARD
from .equation import Equation, listed, outputs_of
from .filtering import state_name
from .step_cache import compiled_step
from .steps import Drawn, Key, Step


@dataclass(frozen=True)
class Simulator:
    """It holds plain data only, so another machine can run it without the equations.

    Attributes
    ----------
    arguments
        The parameters and values of step 0 that each path needs, by name and index.
    streams
        The name and kind of each stream of random numbers.
    shocks
        The names of the shocks that a stress can set, and whether each is a category.
    """

    recurrence: Recurrence
    arguments: tuple[Key, ...]
    streams: tuple[tuple[str, int], ...]
    shocks: Mapping[str, bool]

    def stresses(self, given: Mapping[str, Mapping[int, float]], steps: int) -> np.ndarray:
        """The data (step, shock), from the size of some shocks at some steps."""
        table = np.full((steps, len(self.shocks)), np.nan)
        for column, name in enumerate(self.shocks):
            for step, size in given.get(name, {}).items():
                table[step - 1, column] = size
        return table


def simulator(equations: Sequence[Equation], outputs: Mapping[str, str]) -> Simulator:
    """For the named `outputs`, each of a kind that `Recurrence` knows."""
    return _simulator(tuple((x, compiled_step(x)) for x in equations), tuple(outputs.items()))


def streams_of(drawn: Drawn) -> list[tuple[str, int]]:
    """Models that name a shock alike share its first stream, which sharpens comparisons."""
    return [
        (drawn.shock if i == (kind == RADIUS) else f"{drawn.shock}/{i}", kind)
        for i, kind in enumerate(drawn.streams)
    ]


def keyed(streams: Sequence[tuple[str, int]], seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The streams' keys and kinds."""
    keys = np.array([stream_key(seed, name) for name, _ in streams], np.uint64)
    return keys, np.array([kind for _, kind in streams], np.int64)


def arguments_table(keys: Sequence[Key], values: Mapping[Any, Any], draws: int) -> np.ndarray:
    """(draw, argument), from values that have a leading axis of draws or are the same for all."""
    table = np.empty((draws, len(keys)))
    for column, (name, index) in enumerate(keys):
        table[:, column] = np.asarray(values[name])[(..., *index)]
    return table


@functools.lru_cache(64)
def _simulator(
    steps: tuple[tuple[Equation, Step], ...], outputs: tuple[tuple[str, str], ...]
) -> Simulator:
    arguments: dict[Key, Node] = {}
    streams: dict[tuple[str, int], Node] = {}
    stresses: dict[str, Node] = {}
    # A later equation may revise a series. So values go by name and by who wrote them.
    previous: dict[tuple[str, int], Node] = {}
    new: dict[tuple[str, int], Any] = {}
    writers: dict[str, int] = {}
    last_writers = {name: i for i, (each, _) in enumerate(steps) for name in outputs_of(each)}
    categories: dict[str, bool] = {}

    def at_start(name: str) -> Any:
        if STANDARD.kind(name) != "category":
            return arguments.setdefault((name, ()), Node())
        # Step 0 gives its probabilities.
        labels = range(len(STANDARD[name].labels))
        probabilities = [arguments.setdefault((name, (i,)), Node()) for i in labels]
        return chosen_category(probabilities, streams.setdefault((name, UNIFORM), Node()))

    for i, (equation, step) in enumerate(steps):
        own = {state_name(equation, step, name) for name in step.names("new")}
        own |= {each.name for each in step.draws}
        values: dict[Key, Any] = {}
        for key in step.inputs:
            role, name = key[:2]
            if role == "parameter":
                values[key] = arguments.setdefault(key[1:], Node())
            elif role == "given":
                values[key] = new[name, writers[name]]
            elif role == "state":
                name = state_name(equation, step, name)
                seen = writers if name in listed(equation.reads) else last_writers
                values[key] = previous.setdefault((name, i if name in own else seen[name]), Node())
        for each in step.draws:
            for index, stream in enumerate(streams_of(each)):
                values["random", each.name, index] = streams.setdefault(stream, Node())
            if ("stress", each.name) in step.inputs:
                values["stress", each.name] = stresses[each.shock] = Node()
                categories[each.shock] = each.streams == (UNIFORM,)
            values["value", each.name] = new[each.name, i] = step(values)["sample", each.name]
        for (role, name), value in step(values).items():
            if role == "new":
                new[state_name(equation, step, name), i] = value
        writers = {name: i for name in own if name not in writers} | writers
        writers |= dict.fromkeys(outputs_of(equation), i)

    states = {x: (at_start(key[0]), new[key]) for key, x in previous.items()}
    results = [(at_start(name), new[name, writers[name]]) for name, _ in outputs]
    given = [list(table.values()) for table in (arguments, stresses, streams)]
    recurrence = Recurrence.of(
        given[0], states, given[1], given[2], results, [x for _, x in outputs]
    )
    return Simulator(recurrence, tuple(arguments), tuple(streams), categories)
