"""What equations say of each period of a history, and where they end, for many draws at once."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..backends import run_jobs
from ..equation import Equation
from ..formulas.expressions import Program
from ..formulas.recurrence import Batch, Job, Recurrence, Streams
from ..parameter import Arrays
from ..simulating.simulator import arguments_table, keyed
from ..simulating.stage import streams_of
from .data import BlockData, recurrence_of, timestamps
from .period import Period


@dataclass(frozen=True)
class ObservedVariable:
    """An observed variable of the PyMC model: one of an equation's draws, or all stacked."""

    equation: Equation
    drawn: tuple[str, ...]
    values: np.ndarray
    labels: Mapping[str, Sequence[Any]]
    date_dimension: str
    dates: pd.PeriodIndex

    @property
    def coords(self) -> dict[str, Any]:
        labels = {dim: list(x) for dim, x in self.labels.items()}
        return labels | {self.date_dimension: timestamps(self.dates)}


def observed_variables(block: BlockData) -> dict[str, ObservedVariable]:
    found = {}
    for equation, name, draws, labels in _grouped(block):
        values = np.array([block.observed(equation, each.name) for each in draws])
        found[name] = ObservedVariable(
            equation,
            tuple(each.name for each in draws),
            (values if labels else values[0]).astype(int if draws[0].discrete else float),
            labels,
            block.date_dimension(equation),
            block.dates(equation),
        )
    return found


def predict(block: BlockData, p: Arrays, term: str) -> Arrays:
    """Each observed variable's one-step `term` (draw, ..., time); see `steps` for the terms."""
    keys = tuple((term, each.name) for step in block.steps.values() for each in step.draws)
    return _by_variable(block, p, recurrence_of(block.period, keys)) if keys else {}


def replicate(block: BlockData, p: Arrays, seed: int) -> Arrays:
    """A one-step draw of each observed variable, given those drawn before it in the block."""
    groups = tuple(tuple(x.name for x in draws) for _, _, draws, _ in _grouped(block))
    draws = [each for step in block.steps.values() for each in step.draws]
    streams = [(f"replica of {name}", kind) for each in draws for name, kind in streams_of(each)]
    if not draws:
        return {}
    return _by_variable(block, p, _replication(block.period, groups), keyed(streams, seed))


def end_state(block: BlockData, p: Arrays) -> Arrays:
    """Each hidden or latent value that the next period would use, by draw."""
    period = block.period
    if not (names := period.state_names):
        return {}
    ends = np.empty((len(names), _count(p), 2))
    steps = len(block.rows)
    _run(block, p, recurrence_of(period, tuple(("new", x) for x in names)), ends, max(steps, 1))
    return dict(zip(names, ends[..., min(steps, 1)], strict=True))


def fill_states(block: BlockData, p: Arrays, wanted: Arrays) -> None:
    """Fill in some of those by name, as (draw, row): before the block's rows, and after each."""
    names = block.period.state_names
    recurrence = recurrence_of(block.period, tuple(("new", name) for name in names))
    _run(block, p, recurrence, [wanted.get(name) for name in names], 1)


def _grouped(block: BlockData) -> Iterator[tuple[Equation, str, tuple[Any, ...], dict[str, Any]]]:
    for equation, step in block.steps.items():
        name = equation.result_labels.get("observed")
        if dim := equation.result_labels.get("stacked_along"):
            yield equation, name or equation.name, step.draws, {dim: equation.coords()[dim]}
        else:
            for each in step.draws:
                yield equation, name if name and len(step.draws) == 1 else each.name, (each,), {}


def _by_variable(
    block: BlockData, p: Arrays, recurrence: Recurrence, streams: Streams = ()
) -> Arrays:
    outputs = np.empty((len(recurrence.kinds), _count(p), len(block.rows) + 1))
    _run(block, p, recurrence, outputs, 1, streams)
    found, first = {}, 0
    for equation, name, draws, labels in _grouped(block):
        own = outputs[first : first + len(draws), :, 1:]
        own = own[..., block.active[equation][block.rows]] if equation in block.masked else own
        found[name], first = own.swapaxes(0, 1) if labels else own[0], first + len(draws)
    return found


def _run(
    block: BlockData,
    p: Arrays,
    recurrence: Recurrence,
    outputs: Iterable[np.ndarray | None],
    every: int,
    streams: Streams = (),
) -> None:
    period, draws = block.period, np.arange(_count(p))
    constants = np.tile(block.constants(period), (len(draws), 1))
    arguments = np.hstack([arguments_table(list(period.parameters), p, len(draws)), constants])
    job = Job(recurrence, arguments, block.columns(period).T, [*outputs], streams=streams)
    run_jobs([job], Batch(draws, draws, draws, every))


@functools.lru_cache(64)
def _replication(period: Period, groups: tuple[tuple[str, ...], ...]) -> Recurrence:
    arguments = [*period.parameters.values(), *period.first.values()]
    data, shocks = list(period.data.values()), list(period.random.values())
    given = [*arguments, *period.states, *data, *shocks]
    replicas: dict[Any, Any] = {}
    for names in groups:
        samples = Program.of(given, [period.results["sample", name] for name in names])
        drawn = samples(*(replicas.get(x, x) for x in given))
        replicas |= zip((period.data[name, 0] for name in names), drawn, strict=True)
    outputs = [(np.nan, each) for each in replicas.values()]
    return Recurrence.of(arguments, period.states, data, shocks, outputs)


def _count(p: Arrays) -> int:
    return len(next(iter(p.values()), [0]))


@dataclass(frozen=True)
class ObservedSeries:
    """A series whose density a block gives. Evidence compares only over equal sets of these.

    `values` are in the units of the history, before any transform, and `log_slopes` turn the
    block's density of the transformed series into the density of `values`.
    """

    dates: pd.PeriodIndex
    values: np.ndarray
    log_slopes: np.ndarray


def scored_by(block: BlockData) -> dict[str, ObservedSeries]:
    found = {}
    for equation, step in block.steps.items():
        scored, active = equation.scored(block.data.table), block.active[equation]
        if scored is None:
            scored = {each.name: (block.values[each.name], 0.0) for each in step.draws}
        for name, pair in scored.items():
            if name in block.data.restated:
                observed, log_slopes = block.data.restated[name]
                pair = observed, pair[1] + log_slopes
            values, slopes = (np.broadcast_to(x, active.shape)[active] for x in pair)
            found[name] = ObservedSeries(block.dates(equation), values, slopes)
    return found


def log_jacobian(block: BlockData) -> float:
    return sum(float(each.log_slopes.sum()) for each in scored_by(block).values())
