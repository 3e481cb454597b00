"""Step 0 of further series whose last value is older than that: what the model expects.

Each such equation is run on from its last value. It follows the other series as the history has
them, and beyond the history it takes them to move as usual.
"""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..compiled.expressions import Node
from ..compiled.recurrence import Recurrence
from ..models.core.data import ModelData
from ..models.core.equation import inputs_of, written
from ..models.core.filtering import state_name
from ..models.core.further import Columns, further_among, further_history, further_start
from ..models.core.future import FuturePeriod
from ..models.core.model import Model, parse_period
from ..models.core.parameter import Arrays
from ..models.core.simulating import arguments_table, keyed, streams_of
from ..models.core.step_cache import compiled_step
from ..models.core.steps import Drawn, Key, Step
from ..models.equations.further.observed import FurtherSeries
from .assumptions.sections import Assumptions

# The mean of so many paths is within a basis point or so of a spread's expectation.
_PATHS = 8000


@dataclass(frozen=True)
class _Run:
    """One equation's future, with the values of its `inputs` given for each month."""

    recurrence: Recurrence
    arguments: tuple[Key, ...]
    inputs: tuple[str, ...]
    streams: tuple[tuple[str, int], ...]
    outputs: tuple[str, ...]


def after_gaps(
    model: Model, data: ModelData, past: dict[str, Any], p: Arrays, assumptions: Assumptions
) -> tuple[ModelData, dict[str, Any]]:
    """The `data` and the filtered `past`, with each further series brought up to step 0.

    The user's own starting values come afterwards, and take the place of these.
    """
    series = [each for each in data.equations if isinstance(each, FurtherSeries)]
    end = max(data.start.period, _starting_period(data, assumptions))
    if all(_last_period(each, data) == end for each in series):
        return data, past
    known, past, carried = _extended(model, data, end), dict(past), dict(data.start.carried)
    for each in series:
        last = _last_period(each, data)
        known[each.column] = known[each.column].where(known[each.column].index <= last)
        # What it makes of its column may rest on an earlier series that has just been filled in.
        known |= each.history(known)
        if last < end:
            means = _mean_paths(each, known, past | p, last, len(next(iter(p.values()))))
            past |= {name: means[name][-1] for name in _hidden(each)}
            column = known[each.column].copy()
            column.loc[last + 1 :] = each.expected_column(means, column[last])
            known[each.column] = column
        known |= (made := each.history(known))
        carried |= {name: float(x.iloc[-1]) for name, x in made.items()}
    start = further_start(data.equations, replace(data.start, carried=carried), {}, model.registry)
    return replace(data, start=start), past


def _starting_period(data: ModelData, assumptions: Assumptions) -> pd.Period:
    if assumptions.market is not None:
        return pd.Period(assumptions.market.date, data.start.period.freq)
    if "date" in assumptions.start:
        return parse_period(assumptions.start["date"], data.start.period, "The starting date")
    return data.start.period


def _last_period(equation: FurtherSeries, data: ModelData) -> pd.Period:
    return data.table[equation.column].loc[: data.start.period].last_valid_index()


def _extended(model: Model, data: ModelData, end: pd.Period) -> dict[str, pd.Series]:
    """The history up to `end`. In months beyond it, levels stay and moves are the usual ones."""
    table = pd.DataFrame(further_history(data, model.registry)).loc[: data.start.period]
    table = table.reindex(pd.period_range(table.index[0], end), method="ffill")
    for each in further_among(data.equations):
        for name, move in each.usual_moves.items():
            table.loc[table.index > data.start.period, name] = move
    return {str(name): x for name, x in table.items()}


def _mean_paths(
    equation: FurtherSeries, known: Columns, values: dict[str, Any], last: pd.Period, draws: int
) -> Arrays:
    """Of its series and hidden states after `last`. `values` has parameters and hidden states."""
    run = _run_of(equation, compiled_step(equation))
    first = values | {name: x[last] for name, x in known.items()}
    gap = pd.DataFrame({name: known[name] for name in run.inputs}).loc[last + 1 :]
    gap = gap.assign(**equation.gaps.flags)
    outputs, paths = np.empty((len(run.outputs), _PATHS, len(gap) + 1)), np.arange(_PATHS)
    run.recurrence.run(
        arguments_table(run.arguments, first, draws),
        gap.to_numpy(float),
        list(outputs),
        draws=paths % draws,
        rows=paths,
        shocks=(*keyed(run.streams, 0), paths),
    )
    return dict(zip(run.outputs, outputs[..., 1:].mean(axis=1), strict=True))


def _hidden(equation: FurtherSeries) -> list[str]:
    step = compiled_step(equation)
    return [state_name(equation, step, name) for name in step.names("initial")]


@functools.lru_cache(64)
def _run_of(equation: FurtherSeries, step: Step) -> _Run:
    arguments: dict[Key, Node] = {}
    streams: dict[tuple[str, int], Node] = {}
    inputs = {name: Node() for name in inputs_of(equation)}

    def argument(key: Key) -> Node:
        return arguments.setdefault(key, Node())

    def sample(step: Step, drawn: Drawn, values: dict[Key, Any]) -> Any:
        for index, stream in enumerate(streams_of(drawn)):
            values["random", drawn.name, index] = streams.setdefault(stream, Node())
        values["stress", drawn.name] = np.nan
        return step(values)["sample", drawn.name]

    period = FuturePeriod([(equation, step)], argument, Node, sample, inputs)
    states: dict[Node, Any] = {
        x: (argument((name, ())), new) for x, (name, new) in period.states.items()
    }
    names = (*written(equation), *_hidden(equation))
    recurrence = Recurrence.of(
        list(arguments.values()),
        states,
        list(inputs.values()),
        list(streams.values()),
        [(np.nan, period.results[name]) for name in names],
    )
    return _Run(recurrence, tuple(arguments), tuple(inputs), tuple(streams), names)
