"""Step 0 of satellites whose last value is older than that: what the model expects.

Each such equation is run on from its last value. It follows the other series as the history has
them, and beyond the history it takes them to move as usual.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...engine.equation import Equation, defines, parameters_for, written
from ...engine.filtering.data import ModelData, Start, prepared, with_columns
from ...engine.parameter import Arrays
from ...engine.simulating.running_on import run_on
from ...engine.tracing.cache import compiled_step
from ...models.model import Model
from ...models.starting import known_ahead, last_known, no_start, own_columns, with_added_start

# The mean of so many paths is within a basis point or so of a spread's expectation.
_PATHS = 8000


def carried_satellites(model: Model) -> list[Equation]:
    """Those that are run on even beyond the history, since they say how they follow a new start."""
    return [x for x in model.satellites if defines(x, "start_state") and compiled_step(x).draws]


def after_gaps(
    model: Model, data: ModelData, past: Mapping[str, Any], p: Arrays, date: pd.Period
) -> tuple[Start, dict[str, Any]]:
    """The observed start and the filtered `past`, with each satellite brought up to the `date`.

    The user's own starting values come afterwards, and take the place of these.
    """
    past, first, carried = dict(past), data.start.period, carried_satellites(model)
    lasts = {x: last for x in model.satellites if (last := last_known(x, data, model.registry))}
    ends = {each: max(first, date) if each in carried else first for each in lasts}
    if lasts == ends:
        return data.start, past
    table = _extended(data, past, p, max(ends.values()))
    for each, last in lasts.items():
        columns, end = own_columns(each, data, model.registry), ends[each]
        table.loc[first + 1 : end, list(columns.values())] = np.nan
        # What it makes of its columns may rest on an earlier series that has just been filled in.
        table = _with_prepared(each, table, columns)
        if last < end:
            means = _mean_paths(each, table, past | p, last, end, len(next(iter(p.values()))))
            past |= {name: path[-1] for name, path in means.items()}
            for name, column in columns.items():
                path = pd.Series(means[name], pd.period_range(last + 1, end))
                path = path if name == column else table.at[last, column] * np.exp(path.cumsum())
                table[column] = table[column].fillna(path)
            table = _with_prepared(each, table, columns)
        own = [*columns.values(), *prepared(each, table)]
        past |= table.loc[end, own].dropna().to_dict()
    return with_added_start(data, model.registry, past), past


def _with_prepared(
    equation: Equation, table: pd.DataFrame, columns: Mapping[str, str]
) -> pd.DataFrame:
    """Its own `columns` keep any value that it cannot make."""
    made = prepared(equation, table)
    for name in made.keys() & columns.values():
        made[name] = np.where(np.isnan(made[name]), table[name], made[name])
    return with_columns(table, made)


def _extended(data: ModelData, past: Mapping[str, Any], p: Arrays, end: pd.Period) -> pd.DataFrame:
    """The history up to `end`. In periods beyond it, levels stay and moves are the usual ones."""
    table = pd.DataFrame(data.values, data.table.index).loc[: data.start.period]
    table = table.reindex(pd.period_range(table.index[0], end), method="ffill")
    last = data.start.period
    for name, values in known_ahead(data.added, data, last, (end - last).n).items():
        table.loc[last + 1 :, name] = values
    for each in data.added:
        for name, (usual, _) in each.decaying_states(parameters_for(each, p), past).items():
            if name in table:
                table.loc[last + 1 :, name] = np.mean(usual)
    return table


def _mean_paths(
    equation: Equation,
    table: pd.DataFrame,
    values: Mapping[str, Any],
    last: pd.Period,
    end: pd.Period,
    draws: int,
) -> Arrays:
    """Of all that it makes after `last`. The `values` have parameters and hidden states."""
    first, inputs = {**values, **table.loc[last]}, table.loc[last + 1 : end]
    means = run_on([equation], first, inputs, paths=_PATHS, draws=draws)
    if lacking := [name for name in written(equation) if not np.isfinite(means[name]).all()]:
        raise no_start(equation, lacking[0], end)
    return means
