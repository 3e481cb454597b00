"""Blocks, their priors and their data as one PyMC model."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...engine.backends import uses_machine_code
from ...engine.filtering.data import BlockData, ModelData
from ...engine.filtering.period import Period
from ...engine.filtering.predictions import ObservedVariable, log_jacobian, observed_variables
from ...engine.parameter import Known
from ...engine.tracing.tracer import traced
from ..block import Block
from .over_time import over_time, stacked
from .priors import prior_variable
from .scans import as_double, needed, replaced, scan_states

if TYPE_CHECKING:
    from .fused_density import FusedDensity

# From the name of a variable or a dimension in its own part, to that in the PyMC model.
type Naming = Callable[[str], str]


def build_model(blocks: Sequence[Block], data: ModelData, *, fused: bool = True) -> pm.Model:
    """The model. Each series of data is a `pm.Data` whose name ends in ``_data``.

    Its recursions are scans. If `fused`, its log density runs as compiled loops in their place.
    """
    with pm.Model() as model:
        for block in blocks:
            add_block(model, block, data, str, fused=fused)
    return model


def add_block(
    model: pm.Model, block: Block, data: ModelData, named: Naming, *, fused: bool = True
) -> Known:
    """Add its priors and its observed variables, and give its parameters under their own names."""
    known = add_priors(model, block, named)
    if variables := observed_variables(own := BlockData(block.equations, data)):
        _add_observed(model, own, variables, known, named, fused and uses_machine_code())
    return known


def add_priors(model: pm.Model, block: Block, named: Naming) -> Known:
    for dim, labels in block.coords.items():
        model.add_coord(named(dim), labels)
    known = {name: pt.constant(x, dtype="float64") for name, x in block.fixed.items()}
    for parameter, prior in block.free:
        shown = replace(
            parameter, name=named(parameter.name), dims=tuple(map(named, parameter.dims))
        )
        known[parameter.name] = prior_variable(shown, prior, known, block.shape(parameter))
    return known


def build_comparable(blocks: Sequence[Block], data: ModelData) -> pm.Model:
    """The model of the blocks, with the Jacobian that makes it a density of the series scored."""
    total = sum(log_jacobian(BlockData(each.equations, data)) for each in blocks)
    with build_model(blocks, data) as model:
        pm.Potential("log_jacobian", as_double(total))
    return model


def traced_period(block: BlockData, parameters: Known) -> tuple[Period, dict[Any, Any]]:
    """The block's period in PyTensor, and the values of its inputs that do not change with time."""
    steps = {each: traced(each) for each in block.steps}
    period = Period(steps, block.unobserved, block.masked, pt.dscalar, pt.where)
    fixed = {x: element(parameters[name], index) for (name, index), x in period.parameters.items()}
    fixed |= zip(period.first.values(), map(as_double, block.constants(period)), strict=True)
    return period, fixed


def element(value: Any, index: tuple[int, ...]) -> Any:
    return as_double(value[index] if index else value)


def _add_observed(
    model: pm.Model,
    block: BlockData,
    variables: dict[str, ObservedVariable],
    parameters: Known,
    named: Naming,
    fused: bool,
) -> None:
    period, fixed = traced_period(block, parameters)
    columns = {
        x: _data(
            model, named(name if isinstance(name, str) else f"{name.name}_active"), lag, values
        )
        for ((name, lag), x), values in zip(period.data.items(), block.columns(period), strict=True)
    }
    states = {x: y[:-1] for x, y in scan_states(period.states, fixed, columns).items()}
    # The states follow the data. Later variables of the same period depend on the earlier variables
    # themselves, as their predictive draws must.
    earlier: dict[Any, Any] = {}

    for name, variable in variables.items():
        for dim, labels in variable.coords.items():
            model.add_coord(named(dim), labels)
        rows = np.flatnonzero(block.active[variable.equation][block.rows])
        masked = variable.equation in block.masked
        by_period = fixed | columns | states | earlier
        seen = {x: y[rows] if masked and y.ndim else y for x, y in by_period.items()}
        distributions = [period.results["distribution", each] for each in variable.drawn]
        drawn = (
            stacked(distributions, seen, len(rows))
            if variable.labels
            else over_time(distributions[0], seen, len(rows))
        )
        if fused:
            # Imported here, as it rests on PyMC's internals and the plain form must not.
            from .own_density import with_density

            density = _Density(period, variable, rows, parameters, fixed, columns, earlier)
            drawn = with_density(drawn, density, density.inputs)
        data, dims = _data(model, named(name), 0, variable.values), map(named, variable.coords)
        observed = model.register_rv(drawn, named(name), observed=data, dims=tuple(dims))
        own = [period.data[each, 0] for each in variable.drawn]
        earlier |= zip(own, _in_rows(observed, rows, [columns[x] for x in own]), strict=True)


class _Density:
    """A variable's log density from its value and the `inputs`, through what it alone needs."""

    def __init__(
        self,
        period: Period,
        variable: ObservedVariable,
        rows: np.ndarray,
        parameters: Known,
        fixed: dict[Any, Any],
        columns: dict[Any, Any],
        earlier: dict[Any, Any],
    ) -> None:
        from .fused_density import FusedDensity

        self.rows, own = rows, [period.data[each, 0] for each in variable.drawn]
        now = {x: x.type() for x in [*earlier, *own]}
        distributions = [period.results["distribution", each] for each in variable.drawn]
        terms = [
            pm.logp(x, now[value].astype(x.dtype))
            for x, value in zip(replaced(distributions, now), own, strict=True)
        ]
        if (active := period.data.get((variable.equation, 0))) is not None:
            terms = [pt.where(active, x, 0.0) for x in terms]
        states, used = needed(terms, period.states)
        data = {x: y for x, y in columns.items() if x in used}
        data |= {now[x]: y for x, y in earlier.items() if now[x] in used}
        numbers, vector = _packed(period, parameters, fixed, used)
        self.inputs = [vector, *data.values(), *(columns[x] for x in own if active is not None)]
        self.columns = len(data)
        formulas = (terms, states, numbers, [*data, *(now[x] for x in own)])
        self.make = functools.partial(FusedDensity, *formulas, stacked=bool(variable.labels))

    @functools.cached_property
    def operation(self) -> "FusedDensity":
        return self.make()

    def __call__(self, value: Any, numbers: Any, *columns: Any) -> Any:
        own = _in_rows(value, self.rows, columns[self.columns :])
        return self.operation(numbers, pt.constant(self.rows), *columns[: self.columns], *own)[0]


def _packed(
    period: Period, parameters: Known, fixed: dict[Any, Any], used: set[Any]
) -> tuple[list[Any], Any]:
    """The `used` inputs in order, and one vector of them. Arrays go in whole, which is cheaper."""
    arrays = {
        name: parameters[name] for (name, i), x in period.parameters.items() if i and x in used
    }
    elements = [
        period.parameters.get((name, index), pt.dscalar())
        for name, x in arrays.items()
        for index in np.ndindex(x.type.shape)
    ]
    single = [x for x in fixed if x in used and x not in elements]
    # A density may have no parameters.
    parts = (
        [pt.stack([fixed[x] for x in single])] if single else ([pt.zeros(1)] if not arrays else [])
    )
    vector = pt.concatenate([as_double(x).ravel() for x in [*parts, *arrays.values()]])
    return [*single, *elements] or [pt.dscalar()], vector


def _in_rows(value: Any, rows: np.ndarray, columns: Sequence[Any]) -> list[Any]:
    """Each line of a variable over all its block's periods, with any gaps from the `columns`."""
    value = as_double(value)
    lines = [value[i] for i in range(value.type.shape[0])] if value.ndim > 1 else [value]
    if not columns or columns[0].type.shape == (len(rows),):
        return lines
    return [column[rows].set(line) for column, line in zip(columns, lines, strict=True)]


def _data(model: pm.Model, name: str, lag: int, values: np.ndarray) -> Any:
    """Blocks share a series' data where they have the same rows of it."""
    name = f"{name}{'_lag' if lag else ''}_data"
    while name in model and not np.array_equal(model[name].get_value(), values):
        name = f"other_{name}"
    return model[name] if name in model else pm.Data(name, values, shape=values.shape)
