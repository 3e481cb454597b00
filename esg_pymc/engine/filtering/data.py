"""A history made ready for a model, and each equation's share of it."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError, StartNote
from ..backends import run_jobs
from ..equation import Equation, KnownInput, inputs_of, listed, outputs_of
from ..formulas.expressions import Node, where
from ..formulas.recurrence import Batch, Job, Recurrence
from ..ordering import estimated_together
from ..parameter import Arrays
from ..specification import is_built_in
from ..tracing.cache import compiled_step
from ..tracing.steps import Key, Step
from .period import Period

# By a scored series' name: its values as observed, and the log slope of the model's in those.
type Restated = Mapping[str, tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Start:
    """Step 0: its period, and each scenario variable's value. A regime is 3 probabilities."""

    period: pd.Period
    values: Mapping[str, Any]


@dataclass(frozen=True)
class ModelData:
    """A history made ready for one model, from its `first` period used to `start`.

    Attributes
    ----------
    table
        The history's columns, the model's series, and all that the `added` equations prepare.
    notes
        What the user should be told about it.
    first_scored
        The first row that any equation may score.
    dates
        Those of the time axis called `date`, if the model has one.
    added
        The `equations` that the model's own reading of a history does not serve: its satellites,
        and any of a user's.
    simulated
        All the `values`, if they are made up. The table then says only which periods are scored.
    """

    table: pd.DataFrame
    first: pd.Period
    start: Start
    notes: tuple[str, ...] = ()
    first_scored: int = 1
    dates: pd.PeriodIndex | None = None
    equations: tuple[Equation, ...] = field(default=(), repr=False)
    added: tuple[Equation, ...] = field(default=(), repr=False)
    restate: Callable[[pd.DataFrame], Restated] | None = field(default=None, repr=False)
    simulated: Arrays | None = field(default=None, repr=False)

    @functools.cached_property
    def restated(self) -> Restated:
        """The series that the model changed before it fitted them, as other models score them."""
        return self.restate(self.table) if self.restate else {}

    @functools.cached_property
    def values(self) -> Arrays:
        """By row, all that the equations take from the history."""
        if self.simulated is not None:
            return self.simulated
        values = {str(name): x.to_numpy(float) for name, x in self.table.items()}
        for each in self.equations:
            values |= {} if each in self.added else prepared(each, self.table)
            for name, known in each.known_inputs.items():
                if name not in values:
                    values[name] = known_values(each, name, known, self.table, self.table.index)
        for each in self.equations:
            step = compiled_step(each)
            unknown = [x for x in outputs_of(each) if x not in (*values, *listed(each.latent))]
            draws = [x.name for x in step.draws]
            _require(each, draws, values, self.table)
            if unknown and (not is_built_in(each) or not (draws or step.names("parameter"))):
                values |= _worked_out(each, unknown, values, self)
            _require(each, [*step.names("first"), *unknown], values, self.table)
        return values

    @property
    def start_row(self) -> int:
        return self.start.period.ordinal - self.table.index[0].ordinal

    @property
    def start_notes(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, StartNote)]

    def fitted_span(self, *, with_start: bool = True) -> str:
        """In words. Some series may go on after the period in which scenarios start."""
        last = start = self.start.period
        if self.table.index[-1] > start:
            block = BlockData(self.equations, self)
            scored = [block.dates(x) for x in self.equations if compiled_step(x).draws]
            last = max([start, *(dates[-1] for dates in scored if len(dates))])
        span = f"{self.first} to {last}"
        return f"{span}, with scenarios from {start}" if with_start and last > start else span


class BlockData:
    """What some equations see of the history, in the `rows` where any of them takes a step.

    An equation that draws takes a step where all its data are known in that period and the one
    before, so that rival equations score the same periods. Any other needs only what it uses.
    """

    def __init__(
        self,
        equations: Sequence[Equation],
        data: ModelData,
        values: Arrays | None = None,
        *,
        until_start: bool = False,
    ) -> None:
        self.steps = {each: compiled_step(each) for each in equations}
        self.data, self.values = data, dict(data.values if values is None else values)
        for each in equations:
            self.values |= {} if each in data.equations else prepared(each, data.table)
        self.unobserved = frozenset(
            x
            for each in equations
            for x in outputs_of(each)
            if x in listed(each.latent) or x not in self.values
        )
        self.active = {each: self._active(each, step) for each, step in self.steps.items()}
        for active in self.active.values() if until_start else ():
            active[data.start_row + 1 :] = False
        self.rows = np.flatnonzero(np.any(list(self.active.values()), axis=0))
        if self.unobserved and len(self.rows):
            self.rows = np.arange(self.rows[0], self.rows[-1] + 1)
        self.masked = frozenset(x for x in equations if not self.active[x][self.rows].all())

    @property
    def period(self) -> Period:
        """In compiled expressions. Data of one form give the same object."""
        return _period(tuple(self.steps.items()), self.unobserved, self.masked, self._flags)

    @property
    def masked_period(self) -> Period:
        """The same for any rows, in each of which any equation may be idle."""
        return _period(
            tuple(self.steps.items()), self.unobserved, frozenset(self.steps), frozenset()
        )

    def columns(self, period: Period) -> np.ndarray:
        """The period's data (input, row). A gap, which is never used, repeats a known value."""
        table = np.zeros((len(period.data), len(self.rows)))
        for line, (name, lag) in zip(table, period.data, strict=True):
            line[:] = (self.values if isinstance(name, str) else self.active)[name][self.rows - lag]
            line[np.isnan(line)] = np.append(line[~np.isnan(line)], 0)[0]
        return table

    def constants(self, period: Period) -> np.ndarray:
        return np.array([self.values[name][self.first_row(each)] for each, name in period.first])

    def first_row(self, equation: Equation) -> int:
        """The row before the equation's first step, or without any the row of step 0."""
        active = self.active[equation]
        return int(active.argmax()) - 1 if active.any() else self.data.start_row

    def observed(self, equation: Equation, name: str, lag: int = 0) -> np.ndarray:
        return self.values[name][np.flatnonzero(self.active[equation]) - lag]

    def dates(self, equation: Equation) -> pd.PeriodIndex:
        return self.data.table.index[self.active[equation]]

    def date_dimension(self, equation: Equation) -> str:
        shared = self.data.dates is not None and self.dates(equation).equals(self.data.dates)
        return equation.result_labels.get("dates", "date" if shared else f"{equation.name}_date")

    @functools.cached_property
    def _flags(self) -> frozenset[tuple[Key, float]]:
        """Known inputs that have their future value throughout, so the code for gaps drops out."""
        usual = {
            name: x for each in self.data.equations for name, x in constant_inputs(each).items()
        }
        return frozenset(
            (column, usual[name])
            for step in self.steps.values()
            for role, name, *_ in step.inputs
            if role in ("given", "state") and name in usual
            for column in [(name, int(role == "state"))]
            if (self.values[name][self.rows - column[1]] == usual[name]).all()
        )

    def _active(self, equation: Equation, step: Step) -> np.ndarray:
        now, before = listed(equation.reads), [*step.names("state"), *step.names("first")]
        if step.draws:
            now = [*inputs_of(equation), *(each.name for each in step.draws)]
            before += now
        now += equation.known_inputs
        active = np.ones(len(self.data.table), bool) & equation.usable_periods(self.data.table)
        active[: self.data.first_scored if step.draws else 1] = False
        hidden = {*self.unobserved, *step.names("initial")} - {*step.names("first")}
        for names, rows in ((now, slice(1, None)), (before, slice(-1))):
            for name in set(names) - hidden:
                active[1:] &= np.isfinite(self.values[name][rows])
        return active


def block_data_of(equation: Equation, data: ModelData) -> BlockData:
    """That of the equation, with any whose latent values it needs."""
    group = next(each for each in estimated_together(data.equations) if equation in each)
    return BlockData(group, data)


def prepared(equation: Equation, table: pd.DataFrame) -> Arrays:
    """The equation's `prepare_data`, checked."""
    try:
        with np.errstate(invalid="ignore", divide="ignore"):
            found = equation.prepare_data(table if is_built_in(equation) else table.copy())
    except (KeyError, AttributeError) as error:
        if is_built_in(equation) and isinstance(error, KeyError):
            raise InputError(
                f"{equation.name} needs the column {error.args[0]}, which the history lacks. Add "
                "or rename the data."
            ) from None
        raise InputError(
            f"{equation.name} cannot prepare its data: {error!r}. The history has "
            f"{', '.join(table)}. Add or rename the data."
        ) from error
    if is_built_in(equation):
        return {name: np.asarray(x, float) for name, x in found.items()}
    if not isinstance(found, Mapping | pd.DataFrame):
        raise InputError(f"prepare_data of {equation.name} must return a dict of columns by name.")
    values = {}
    for name, x in found.items():
        if isinstance(x, pd.Series) and isinstance(x.index, pd.PeriodIndex):
            x = x.reindex(table.index)
        if np.shape(x) != (len(table),):
            raise InputError(
                f"{equation.name} prepares {name} with the shape {np.shape(x)}. Give one value for "
                f"each of the history's {len(table)} rows, with NaN where there is none."
            )
        values[str(name)] = np.array(x, float)
    return values


def with_columns(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """As `assign`, which is slow for many columns."""
    if not columns:
        return table
    places = {name: i for i, name in enumerate(dict.fromkeys([*table, *columns]))}
    values = np.empty((len(places), len(table)))
    values[: table.shape[1]] = table.to_numpy(float).T
    for name, column in columns.items():
        values[places[name]] = column
    return pd.DataFrame(values.T, table.index, list(places), copy=False)


def constant_inputs(equation: Equation) -> dict[str, float]:
    return {name: float(x) for name, x in equation.known_inputs.items() if not callable(x)}


def known_values(
    equation: Equation, name: str, known: KnownInput, table: pd.DataFrame, dates: pd.PeriodIndex
) -> np.ndarray:
    """One of an equation's `known_inputs`, at each of the dates."""
    values = known(table, dates) if callable(known) else np.full(len(dates), known)
    if isinstance(values, pd.Series) and isinstance(values.index, pd.PeriodIndex):
        values = values.reindex(dates)
    if np.shape(values) != (len(dates),):
        raise InputError(
            f"The known input {name} of {equation.name} has the shape {np.shape(values)}. Give one "
            f"value for each of the {len(dates)} dates."
        )
    return np.asarray(values, float)


def timestamps(periods: pd.PeriodIndex) -> np.ndarray:
    """The last day of each period, in a unit that reaches centuries ahead."""
    return periods.asfreq("D", how="end").asi8.astype("datetime64[D]").astype("datetime64[s]")


@functools.lru_cache(256)
def _period(
    steps: tuple[tuple[Equation, Step], ...],
    unobserved: frozenset[str],
    masked: frozenset[Equation],
    flags: frozenset[tuple[Key, float]],
) -> Period:
    return Period(dict(steps), unobserved, masked, Node, where, dict(flags))


@functools.lru_cache(256)
def recurrence_of(period: Period, keys: tuple[tuple[str, str], ...]) -> Recurrence:
    """From the parameters and constants, through the period's data, to some of its results."""
    outputs = [
        (period.initial[name] if role == "new" else np.nan, period.results[role, name])
        for role, name in keys
    ]
    arguments = [*period.parameters.values(), *period.first.values()]
    return Recurrence.of(arguments, period.states, list(period.data.values()), [], outputs)


def history_of(block: BlockData, keys: Sequence[tuple[str, str]]) -> np.ndarray:
    """Results that need no parameter (key, row), before the block's first row and after each."""
    period, one = block.period, np.zeros(1, int)
    arguments = np.append(np.full(len(period.parameters), np.nan), block.constants(period))
    outputs = np.empty((len(keys), 1, len(block.rows) + 1))
    job = Job(
        recurrence_of(period, tuple(keys)), arguments[None], block.columns(period).T, [*outputs]
    )
    run_jobs([job], Batch(one, one, one))
    return outputs[:, 0]


def _require(equation: Equation, names: list[str], values: Arrays, table: pd.DataFrame) -> None:
    if missing := [name for name in names if name not in values]:
        raise InputError(
            f"{equation.name} needs the column {missing[0]}, and the history has only "
            f"{', '.join(table)}. Add or rename the data, or make it in prepare_data."
        )


def _check_has_history(equation: Equation, name: str, block: BlockData) -> None:
    step, period = block.steps[equation], block.period
    start = (
        f"{equation.name} writes {name} without drawing it, and the history has no column for it."
    )
    if period.needs_parameters(("new", name)):
        raise InputError(
            f"{start} Its formula depends on the parameters, so its past cannot be worked out. "
            f"Give its past in a column or in prepare_data, or take it out of `writes` and keep it "
            "as a hidden state."
        )
    if step.draws and name in step.names("state") and name not in step.names("initial"):
        raise InputError(
            f"{start} It goes on from state.{name}, so it needs a first value. Give that in "
            "initial_state, or add the column."
        )


def _worked_out(equation: Equation, names: list[str], values: Arrays, data: ModelData) -> Arrays:
    """The history of what an equation makes from its data alone, such as a trend."""
    _require(equation, compiled_step(equation).names("first"), values, data.table)
    block = BlockData([equation], data, values)
    for name in names:
        _check_has_history(equation, name, block)
    outputs = history_of(block, [("new", name) for name in names])
    found = {}
    for name, line in zip(names, outputs, strict=True):
        found[name] = np.full(len(data.table), np.nan)
        found[name][block.rows] = np.where(block.active[equation][block.rows], line[1:], np.nan)
        if name in block.steps[equation].names("initial"):
            found[name][block.first_row(equation)] = line[0]
    return found
