"""The generator of any numbered path of one model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiled.recurrence import CATEGORY, TOTAL, VALUE
from ..models.core.data import Start
from ..models.core.equation import Equation
from ..models.core.model import Model
from ..models.core.parameter import Arrays
from ..models.core.simulating import Simulator, keyed, simulator
from ..models.equations.indices import indices_of
from ..series.registry import STANDARD
from ..series.tenors import tenor_name


@dataclass(frozen=True)
class Variable:
    """A scenario variable, and the simulator's output for it, or for each of its tenors."""

    outputs: tuple[str, ...]
    kind: str
    attributes: dict[str, Any]

    def empty(self, paths: int, steps: int) -> np.ndarray:
        shape = (paths, steps + 1, len(self.outputs))[: 3 if self.kind == "curve" else 2]
        return np.empty(shape, np.int8 if self.kind == "category" else float)


@dataclass(frozen=True)
class Generator:
    """Gives any numbered path. It holds plain data only, so it can be sent to other machines.

    Attributes
    ----------
    arguments
        The simulator's parameters and starting values, by draw.
    order
        The draws in the order that paths take them, round and round.
    stresses
        For a shock's name, the steps at which every path takes a given value in its place.
    """

    simulator: Simulator
    variables: dict[str, Variable]
    steps_per_year: int
    arguments: np.ndarray
    order: np.ndarray
    start: Start
    seed: int
    steps: int
    stresses: Mapping[str, Mapping[int, float]]
    coords: dict[str, Any]

    def draws(self, paths: np.ndarray) -> np.ndarray:
        return self.order[paths % len(self.order)]

    def run(self, paths: np.ndarray) -> Arrays:
        """The variables (path, step, ...) of the numbered paths."""
        values = {name: x.empty(len(paths), self.steps) for name, x in self.variables.items()}
        self.fill(values, np.arange(len(paths)), paths)
        return values

    def fill(self, values: Arrays, rows: np.ndarray, paths: np.ndarray, every: int = 1) -> None:
        """Write the numbered paths to these rows of some variables, keeping one step in `every`."""
        outputs = [
            None if name not in values else np.atleast_3d(values[name])[..., i]
            for name, variable in self.variables.items()
            for i in range(len(variable.outputs))
        ]
        self.simulator.recurrence.run(
            self.arguments,
            self.simulator.stresses(self.stresses, self.steps),
            outputs,
            draws=self.draws(paths) % len(self.arguments),
            rows=rows,
            every=every,
            shocks=(*keyed(self.simulator.streams, self.seed), paths),
        )


def with_indices(
    model: Model, equations: list[Equation]
) -> tuple[list[Equation], dict[str, Variable]]:
    """The equations and the indices that follow from them, and the variables of all those."""
    registry, own, tenors = (
        model.registry,
        model.attributes(),
        model.scenario_coords().get("tenor", ()),
    )
    outputs: dict[str, tuple[str, ...]] = {name: (name,) for name in model.written}
    for curve in registry.named("curve") if len(tenors) else ():
        outputs[curve] = tuple(outputs.pop(tenor_name(curve, x))[0] for x in tenors)
    attributes = {name: registry[name].attributes | own.get(name, {}) for name in outputs}
    for each in (registry[name] for name in outputs if not STANDARD.get(name)):
        attributes[each.name] |= {"change_of": each.index} if each.index else {}
        attributes[each.name] |= {"positive": "yes"} if each.positive else {}
    indices = indices_of(attributes, registry, model.steps_per_year)
    outputs |= {each.name: (each.name,) for each in indices}
    names = [
        x for x in dict.fromkeys([*(x.name for x in registry.series), *outputs]) if x in outputs
    ]
    variables = {
        x: Variable(outputs[x], registry[x].kind, attributes.get(x) or registry[x].attributes)
        for x in names
    }
    return [*equations, *indices], variables


def simulator_of(equations: list[Equation], variables: dict[str, Variable]) -> Simulator:
    kinds = {"change": TOTAL, "category": CATEGORY}
    outputs = {x: kinds.get(y.kind, VALUE) for y in variables.values() for x in y.outputs}
    return simulator(equations, outputs)
