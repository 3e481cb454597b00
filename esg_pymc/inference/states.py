"""A fit's hidden states over its history, by chain, draw and date."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from .._support.arguments import whole_number
from .._support.errors import InputError, unknown_name
from .._support.machine import require_memory
from ..engine.equation import Equation, listed, outputs_of
from ..engine.filtering.data import BlockData, ModelData, timestamps
from ..engine.filtering.period import state_name
from ..engine.filtering.predictions import fill_states
from ..engine.parameter import Arrays
from ..engine.specification import is_built_in
from ..models.economies.parts import prefixed
from ..models.starting import filtered_groups
from .record import Record

_DRAWS_AT_ONCE = 256


@dataclass(frozen=True)
class _State:
    """One number or an array. Its `elements` are their indices, by their names in the block."""

    record: Record
    block: BlockData
    equation: Equation
    elements: dict[str, tuple[int, ...]]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(1 + last for last in max(self.elements.values()))


def states_of(
    records: Mapping[str, Record], names: str | Iterable[str] | None, draws: int | None
) -> xr.Dataset:
    """Those of a fit's parts, on one axis of dates."""
    if any(record.history is None for record in records.values()):
        raise InputError("This published set has no history to filter. Fit its model to one.")
    every = {
        prefixed(part, name): state
        for part, record in records.items()
        for name, state in _states_in(record).items()
    }
    chosen = list(every) if names is None else list(dict.fromkeys(listed(names)))
    for name in chosen:
        if name not in every:
            raise unknown_name("hidden state", name, every)
    sizes = max(records.values(), key=lambda record: record.draw_count).posterior.sizes
    count = sizes["draw"] if draws is None else min(whole_number("draws", draws), sizes["draw"])
    chains, kept = np.arange(sizes["chain"]), np.arange(count) * sizes["draw"] // count
    numbers = (chains[:, None] * sizes["draw"] + kept).ravel()
    indices = [x.data.table.index[x.data.first_scored :] for x in records.values()]
    dates = pd.period_range(min(x[0] for x in indices), max(x[-1] for x in indices))
    require_memory(
        f"The hidden states of {len(numbers):,} draws",
        8 * len(numbers) * len(dates) * sum(len(every[name].elements) for name in chosen),
        "Name fewer states, or ask for fewer draws.",
    )
    variables = {}
    for name in chosen:
        values = _filtered(every[name], numbers, dates)
        own = [f"{name}_dim_{i}" for i in range(values.ndim - 2)]
        shape = (len(chains), count, *values.shape[1:])
        variables[name] = (("chain", "draw", *own, "date"), values.reshape(shape))
    return xr.Dataset(variables, {"chain": chains, "draw": kept, "date": timestamps(dates)})


def _states_in(record: Record) -> dict[str, _State]:
    states: dict[str, _State] = {}
    for equations in filtered_groups(record.data):
        block = BlockData(equations, record.data)
        for equation, step in block.steps.items():
            for own in step.names("new"):
                key = state_name(equation, step, own)
                if _is_shown(block, equation, own, key):
                    stem, bracket, index = own.partition("[")
                    name = stem if key == own else _hidden_name(equation, stem, record.data)
                    state = states.setdefault(name, _State(record, block, equation, {}))
                    state.elements[key] = tuple(json.loads(bracket + index)) if bracket else ()
    return states


def _hidden_name(equation: Equation, name: str, data: ModelData) -> str:
    """With its equation's. Where a series has that name, as `inflation_trend` does, with more."""
    plain = f"{equation.name}_{name}"
    is_taken = any(plain in outputs_of(each) for each in data.equations)
    return f"{equation.name}_own_{name}" if is_taken else plain


def _is_shown(block: BlockData, equation: Equation, own: str, key: str) -> bool:
    """Whether the step carries it on unobserved. Ours also carry copies of data, which are not."""
    if key not in block.period.state_names:
        is_averaged = own in block.steps[equation].names("initial")
        return is_averaged and own in listed(equation.derives)
    return not is_built_in(equation) or block.period.needs_parameters(("new", key))


def _filtered(state: _State, numbers: np.ndarray, dates: pd.PeriodIndex) -> np.ndarray:
    """(draw, ..., date), for the numbered draws. Across a gap it keeps its value."""
    block, record = state.block, state.record
    rows = block.data.table.index.get_indexer(dates)
    is_known = rows >= block.first_row(state.equation)
    columns = np.searchsorted(block.rows, rows[is_known], side="right")
    values = np.full((len(numbers), *state.shape, len(dates)), np.nan)
    if (key := next(iter(state.elements))) not in block.period.state_names:
        # It needs no parameter, so the data have it already.
        values[:, is_known] = block.values[key][rows[is_known]]
        return values
    for first in range(0, len(numbers), _DRAWS_AT_ONCE):
        # A part whose parameters are all fixed has one draw.
        some = numbers[first : first + _DRAWS_AT_ONCE] % record.draw_count
        paths: Arrays = {key: np.empty((len(some), len(block.rows) + 1)) for key in state.elements}
        fill_states(block, {name: x[some] for name, x in record.draws.items()}, paths)
        for key, index in state.elements.items():
            place: tuple[slice | int, ...] = (slice(first, first + len(some)), *index)
            values[place][:, is_known] = paths[key][:, columns]
    return values
