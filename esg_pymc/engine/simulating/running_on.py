"""Running some equations' steps on from given values, while their inputs take given paths."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..backends import run_jobs
from ..equation import Equation
from ..formulas.expressions import Node
from ..formulas.recurrence import Batch, Job, Recurrence
from ..parameter import Arrays
from ..tracing.steps import Drawn, Key, Step
from .members import member_of
from .period import FuturePeriod
from .simulator import arguments_table, keyed
from .stage import streams_of
from .stages import Group


def run_on(
    equations: Sequence[Equation],
    first: Mapping[str, Any],
    inputs: pd.DataFrame,
    *,
    paths: int = 0,
    draws: int = 1,
) -> Arrays:
    """The mean, over so many `paths`, of all that the steps make in each row of the `inputs`.

    With no paths, there is one on which every shock is 0. `first` has the parameters, by draw, and
    the values of the period before.
    """
    members = tuple(member_of(each) for each in equations)
    recurrence, arguments, read, streams, names = _recurrence(members, has_shocks=paths > 0)
    numbers = np.arange(max(paths, 1))
    outputs = np.empty((len(names), len(numbers), len(inputs) + 1))
    table, data = arguments_table(arguments, first, draws), inputs[read].to_numpy(float)
    job = Job(recurrence, table, data, [*outputs], streams=keyed(streams, 0))
    run_jobs([job], Batch(numbers, numbers % draws, numbers))
    return dict(zip(names, outputs[..., 1:].mean(axis=1), strict=True))


@functools.lru_cache(128)
def _recurrence(
    members: Group, *, has_shocks: bool
) -> tuple[Recurrence, list[Key], list[str], list[tuple[str, int]], list[str]]:
    """With the names of its arguments, its data, its streams and its outputs."""
    arguments: dict[Key, Node] = {}
    streams: dict[tuple[str, int], Node] = {}
    made = [name for each in members for name in each.made]
    inputs = {name: Node() for each in members for name in each.inputs if name not in made}

    def argument(key: Key) -> Node:
        return arguments.setdefault(key, Node())

    def sample(step: Step, drawn: Drawn, values: dict[Key, Any]) -> Any:
        for index, stream in enumerate(streams_of(drawn)):
            random = streams.setdefault(stream, Node()) if has_shocks else 0.5
            values["random", drawn.name, index] = random
        values["stress", drawn.name] = np.nan if has_shocks else 0.0
        return step(values)["sample", drawn.name]

    period = FuturePeriod(members, argument, Node, sample, inputs)
    states: dict[Node, Any] = {
        x: (argument((name, ())), new) for x, (name, new) in period.states.items()
    }
    names = list(dict.fromkeys([*made, *(x.name for each in members for x in each.step.draws)]))
    data = inputs | period.dated
    outputs = [(np.nan, period.results[name]) for name in names]
    recurrence = Recurrence.of(
        [*arguments.values()], states, [*data.values()], [*streams.values()], outputs
    )
    return recurrence, list(arguments), list(data), list(streams), names
