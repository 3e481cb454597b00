"""The values from which paths start: the history's, the filtered state, and the user's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.errors import InputError, StartNote
from ..engine.equation import Equation, by_users, parameters_for, written
from ..engine.filtering.data import (
    BlockData,
    ModelData,
    Start,
    known_values,
    prepared,
    with_columns,
)
from ..engine.filtering.period import state_name
from ..engine.filtering.predictions import end_state
from ..engine.ordering import estimated_together
from ..engine.parameter import Arrays
from ..engine.tracing.cache import compiled_step
from ..series.registry import Registry
from .indices import Index


class MissingStart(InputError):
    """A series has no value in the period from which scenarios would start."""


def no_start(equation: Equation, name: str, period: pd.Period) -> MissingStart:
    return MissingStart(
        f"The equation {equation.name} needs {name} in {period}, where scenarios start, and it has "
        "no value there. Add the value, or end the history earlier."
    )


def past_values(data: ModelData, p: Arrays) -> dict[str, Any]:
    """Every value at step 0. Those that are filtered have a leading axis of draws."""
    values = observed_values(data)
    for equations in filtered_groups(data):
        values |= end_state(BlockData(equations, data, until_start=True), p)
    return values


def observed_values(data: ModelData) -> dict[str, Any]:
    """Those of step 0 that the history alone gives."""
    return {name: x[data.start_row] for name, x in data.values.items()}


def filtered_groups(data: ModelData) -> list[tuple[Equation, ...]]:
    """The groups of equations that carry hidden or latent values."""
    return [
        equations
        for equations in estimated_together(data.equations)
        if any(each.latent or compiled_step(each).names("initial") for each in equations)
    ]


def own_columns(satellite: Equation, data: ModelData, registry: Registry) -> dict[str, str]:
    """For each series that it writes and the table has, its column. None, if it draws nothing."""
    columns = {name: registry[name].index or name for name in written(satellite)}
    found = {name: column for name, column in columns.items() if column in data.table}
    return found if compiled_step(satellite).draws else {}


def last_known(satellite: Equation, data: ModelData, registry: Registry) -> pd.Period | None:
    """The last period up to step 0 that has all its columns, if there is one."""
    columns = list(own_columns(satellite, data, registry).values())
    rows = data.table[columns].to_numpy(float)[: data.start_row + 1]
    known = np.flatnonzero(np.isfinite(rows).all(axis=1))
    return data.table.index[known[-1]] if columns and len(known) else None


def stale_notes(satellites: Sequence[Equation], data: ModelData, registry: Registry) -> list[str]:
    notes: list[str] = []
    for each in satellites:
        if (last := last_known(each, data, registry)) and last < (start := data.start.period):
            columns = own_columns(each, data, registry).values()
            column = next(x for x in columns if np.isnan(data.table.at[start, x]))
            notes.append(
                StartNote(
                    f"{column} has no value in {start}, where scenarios start. It starts at what "
                    f"the model expects from its last value, of {last}, and from the series that "
                    "it follows."
                )
            )
    return notes


def with_added_start(
    data: ModelData, registry: Registry, past: Mapping[str, Any] | None = None
) -> Start:
    """Step 0 with the series of the `added` equations, from the `past` or the history's row."""
    if not data.added:
        return data.start
    series = [registry[name] for each in data.added for name in written(each)]
    names = [x for each in series if each.kind != "curve" for x in (each.name, each.index) if x]
    if past is None:
        row = (
            observed_values(data)
            if by_users(data.added)
            else data.table.iloc[data.start_row].to_dict()
        )
        # The model's own reading has the regime's probabilities, and any value that it guessed.
        values = {**row, **data.start.values}
    else:
        observed = data.start.values.items()
        known = {name: x for name, x in observed if name not in names or np.isfinite(x).all()}
        values = {**past, **known}
    for each in data.added:
        values.update(each.start_state(values, {}) or {})
    return Start(
        data.start.period, {**data.start.values, **{x: values[x] for x in names if x in values}}
    )


def decayed_values(
    equations: Sequence[Equation], past: Mapping[str, Any], p: Arrays, steps: int
) -> dict[str, Any]:
    """The `past` as it is expected to be after some `steps` of which nothing is known."""
    values = dict(past)
    for each in equations:
        step = compiled_step(each)
        for name, (usual, kept) in each.decaying_states(parameters_for(each, p), past).items():
            if name in step.names("new"):
                key = state_name(each, step, name)
                values[key] = usual + kept**steps * (past[key] - usual)
    return values


def starting_values(
    equations: Sequence[Equation],
    data: ModelData,
    past: Mapping[str, Any],
    start: Start,
    given: Mapping[str, Any],
) -> dict[str, Any]:
    """What is observed follows the user's `start`. Hidden states stay as they were filtered."""
    accumulations = {each.name: 1.0 for each in equations if isinstance(each, Index)}
    values, table = {**past, **accumulations, **start.values}, _with_last_row(data, start)
    for each in equations:
        if (own := each.start_state(values, given)) is not None:
            values |= own
        elif table is not None:
            own = prepared(each, table)
            if made := [name for name in written(each) if name in own]:
                _check_follows_start(each, [name for name in made if name in given], own)
            else:
                table = with_columns(table, own) if each in data.added else table
                values |= {name: x[data.start_row] for name, x in own.items()}
    for each in by_users(equations) if table is not None else ():
        values |= _restarted(each, replace(data, table=table), data, values)
    return values


def _with_last_row(data: ModelData, start: Start) -> pd.DataFrame | None:
    """The table with the `start` in the row of step 0, unless it is there already."""
    changed = {}
    for name, value in start.values.items():
        if name in data.table and not np.ndim(value) and value != data.values[name][data.start_row]:
            changed[name] = data.values[name].copy()
            changed[name][data.start_row] = value
    return with_columns(data.table, changed) if changed else None


def _restarted(
    equation: Equation, changed: ModelData, data: ModelData, values: Mapping[str, Any]
) -> dict[str, Any]:
    """The series that a user's equation works out from others, which have `changed`."""
    step, row = compiled_step(equation), data.start_row
    for name in step.names("state"):
        if name in data.values and not np.isfinite(values[name]).all():
            raise InputError(
                f"With these starting values, {equation.name} has no value for {name}. Give a "
                f"starting {' and '.join(written(equation))} that agrees with them."
            )
    if step.draws or step.names("parameter") or step.names("initial"):
        return {}
    kept = [x for x in step.names("new") if x in data.values and values[x] == data.values[x][row]]
    return {name: changed.values[name][row] for name in kept}


def known_ahead(
    equations: Sequence[Equation], data: ModelData, start: pd.Period, steps: int
) -> Arrays:
    """Each known input that goes by date, over so many `steps` after the `start`."""
    dated = [
        (x, name, known)
        for x in equations
        for name, known in x.known_inputs.items()
        if callable(known)
    ]
    history, dates = (
        data.table.iloc[: data.start_row + 1],
        pd.period_range(start + 1, periods=steps),
    )
    found = {}
    for equation, name, known in dated:
        found[name] = known_values(equation, name, known, history, dates)
        if len(lacking := dates[~np.isfinite(found[name])]):
            raise InputError(
                f"The known input {name} of {equation.name} has no value in {lacking[0]}. Give one "
                f"up to {dates[-1]}, which this run or the trial paths of its views reach."
            )
    return found


def _check_follows_start(equation: Equation, changed: list[str], own: Arrays) -> None:
    """An equation that makes its series from other columns cannot make the rest from the series."""
    lagged = [x for x in compiled_step(equation).names("state") if x not in written(equation)]
    if changed and (stale := [name for name in lagged if name in own]):
        raise InputError(
            f"{equation.name} goes on from state.{stale[0]}, which a starting {changed[0]} would "
            f"not change. Let its step use state.{changed[0]}, or make {changed[0]} a column of "
            "the history."
        )
