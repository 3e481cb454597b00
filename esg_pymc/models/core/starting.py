"""The values from which paths start: the history's, the filtered state, and the user's."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from .data import BlockData, ModelData, Start, prepared
from .equation import Equation, by_users, parameters_for, written
from .filtering import state_name
from .ordering import estimated_together
from .parameter import Arrays
from .predictions import end_state
from .step_cache import compiled_step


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


def faded(
    equations: Sequence[Equation], past: dict[str, Any], p: Arrays, steps: int
) -> dict[str, Any]:
    """The `past` as it is expected to be after some `steps` of which nothing is known."""
    values = dict(past)
    for each in equations if steps > 0 else ():
        step = compiled_step(each)
        for name, (usual, kept) in each.fading(parameters_for(each, p), past).items():
            if name in step.names("initial"):
                key = state_name(each, step, name)
                values[key] = usual + kept**steps * (past[key] - usual)
    return values


def starting_values(
    equations: Sequence[Equation], data: ModelData, past: dict[str, Any], p: Arrays, start: Start
) -> dict[str, Any]:
    """What is observed follows the user's `start`. Hidden states stay as they were filtered."""
    values = {**past, **start.carried, **start.values}
    changed = {
        name: value
        for name, value in start.values.items()
        if name in data.table and not np.ndim(value) and value != data.start.values.get(name)
    }
    if changed:
        table = data.table.copy()
        table.loc[data.start.period, list(changed)] = list(changed.values())
        for each in data.equations:
            own = prepared(each, table)
            if made := [name for name in written(each) if name in own]:
                _check_follows_start(each, [name for name in made if name in changed], own)
            else:
                values |= {name: x[data.start_row] for name, x in own.items()}
        for each in by_users(data.equations):
            values |= _restarted(each, data, table, values)
    for each in equations:
        values |= each.start_state(parameters_for(each, p), start.values, past)
    return values


def _restarted(
    equation: Equation, data: ModelData, table: pd.DataFrame, values: dict[str, Any]
) -> dict[str, Any]:
    """The series that a user's equation works out from others, which the `table` has changed."""
    step, row = compiled_step(equation), data.start_row
    for name in step.names("state"):
        if name in data.values and not np.isfinite(values[name]).all():
            raise InputError(
                f"With these starting values, {equation.name} has no value for {name}. Give a "
                f"starting {' and '.join(written(equation))} that agrees with them."
            )
    if step.draws or step.names("parameter") or step.names("initial"):
        return {}
    derived = replace(data, table=table).values
    return {x: derived[x][row] for x in written(equation) if values[x] == data.values[x][row]}


def _check_follows_start(equation: Equation, changed: list[str], own: Arrays) -> None:
    """An equation that makes its series from other columns cannot make the rest from the series."""
    lagged = [x for x in compiled_step(equation).names("state") if x not in written(equation)]
    if changed and (stale := [name for name in lagged if name in own]):
        raise InputError(
            f"{equation.name} goes on from state.{stale[0]}, which a starting {changed[0]} would "
            f"not change. Let its step use state.{changed[0]}, or make {changed[0]} a column of "
            "the history."
        )
