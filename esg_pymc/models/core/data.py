"""A history made ready for a model, and each equation's share of it."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._notes import StartNote
from ...compiled.expressions import Node, where
from ...compiled.recurrence import Recurrence
from .equation import Equation, inputs_of, listed, outputs_of
from .filtering import Period
from .parameter import Arrays
from .step_cache import compiled_step
from .steps import Key, Step

# By a scored series' name: its values as observed, and the log slope of the model's in those.
type Restated = Mapping[str, tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Start:
    """Step 0: its period, and each scenario variable's value. A regime is 3 probabilities.

    `carried` are what further series go on from, which a user cannot set.
    """

    period: pd.Period
    values: Mapping[str, Any]
    carried: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ModelData:
    """A history made ready for one model, from its `first` period used to `start`.

    Attributes
    ----------
    table
        The history's columns and the model's series, as equations are given them.
    notes
        What the user should be told about it.
    first_scored
        The first row that any equation may score.
    dates
        Those of the time axis called `date`, if the model has one.
    """

    table: pd.DataFrame
    first: pd.Period
    start: Start
    notes: tuple[str, ...] = ()
    first_scored: int = 1
    dates: pd.PeriodIndex | None = None
    equations: tuple[Equation, ...] = field(default=(), repr=False)
    restate: Callable[[pd.DataFrame], Restated] | None = field(default=None, repr=False)

    @functools.cached_property
    def restated(self) -> Restated:
        """The series that the model changed before it fitted them, as other models score them."""
        return self.restate(self.table) if self.restate else {}

    @functools.cached_property
    def values(self) -> Arrays:
        """By row, all that the equations take from the history."""
        values = {str(name): x.to_numpy(float) for name, x in self.table.items()}
        for each in self.equations:
            values |= prepared(each, self.table)
        for each in self.equations:
            step = compiled_step(each)
            unknown = [x for x in outputs_of(each) if x not in values and x not in each.latent]
            draws = [x.name for x in step.draws]
            _require(each, draws, values, self.table)
            if unknown and (not each.is_built_in() or not (draws or step.names("parameter"))):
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
            if x in each.latent or x not in self.values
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
        return equation.date_dimension or ("date" if shared else f"{equation.name}_date")

    @functools.cached_property
    def _flags(self) -> frozenset[tuple[Key, float]]:
        """Those that have their usual value throughout, so that the code for gaps drops out."""
        usual = {name: x for each in self.data.equations for name, x in each.flags.items()}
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
        active = np.ones(len(self.data.table), bool) & equation.usable_periods(self.data.table)
        active[: self.data.first_scored if step.draws else 1] = False
        hidden = {*self.unobserved, *step.names("initial")} - {*step.names("first")}
        for names, rows in ((now, slice(1, None)), (before, slice(-1))):
            for name in set(names) - hidden:
                active[1:] &= np.isfinite(self.values[name][rows])
        return active


def prepared(equation: Equation, table: pd.DataFrame) -> Arrays:
    """The equation's `prepare_data`, checked."""
    try:
        with np.errstate(invalid="ignore", divide="ignore"):
            found = equation.prepare_data(table if equation.is_built_in() else table.copy())
    except (KeyError, AttributeError) as error:
        raise InputError(
            f"{equation.name} cannot prepare its data: {error!r}. The history has "
            f"{', '.join(table)}. Add or rename the data."
        ) from error
    if equation.is_built_in():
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
    recurrence_of(period, tuple(keys)).run(
        arguments[None], block.columns(period).T, list(outputs), draws=one, rows=one
    )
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
