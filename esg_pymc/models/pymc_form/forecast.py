"""A model's future as PyMC variables: a scan of its steps, from where its history ends."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import collect_default_updates
from pytensor.graph import Constant

from ..._support.errors import InputError
from ...engine.filtering.data import BlockData, ModelData
from ...engine.parameter import Arrays, Known
from ...engine.simulating.members import Member
from ...engine.simulating.period import FuturePeriod
from ...engine.tracing.steps import Drawn, Key, Step
from ...engine.tracing.tracer import traced
from ...series.registry import STANDARD
from ..starting import filtered_groups, known_ahead, observed_values, starting_values
from ..variables import Future
from .history import element, traced_period
from .own_density import with_density
from .scans import as_double, replaced, scan_states


def add_forecast(
    built: pm.Model, future: Future, fixed_values: Arrays, data: ModelData, steps: int
) -> None:
    """Add ``forecast_<variable>`` for each scenario variable, over steps 0 to `steps`.

    They are observed variables whose data are all missing. So a sampler of the posterior ignores
    them, and PyMC's predictive functions and transforms of a model take them in.
    """
    parameters = {x.name: x for x in built.free_RVs} | {
        name: pt.constant(x, dtype="float64") for name, x in fixed_values.items()
    }
    equations, variables = future.equations, future.variables
    known = starting_values(equations, data, observed_values(data), data.start, {})
    start = {name: _at_start(name, x) for name, x in known.items()} | _end_state(data, parameters)

    numbers: dict[Key, Any] = {}
    period = FuturePeriod(
        [Member(each, traced(each)) for each in equations],
        lambda key: numbers.setdefault(key, pt.dscalar()),
        pt.dscalar,
        _sample,
    )
    fixed = {x: element(parameters[name], index) for (name, index), x in numbers.items()}
    ahead = known_ahead(equations, data, data.start.period, steps)
    dated = np.column_stack([*(ahead[name] for name in period.dated), np.zeros(steps)])
    names = [name for each in variables.values() for name in each.outputs]
    paths = dict(zip(names, _paths(period, names, fixed, start, dated), strict=True))

    coords = {"step": np.arange(steps + 1)}
    if tenors := max(each.tenors for each in variables.values()):
        coords["forecast_tenor"] = np.array(tenors)
    built.add_coords(coords)
    for name, variable in variables.items():
        lines = [pt.specify_shape(paths[each], steps + 1) for each in variable.outputs]
        path = pt.stack(lines, axis=1) if variable.kind == "curve" else lines[0]
        path = path.astype("int64") if variable.kind == "category" else path
        built.register_rv(
            with_density(path, _unobserved, name="Forecast"),
            f"forecast_{name}",
            observed=_missing(path),
            dims=tuple(coords)[: path.ndim],
        )


def _at_start(name: str, value: Any) -> Any:
    if STANDARD.kind(name) == "category" and np.ndim(value):
        return as_double(pm.Categorical.dist(p=value))
    return as_double(value)


def _end_state(data: ModelData, parameters: Known) -> dict[str, Any]:
    """Each hidden or latent value at step 0, as `starting.past_values` gives it for draws."""
    ends: dict[str, Any] = {}
    for equations in filtered_groups(data):
        block = BlockData(equations, data, until_start=True)
        period, fixed = traced_period(block, parameters)
        if len(block.rows):
            columns = zip(period.data.values(), map(as_double, block.columns(period)), strict=True)
            last = [x[-1] for x in scan_states(period.states, fixed, dict(columns)).values()]
        else:
            last = replaced([as_double(first) for first, _ in period.states.values()], fixed)
        ends |= zip(period.state_names, last, strict=True)
    return ends


def _sample(step: Step, drawn: Drawn, values: dict[Key, Any]) -> Any:
    return step(values)["distribution", drawn.name]


def _paths(
    period: FuturePeriod,
    names: list[str],
    fixed: Mapping[Any, Any],
    start: Mapping[str, Any],
    dated: np.ndarray,
) -> list[Any]:
    """`dated` has a row of known inputs for each step."""
    results = [_vector([x for _, x in period.states.values()])]
    results.append(_vector([period.results[name] for name in names]))
    generators = collect_default_updates(results)

    # In vectors, since a scan is slow to compile for each input and output that it has.
    def step(known: Any, state: Any, *rest: Any) -> Any:
        pairs = (
            (period.dated.values(), known),
            (period.states, state),
            (fixed, rest[-1]),
            (generators, rest),
        )
        given = {x: vector[i] for symbols, vector in pairs for i, x in enumerate(symbols)}
        return replaced([*results, *generators.values()], given)

    first = _vector([start[name] for name, _ in period.states.values()])
    numbers = _vector(list(fixed.values()))
    _, later, *_ = pytensor.scan(
        step,
        [pt.constant(dated)],
        [first, None, *generators],
        numbers,
        len(dated),
        return_updates=False,
    )
    whole = pt.concatenate([_vector([start[name] for name in names])[None], later])
    return [whole[:, i] for i in range(len(names))]


def _vector(values: list[Any]) -> Any:
    return pt.stack([as_double(x) for x in values or [0.0]])


def _missing(path: Any) -> Any:
    return pt.constant(np.full(path.type.shape, -1 if "int" in path.dtype else np.nan, path.dtype))


def _unobserved(value: Any) -> Any:
    if not isinstance(value, Constant) or not value.equals(_missing(value)):
        raise InputError(
            "A forecast variable has no density, so it cannot be observed. Add later data to the "
            "history, or put a view on the parameters."
        )
    return pt.zeros(value.type.shape, "float64")
