"""The variables of a model's future: its series, the indices that follow, and its shocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...series.registry import STANDARD
from ...series.tenors import tenor_name
from ...series.units import OF_DRAWS
from .equation import Equation, written
from .further import further_among
from .future import shock_names
from .indices import indices_of
from .step_cache import compiled_step

if TYPE_CHECKING:
    from .model import Model

# The kind of a shock and of its volatility, beside the kinds of series.
SHOCK = "shock"


@dataclass(frozen=True)
class Variable:
    """A scenario variable, and the simulator's output for it, or for each of its tenors."""

    outputs: tuple[str, ...]
    kind: str
    attributes: dict[str, Any]

    @property
    def dims(self) -> tuple[str, ...]:
        """Those after the path."""
        return ("step", "tenor") if self.kind == "curve" else ("step",)

    def empty(self, paths: int, steps: int) -> np.ndarray:
        shape = (paths, steps + 1, len(self.outputs))[: 1 + len(self.dims)]
        return np.empty(shape, np.int8 if self.kind == "category" else float)

    def places(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The part (path, step) of its array that each output fills."""
        return {output: np.atleast_3d(values)[..., i] for i, output in enumerate(self.outputs)}

    def lines_up_with(self, other: "Variable") -> bool:
        """Whether another model's paths of it can share its array."""
        return True

    def agreed_attributes(self, others: Sequence[Any]) -> dict[str, Any]:
        """Those that it has in other models too."""
        own = self.attributes.items()
        return {key: x for key, x in own if all(o.attributes.get(key) == x for o in others)}

    def compoundings(self) -> dict[str, str]:
        """By economy, if there are several."""
        return {"": self.attributes["compounding"]}


def with_indices(
    model: "Model", equations: list[Equation]
) -> tuple[list[Equation], dict[str, Variable]]:
    """The equations and the indices that follow from them, and the variables of all those."""
    registry, own, tenors = (
        model.registry,
        model.attributes(),
        model.scenario_coords().get("tenor", ()),
    )
    outputs: dict[str, tuple[str, ...]] = {name: (name,) for name in model.written}
    for curve in registry.named("curve"):
        if len(tenors) and tenor_name(curve, tenors[0]) in outputs:
            outputs[curve] = tuple(outputs.pop(tenor_name(curve, x))[0] for x in tenors)
    for further in further_among(equations):
        own |= further.attributes(model.host(model.equations))
    equations = [x.in_future(equations) for x in equations]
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


def shock_variables(equations: Sequence[Equation]) -> dict[str, Variable]:
    """Each continuous draw's shock and conditional volatility, unless a series has that name.

    A distribution with no quantile function has no volatility, and some have no shock either.
    """
    taken = {name for each in equations for name in written(each)}
    steps = [compiled_step(each) for each in equations]
    undefined = {key for step in steps for key in step.undefined()}
    variables = {}
    for name, (role, drawn) in shock_names(steps).items():
        if (role, drawn.name) in undefined:
            continue
        about = f"{role.capitalize()} of {drawn.name.replace('_', ' ')}"
        attributes = {"long_name": about, "units": OF_DRAWS[role], "compounding": "none"}
        variables[name] = Variable((name,), SHOCK, attributes)
    return {name: x for name, x in variables.items() if name not in taken}
