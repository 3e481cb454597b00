"""An equation's step once it is traced: a function from named numbers to named numbers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...dynamics.random import UNIFORM
from ..formulas.expressions import Node

# A role, a name, and perhaps an index.
#
# Inputs: "parameter", "state", "given" and "first" are as the equation reads them. A draw has its
# "value", and when it is simulated its "random" numbers and its "stress".
#
# Outputs: each "new" value, and the "initial" value of each hidden state. A draw has its
# "distribution" in PyTensor, and in compiled form its "log_density", "sample", "centre", "sd",
# "residual", "shock" and "volatility", and if it is Student's t its "freedom".
type Key = tuple[Any, ...]


@dataclass(frozen=True)
class Drawn:
    """A number that a step draws. Its `streams` are the kinds of its random numbers."""

    name: str
    shock: str
    discrete: bool
    streams: tuple[int, ...] = ()

    @property
    def is_category(self) -> bool:
        """Whether it is made of one uniform number, so that a stress could only name its value."""
        return self.discrete and self.streams == (UNIFORM,)


@dataclass(frozen=True, eq=False)
class Step:
    """Its `function` is a PyTensor graph at first, and a `Program` once it is compiled."""

    inputs: tuple[Key, ...]
    outputs: tuple[Key, ...]
    function: Any
    draws: tuple[Drawn, ...]

    def __call__(self, values: Mapping[Key, Any]) -> dict[Key, Any]:
        """An input that is not given is NaN."""
        results = self.function(*(values.get(key, math.nan) for key in self.inputs))
        return dict(zip(self.outputs, results, strict=True))

    def names(self, role: str) -> list[str]:
        """Those of the inputs or outputs in this role."""
        return list(dict.fromkeys(key[1] for key in self.inputs + self.outputs if key[0] == role))

    def undefined(self) -> list[Key]:
        """The outputs of a compiled step that are NaN whatever its inputs."""
        results = self({key: Node() for key in self.inputs})
        return [key for key, x in results.items() if not isinstance(x, Node) and math.isnan(x)]

    def renamed(self, new_name: Callable[[str, str], str]) -> "Step":
        """With the name that follows from each role and old name."""
        inputs, outputs = (
            tuple((role, new_name(role, name), *rest) for role, name, *rest in keys)
            for keys in (self.inputs, self.outputs)
        )
        draws = tuple(
            replace(x, name=new_name("value", x.name), shock=new_name("shock", x.shock))
            for x in self.draws
        )
        return Step(inputs, outputs, self.function, draws)
