"""The formulas of one month of a simulation, as they are gathered."""

from typing import Any

from ...dynamics.random import NORMAL
from ...engine.equation import Values
from ...engine.formulas.expressions import Node, substituted
from ...engine.formulas.recurrence import TOTAL, VALUE, Recurrence
from ...engine.simulating.stage import Stage
from ...models.consistent.driver import RiskDriver

# The argument that is -1 on the second path of an antithetic pair, and otherwise 1.
SIGN = "sign of shocks"


class Month:
    """A dated input has a value for each step from 1, and an argument of its name for step 0."""

    def __init__(self) -> None:
        self._arguments, self._dated, self._normals = (dict[str, Node]() for _ in range(3))
        self._firsts, self._nexts = dict[Node, Any](), dict[Node, Any]()
        self._outputs: dict[str, tuple[Any, Any, str]] = {}

    def argument(self, name: str) -> Any:
        return self._arguments.setdefault(name, Node())

    def parameters(self, driver: RiskDriver) -> Values:
        return Values(lambda name: self.argument(f"{driver.name}_{name}"))

    def dated(self, name: str) -> Any:
        return self._dated.setdefault(name, Node())

    def normal(self, name: str) -> Any:
        return self.argument(SIGN) * self._normals.setdefault(name, Node())

    def state(self, first: Any) -> Any:
        self._firsts[node := Node()] = first
        return node

    def advance(self, state: Node, value: Any) -> Any:
        self._nexts[state] = value
        return value

    def show(self, name: str, formula: Any) -> None:
        """A `formula` of the states and dated inputs, as they are at the end of each step."""
        starting = {node: self.argument(key) for key, node in self._dated.items()}
        first, later = (
            substituted([formula], x)[0] for x in (self._firsts | starting, dict(self._nexts))
        )
        self._outputs[name] = (first, later, VALUE)

    def show_change(self, name: str, change: Any) -> None:
        self._outputs[name] = (0.0, change, TOTAL)

    def stage(self) -> Stage:
        recurrence = Recurrence.of(
            list(self._arguments.values()),
            {node: (first, self._nexts[node]) for node, first in self._firsts.items()},
            list(self._dated.values()),
            list(self._normals.values()),
            [(first, later) for first, later, _ in self._outputs.values()],
            [kind for *_, kind in self._outputs.values()],
        )
        return Stage(
            recurrence,
            tuple((name, ()) for name in self._arguments),
            (),
            tuple(self._outputs),
            tuple((name, NORMAL) for name in self._normals),
            {},
            tuple(self._dated),
        )
