"""A variable of several economies: one array over `economy`, and attributes that may differ."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models.core.variables import Variable

# The attribute that lists, as JSON, the economies that have a variable and what differs in each.
BY_ECONOMY = "economies"


def stacked_attributes(own: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """From each economy's attributes, among which are the `tenors` of a curve."""
    first, *others = own.values()
    shared = {
        key: x
        for key, x in first.items()
        if key != "tenors" and all(key in each and np.array_equal(each[key], x) for each in others)
    }
    rest = {name: {k: x for k, x in each.items() if k not in shared} for name, each in own.items()}
    return shared | {BY_ECONOMY: json.dumps(rest, default=lambda x: np.asarray(x).tolist())}


def attributes_by_economy(
    attrs: Mapping[Any, Any], economies: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """The inverse, for those of these economies that have the variable."""
    shared = {key: x for key, x in attrs.items() if key != BY_ECONOMY}
    rest = json.loads(attrs[BY_ECONOMY]) if BY_ECONOMY in attrs else {x: {} for x in economies}
    return {name: shared | rest[name] for name in economies if name in rest}


@dataclass(frozen=True)
class StackedVariable(Variable):
    """It is over (path, economy, step) and perhaps every economy's `tenors`.

    Attributes
    ----------
    members
        Each economy's own variable, with its tenors among its attributes.
    filler
        The value in an economy that lacks it.
    """

    members: Mapping[str, Variable]
    economies: tuple[str, ...]
    tenors: tuple[float, ...]
    filler: float

    @property
    def dims(self) -> tuple[str, ...]:
        return ("economy", *super().dims)

    def empty(self, paths: int, steps: int) -> np.ndarray:
        shape = (paths, len(self.economies), steps + 1, len(self.tenors))[: 1 + len(self.dims)]
        values = np.empty(shape, np.int8 if self.kind == "category" else float)
        for i, name in enumerate(self.economies):
            if name not in self.members:
                values[:, i] = self.filler
            elif self.kind == "curve":
                values[:, i][..., ~np.isin(self.tenors, self._tenors_of(name))] = self.filler
        return values

    def places(self, values: np.ndarray) -> dict[str, np.ndarray]:
        found: dict[str, np.ndarray] = {}
        for name, member in self.members.items():
            own = np.atleast_3d(values[:, self.economies.index(name)])
            columns = (
                np.searchsorted(self.tenors, self._tenors_of(name)) if own.shape[2] > 1 else [0]
            )
            found |= {
                f"{name}/{x}": own[..., i] for x, i in zip(member.outputs, columns, strict=True)
            }
        return found

    def lines_up_with(self, other: Variable) -> bool:
        return isinstance(other, StackedVariable) and all(
            name in self.members
            and name in other.members
            and self._tenors_of(name) == other._tenors_of(name)
            for name in {*self.members, *other.members}
        )

    def agreed_attributes(self, others: Sequence[Any]) -> dict[str, Any]:
        return stacked_attributes(
            {
                name: member.agreed_attributes([each.members[name] for each in others])
                for name, member in self.members.items()
            }
        )

    def compoundings(self) -> dict[str, str]:
        return {name: each.attributes["compounding"] for name, each in self.members.items()}

    def _tenors_of(self, economy: str) -> list[float]:
        return self.members[economy].attributes.get("tenors", [])
