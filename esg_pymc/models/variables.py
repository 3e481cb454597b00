"""A model's future: its series, the indices that follow from them, and its shocks."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..engine.equation import Equation, written
from ..engine.simulating.period import shock_names
from ..engine.specification import is_built_in
from ..engine.tracing.cache import compiled_step
from ..series.registry import STANDARD, Registry
from ..series.tenors import tenor_name
from ..series.units import OF_DRAWS
from .indices import Index, indices_of

# The kind of a shock and of its volatility, beside the kinds of series.
SHOCK = "shock"
# That of a variable whose `tenors` only number the parts of a model's state.
STATE = "state"


@dataclass(frozen=True)
class Variable:
    """A scenario variable, and the simulator's output for it, or for each of its `tenors`."""

    outputs: tuple[str, ...]
    kind: str
    attributes: dict[str, Any] = field(default_factory=dict)
    tenors: tuple[float, ...] = ()


@dataclass(frozen=True)
class Future:
    """The equations to simulate, of which some are `satellites`, and their variables."""

    equations: tuple[Equation, ...]
    satellites: frozenset[Equation]
    variables: dict[str, Variable]

    @functools.cached_property
    def groups(self) -> list[list[Equation]]:
        """The core, and then each satellite. An index goes with the series that it compounds."""
        groups: dict[Equation | None, list[Equation]] = {None: []}
        groups |= {x: [] for x in sorted(self.equations, key=is_built_in) if x in self.satellites}
        homes = {name: each for each in self.satellites for name in written(each)}
        for each in self.equations:
            home = homes.get(each.series[0]) if isinstance(each, Index) else each
            groups[home if home in groups else None].append(each)
        return [group for group in groups.values() if group]

    def replacing(self, old: Equation, new: Equation) -> "Future":
        """With another core equation, which makes the same series."""
        return replace(self, equations=tuple(new if x == old else x for x in self.equations))

    def described(self, name: str, attributes: Mapping[str, Any]) -> "Future":
        """With more attributes for one of its variables."""
        old = self.variables[name]
        new = replace(old, attributes={**old.attributes, **attributes})
        return replace(self, variables=self.variables | {name: new})

    def with_shocks(self) -> "Future":
        return replace(self, variables=self.variables | _shock_variables(self.equations))


def variables_of(
    names: Sequence[str],
    registry: Registry,
    attributes: Mapping[str, Mapping[str, Any]],
    tenors: tuple[float, ...],
    steps_per_year: int,
) -> tuple[list[Index], dict[str, Variable]]:
    """The indices that follow from the named series, and the variables of all those."""
    outputs: dict[str, tuple[str, ...]] = {name: (name,) for name in names}
    for curve in registry.named("curve"):
        if tenors and tenor_name(curve, tenors[0]) in outputs:
            outputs[curve] = tuple(outputs.pop(tenor_name(curve, x))[0] for x in tenors)
    whole = {name: registry[name].attributes | dict(attributes.get(name, {})) for name in outputs}
    for each in (registry[name] for name in outputs if not STANDARD.get(name)):
        whole[each.name] |= {"change_of": each.index} if each.index else {}
        whole[each.name] |= {"positive": "yes"} if each.positive else {}
    indices = indices_of(whole, registry, steps_per_year)
    outputs |= {each.name: (each.name,) for each in indices}
    variables = {}
    for name in dict.fromkeys([*(each.name for each in registry.series), *outputs]):
        if name in outputs:
            series = registry[name]
            own = tenors if series.kind == "curve" else ()
            variables[name] = Variable(
                outputs[name], series.kind, whole.get(name, series.attributes), own
            )
    return indices, variables


def _shock_variables(equations: Sequence[Equation]) -> dict[str, Variable]:
    """Each continuous draw's shock and conditional volatility, unless a series has that name.

    A distribution with no distribution function has neither.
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
