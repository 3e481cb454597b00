"""A user's own equations: checking them, and adding their series to a model's data."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.errors import InputError
from ..engine.equation import Equation, by_users, defines, inputs_of, listed, outputs_of, written
from ..engine.filtering.data import ModelData, block_data_of, prepared, with_columns
from ..engine.parameter import Arrays
from ..engine.specification import is_built_in, to_json
from ..engine.tracing.cache import compiled_step
from ..history.checks import check_values, steps_per_year
from ..history.growth import series_table
from ..history.periods import list_periods
from ..series.definition import Series
from ..series.registry import Registry
from .formula_series import check_formulas
from .starting import last_known, no_start


def checked_equation(equation: Any) -> Equation:
    """One that a fit can store, and tell from another."""
    if not isinstance(equation, Equation):
        name = equation.__name__ if isinstance(equation, type) else "YourEquation"
        raise InputError(f"{equation!r} is not an esg.Equation. Write {name}(), with brackets.")
    kind, fields = type(equation).__name__, [x.name for x in dataclasses.fields(equation)]
    if type(equation).step is Equation.step:
        raise InputError(f"{kind} needs a method step(self, p, state, given, draw).")
    if stray := sorted(vars(equation).keys() - fields):
        raise InputError(
            f"{kind} sets {stray[0]}, which a fit would not store. Put @dataclass(frozen=True) "
            f"before the class, declare `{stray[0]}` as a field, and remove __init__."
        )
    if not equation.name:
        raise InputError(f"{kind}.__post_init__ must call super().__post_init__().")
    to_json(equation)
    try:
        hash(equation)
    except TypeError as error:
        raise InputError(f"A field of {kind} can change ({error}). Give a tuple.") from error
    return equation


def with_users_data(
    theirs: Sequence[Equation], table: pd.DataFrame, history: pd.DataFrame, registry: Registry
) -> pd.DataFrame:
    """With the series that users' equations write, and all that each prepares, in turn."""
    names = [name for each in theirs for name in written(each)]
    given = [x for x in names if x not in table and {*registry.columns_of(x)} <= {*history}]
    table = table.join(series_table(history, given, registry)) if given else table
    for each in theirs:
        table = with_columns(table, _checked_data(each, table, registry))
        for name in (x.name for x in compiled_step(each).draws if x.name in names):
            if name not in table and registry.kind(name) == "change":
                raise InputError(
                    f"{each.name} needs the column {' and '.join(registry.columns_of(name))}, of "
                    f"which {name} is the change. Add or rename the data."
                )
    return table


def check_latent_readers(equations: Sequence[Equation]) -> None:
    owners = {name: x for x in equations if is_built_in(x) for name in x.latent}
    for each in by_users(equations):
        if hidden := [name for name in inputs_of(each) if name in owners]:
            raise InputError(
                f"{each.name} reads {hidden[0]}, which the history does not show: it depends on "
                f"the parameters of {owners[hidden[0]].name}. Read one of the model's series."
            )


def _checked_data(equation: Equation, table: pd.DataFrame, registry: Registry) -> Arrays:
    found, earlier = prepared(equation, table), prepared(equation, table.iloc[:-1])
    for name, values in found.items():
        check_values(name, values, table.index, registry)
        given = table[name].to_numpy(float) if name in table else values
        # It may fill or blank some cells of a series of its own.
        compared = np.isfinite(given + values) | (name not in written(equation))
        if not np.array_equal(values[compared], given[compared], equal_nan=True):
            raise InputError(
                f"{equation.name} prepares {name}, which would replace the history's. Convert the "
                "history's column before fitting, or give the result another name."
            )
        if not np.allclose(values[:-1], earlier.get(name, np.nan), 1e-10, 0, equal_nan=True):
            raise InputError(
                f"{equation.name} prepares {name} from later periods too, as a whole sample's mean "
                "does, so a backtest would see the future. Use only each row and those before it."
            )
    return found


def check_extensions(
    data: ModelData, satellites: Sequence[Equation], registry: Registry, min_steps: int
) -> ModelData:
    """Refuse data from which a user's equation cannot be fitted or started, and note any gaps."""
    drawn: dict[tuple[str, str], Equation] = {}
    for each in data.equations:
        for draw in compiled_step(each).draws:
            for key in {("draw", draw.name), ("name a shock", draw.shock)}:
                if (other := drawn.setdefault(key, each)) is not each:
                    raise InputError(
                        f"{other.name} and {each.name} both {' '.join(key)}. Give one another name."
                    )
    notes = []
    for each in by_users(data.equations):
        step, block = compiled_step(each), block_data_of(each, data)
        handles_gaps = defines(each, "usable_periods")
        if min_steps and not handles_gaps:
            _check_frequency(each, data)
        _check_has_start(each, data, [x for x in satellites if last_known(x, data, registry)])
        if min_steps:
            check_formulas(each, data)
        dates = block.dates(each)
        if not step.draws or not len(dates) + min_steps:
            continue
        if len(dates) < min_steps - data.first_scored:
            raise InputError(
                f"{each.name} needs at least {min_steps} periods in which all its data are known, "
                f"and the history has {len(dates) + bool(len(dates))}. Give a longer history."
            )
        # A series that ends before the start has a note of its own.
        last = (each in satellites and last_known(each, data, registry)) or data.start.period
        gaps = pd.period_range(dates[0], max(dates[-1], last)).difference(dates)
        if not handles_gaps and len(gaps):
            notes.append(
                f"{each.name} lacks data in or just before {list_periods(gaps)}, so it does not "
                "score those periods, and any hidden state of it keeps its earlier value."
            )
    return replace(data, notes=(*data.notes, *notes))


def _check_has_start(equation: Equation, data: ModelData, run_on: Sequence[Equation]) -> None:
    """Those that are `run_on` to step 0 need no value there. Nor does another economy's series."""
    own = {name for each in data.equations if each not in run_on for name in outputs_of(each)}
    drawn = [] if equation in run_on else [each.name for each in compiled_step(equation).draws]
    for name in [*written(equation), *compiled_step(equation).names("state")]:
        if (
            name in own.union(drawn)
            and name in data.values
            and np.isnan(data.values[name][data.start_row])
        ):
            raise no_start(equation, name, data.start.period)


def _check_frequency(equation: Equation, data: ModelData) -> None:
    """A step goes from one period to the next, so it can learn nothing from a slower series."""
    for draw in compiled_step(equation).draws:
        # A change is missing wherever its index is, in that period or the one before.
        series = [x for x in listed(equation.writes) if isinstance(x, Series)]
        names = [x.index for x in series if x.name == draw.name and x.index] or [draw.name]
        rows = np.flatnonzero(np.isfinite(data.values.get(names[0], data.values[draw.name])))
        if len(rows) > 1 and (gap := np.diff(rows).min()) > 1:
            unit = "months" if steps_per_year(data.table) == 12 else "years"
            raise InputError(
                f"{names[0]} has a value only every {gap} {unit}, and the equation "
                f"{equation.name} steps from each period to the next. Give a series with a value "
                "in every period, or for a quarterly one use an annual model and esg.to_annual. "
                "Do not just fill the gaps, since that would understate its volatility. An "
                "equation that spans them itself defines usable_periods."
            )


def check_arguments(model: type, arguments: Mapping[str, object]) -> None:
    """Refuse an equation that is given in the place of a series for which a model has none."""
    fields = [each.name for each in dataclasses.fields(model)]
    for name, value in arguments.items():
        if isinstance(value, Equation) and name not in fields:
            raise InputError(
                f"{model.__name__} has no argument {name}. Give the equation as "
                f"extra=[{type(value).__name__}()]. In an annual model it then replaces the "
                "model's own equation for the series that it writes."
            )
