"""Some equations' steps joined into one period of a history.

What the history shows comes from the data, and the rest is carried as state. In a period for which
an equation lacks data it is not scored, its hidden state stays as it was, and any other latent
value of it, such as its error, is 0.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from ..equation import Equation, outputs_of
from ..formulas.expressions import Expression, Node, ancestors
from ..tracing.steps import Key, Step


class Period:
    """The inputs that the steps ask for, each made by `new`, and what the steps make of them.

    `flags` are data that never change in this history. They enter as numbers.

    Attributes
    ----------
    parameters
        By full name and index.
    first
        By equation and name: the data of the period before the equation's first.
    data
        By name and lag. For an equation in `masked`, ``(equation, 0)`` says whether it is active.
    states
        By name, each with its first and its next value.
    results
        The steps' outputs for each draw, each unobserved value as ``("new", name)``, and what a
        step makes of each observed one as ``("formula", name)``.
    """

    def __init__(
        self,
        steps: Mapping[Equation, Step],
        unobserved: Collection[str],
        masked: Collection[Equation],
        new: Callable[[], Any],
        where: Callable[[Any, Any, Any], Any],
        flags: Mapping[Key, float] | None = None,
    ) -> None:
        self.parameters: dict[Key, Any] = {}
        self.first: dict[Key, Any] = {}
        self.data: dict[Key, Any] = {}
        self.random: dict[Key, Any] = {}
        self.results: dict[Key, Any] = {}
        self.initial: dict[str, Any] = {}
        self.log_densities: list[Any] = []
        previous: dict[str, Any] = {}

        def shared(table: dict[Any, Any], key: Any) -> Any:
            return table[key] if key in table else table.setdefault(key, new())

        for equation, step in steps.items():
            hidden = step.names("initial")
            values = {}
            for key in step.inputs:
                role, name = key[:2]
                if role == "parameter":
                    values[key] = shared(self.parameters, key[1:])
                elif role == "first":
                    values[key] = shared(self.first, (equation, name))
                elif role == "random":
                    values[key] = shared(self.random, key[1:])
                elif role == "state" and (own := state_name(equation, step, name)) != name:
                    values[key] = shared(previous, own)
                elif role == "state" and name in unobserved:
                    values[key] = shared(previous, name)
                elif role == "given" and name in unobserved:
                    values[key] = self.results["new", name]
                elif role != "stress":
                    column = (name, int(role == "state"))
                    values[key] = (
                        flags[column] if flags and column in flags else shared(self.data, column)
                    )
            outputs = step(values)
            for (role, name), value in outputs.items():
                own = state_name(equation, step, name)
                if role not in ("new", "initial"):
                    self.results[role, name] = value
                elif role == "new" and (own != name or name in unobserved):
                    if equation in masked:
                        held = shared(previous, own) if name in hidden else 0.0
                        value = where(shared(self.data, (equation, 0)), value, held)
                    self.results[role, own] = value
                    self.initial[own] = outputs.get(("initial", name), 0.0)
                elif role == "new":
                    self.results["formula", name] = value
            densities = [x for key, x in outputs.items() if key[0] == "log_density"]
            if equation in masked:
                active = shared(self.data, (equation, 0))
                self.log_densities += [where(active, x, 0.0) for x in densities]
            else:
                self.log_densities += densities
        self.state_names = list(previous)
        self.states = {
            x: (self.initial[name], self.results["new", name]) for name, x in previous.items()
        }

    def sources(self, outputs: Sequence[Expression]) -> set[Node]:
        """All that some compiled expressions depend on, in this period or through its states."""
        found: set[Node] = set()
        while outputs:
            found.update(new := ancestors(outputs, found))
            outputs = [value for x in new for value in self.states.get(x, ())]
        return found

    def needs_parameters(self, result: Key) -> bool:
        return not self.sources([self.results[result]]).isdisjoint(self.parameters.values())


def state_name(equation: Equation, step: Step, name: str) -> str:
    """A hidden state's name among all the equations. Any other value's is its own."""
    is_hidden = ("initial", name) in step.outputs and name not in outputs_of(equation)
    return f"{equation.name}.{name}" if is_hidden else name
