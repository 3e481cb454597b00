"""Made-up histories, drawn from just the distribution that a model's likelihood describes.

They have the real history's dates and gaps, and each series begins at its real first value. No
floor or ceiling of the scenarios holds a draw back.
"""

import functools
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..backends import run_jobs
from ..equation import Equation
from ..formulas.expressions import Expression, Node, apply, substituted, where
from ..formulas.recurrence import Batch, Job, Recurrence
from ..parameter import Arrays
from ..simulating.simulator import arguments_table, keyed
from ..simulating.stage import streams_of
from ..tracing.steps import Step
from .data import BlockData, ModelData
from .period import Period, state_name

# A series' real value, or the one before. Whether an equation takes a step, or is about to begin.
type Column = tuple[str, str | Equation]


def simulated_past(
    data: ModelData, p: Arrays, count: int, seed: int, names: Collection[str] | None = None
) -> Arrays:
    """What the steps make of the `data`'s values, or those named, as (draw of `p`, row)."""
    block, rows = BlockData(data.equations, data), np.arange(len(data.table))
    past = _past(block.masked_period, tuple(block.steps.items()))

    def column(role: str, of: str | Equation) -> np.ndarray:
        if isinstance(of, Equation):
            return block.active[of] if role == "active" else rows == block.first_row(of)
        return block.values[of] if role == "now" else np.append(np.nan, block.values[of][:-1])

    kept = [name for name in past.outputs if names is None or name in names]
    made = {name: np.empty((count, len(rows) + 1)) for name in kept}
    job = Job(
        past.recurrence,
        arguments_table(list(block.masked_period.parameters), p, count),
        np.array([column(*each) for each in past.columns], float).T,
        [made.get(name) for name in past.outputs],
        streams=keyed([(f"past of {name}", kind) for name, kind in past.streams], seed),
    )
    numbers = np.arange(count)
    run_jobs([job], Batch(numbers, numbers, numbers))
    for name, values in made.items():
        values[:, 1:][:, np.isnan(block.values[name])] = np.nan
    return {name: values[:, 1:] for name, values in made.items()}


@dataclass(frozen=True)
class _Past:
    recurrence: Recurrence
    columns: list[Column]
    streams: list[tuple[str, int]]
    outputs: list[str]


@functools.lru_cache(32)
def _past(period: Period, steps: tuple[tuple[Equation, Step], ...]) -> _Past:
    """The period, with each value that a step makes in the place of the history's."""
    columns: dict[Column, Node] = {}
    streams: dict[Node, tuple[str, int]] = {}
    now: dict[str, Expression] = {}
    before: dict[str, Node] = {}

    def column(role: str, of: str | Equation) -> Node:
        return columns.setdefault((role, of), Node())

    makers = {
        name: equation
        for equation, step in steps
        for name in [*(drawn.name for drawn in step.draws), *step.names("new")]
        if ("sample", name) in period.results or ("formula", name) in period.results
    }
    known: dict[Node, Expression] = {}
    for (of, lag), node in period.data.items():
        if isinstance(of, Equation):
            known[node] = column("active", of)
        elif of not in makers:
            known[node] = column("before" if lag else "now", of)
        elif lag:
            before[of] = node
    for name, equation in makers.items():
        kind = "sample" if ("sample", name) in period.results else "formula"
        (made,) = substituted([period.results[kind, name]], known)
        # A value that the history carries across a gap is carried here too.
        real, last = column("now", name), before.setdefault(name, Node())
        idle = where(apply("equal", real, column("before", name)), last, real)
        now[name] = where(column("active", equation), made, idle)
        if (name, 0) in period.data:
            known[period.data[name, 0]] = now[name]
    for (_, name), node in period.first.items():
        known[node] = now[name] if name in now else column("now", name)

    owners = {state_name(x, step, name): x for x, step in steps for name in step.names("initial")}
    states: dict[Node, tuple[Expression, Expression]] = {}
    for name, (node, pair) in zip(period.state_names, period.states.items(), strict=True):
        first, following = substituted(pair, known)
        begins = column("begins", owners[name]) if name in owners else 0.0
        states[node] = 0.0, where(begins, first, following)
    states |= {before[name]: (np.nan, value) for name, value in now.items()}
    for drawn in (drawn for _, step in steps for drawn in step.draws):
        streams |= {period.random[drawn.name, i]: x for i, x in enumerate(streams_of(drawn))}
    recurrence = Recurrence.of(
        list(period.parameters.values()),
        states,
        list(columns.values()),
        list(streams),
        [(np.nan, value) for value in now.values()],
    )
    return _Past(recurrence, list(columns), list(streams.values()), list(now))
