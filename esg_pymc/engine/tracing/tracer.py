"""Running an equation's step on symbolic numbers, and naming any mistake in it."""

import traceback
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph import graph_replace
from pytensor.graph.traversal import graph_inputs
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.random.type import RandomType
from pytensor.tensor.variable import TensorConstant

from ..._support.errors import InputError, unknown_name
from ...series.registry import STANDARD
from ..equation import (
    Equation,
    Values,
    inputs_of,
    listed,
    made_by_step,
    named_parameters,
    outputs_of,
)
from ..formulas.distributions import Distribution
from ..formulas.expressions import Node, Program, ancestors
from ..formulas.lowering import lower, static_shape
from ..specification import is_built_in
from .comparisons import checked_comparisons
from .steps import Drawn, Key, Step


def traced(equation: Equation) -> Step:
    """The step as a PyTensor graph, in which every input is one number."""
    with pytensor.config.change_flags(floatX="float64"):
        return _Tracer(equation).step()


def lowered(equation: Equation) -> Step:
    """The step as compiled expressions, with all that follows from each distribution."""
    graph = (step := traced(equation)).function
    if not is_built_in(equation) and graph.constants() != traced(equation).function.constants():
        raise InputError(
            f"The step of {equation.name} gives other formulas each time that it runs. Take every "
            "random number from draw, and none from NumPy or Python."
        )
    given = {variable: Node() for variable in graph.inputs}
    variables = dict(zip(step.inputs + step.outputs, graph.inputs + graph.outputs, strict=True))
    inputs = dict(zip(step.inputs, given.values(), strict=True))
    plain = [key for key in step.outputs if key[0] != "distribution"]
    draws = []
    checked = _watched(equation, f"A distribution of {equation.name}", in_step=False)
    with pytensor.config.change_flags(floatX="float64"), checked:
        arguments = _arguments([variables["distribution", each.name] for each in step.draws])
        found = lower([*(variables[key] for key in plain), *arguments], given)
        outputs = {key: x.item() for key, x in zip(plain, found, strict=False)}
        # Or else each formula of each distribution would lower all that led to it again.
        given |= zip(arguments, found[len(plain) :], strict=True)
        for each in step.draws:
            value = variables["value", each.name]
            distribution = Distribution(variables["distribution", each.name], given)
            try:
                terms = {"log_density": distribution.log_density(value)}
                terms |= {"sample": distribution.sample(), **distribution.summaries(value)}
            except NotImplementedError as error:
                raise InputError(
                    f"{equation.name} draws {each.name} from a distribution that PyMC cannot both "
                    "score and sample. Choose another, or give a CustomDist both."
                ) from error
            outputs |= {(role, each.name): x for role, x in terms.items()}
            inputs |= {("random", each.name, i): x for i, x in enumerate(distribution.streams)}
            if distribution.stress in ancestors([terms["sample"]]):
                inputs["stress", each.name] = distribution.stress
            draws.append(replace(each, streams=tuple(distribution.streams.values())))
    program = Program.of(list(inputs.values()), list(outputs.values()))
    return Step(tuple(inputs), tuple(outputs), program, tuple(draws))


def _arguments(distributions: list[Any]) -> list[Any]:
    """Their parameters that the step works out, other than distributions within them."""
    return [
        argument
        for each in distributions
        for argument in each.owner.inputs
        if argument.owner and not _is_random(argument) and argument.ndim == 0
    ]


def _is_random(variable: Any) -> bool:
    return any(isinstance(x.type, RandomType) for x in graph_inputs([variable]))


def _watched(equation: Equation, where: str, *, in_step: bool) -> AbstractContextManager[None]:
    """Our own steps compare with `pt.eq`, so they are spared the cost."""
    return nullcontext() if is_built_in(equation) else checked_comparisons(where, in_step=in_step)


@dataclass(frozen=True)
class _Graph:
    inputs: list[Any]
    outputs: list[Any]

    def __call__(self, *values: Any) -> list[Any]:
        pairs = zip(self.inputs, values, strict=True)
        replacements = {x: pt.as_tensor(value).astype(x.dtype) for x, value in pairs}
        return graph_replace(self.outputs, replacements, strict=False) if self.outputs else []

    def constants(self) -> list[bytes]:
        sources = graph_inputs(self.outputs)
        return [x.data.tobytes() for x in sources if isinstance(x, TensorConstant)]


class _Tracer:
    def __init__(self, equation: Equation) -> None:
        self.equation, self.name = equation, equation.name
        self.parameters = named_parameters(equation)
        self.inputs: dict[Key, Any] = {}
        self.outputs: dict[Key, Any] = {}
        self.draws: list[Drawn] = []
        self.shapes: dict[str, tuple[int, ...]] = {}

    def step(self) -> Step:
        equation, p = self.equation, Values(self.parameter)
        first = Values(lambda name: self.input(("first", name)))
        for name, value in self.run("initial_state", p, first).items():
            self.shapes[name] = self.keep("initial", name, value)
        given = Values(self.given)
        new = self.run("step", p, Values(self.state), given, self.draw)
        drawn, declared = [each.name for each in self.draws], made_by_step(equation)
        for name in (name for name in declared if name in drawn):
            value = self.inputs["value", name]
            # The papers' own models hold some simulated series at a floor.
            if new.setdefault(name, value) is not value and not is_built_in(equation):
                raise InputError(
                    f"{self.name} draws {name} and returns another value for it, so it would be "
                    "fitted as one model and simulated as another. Draw the series itself, as in "
                    f'draw("{name}", pm.Normal.dist(mean, sigma)), and do not return it. For a '
                    "floor or a cap, draw from pm.Censored or pm.Truncated."
                )

        for name, value in new.items():
            if name not in declared and name not in self.shapes:
                raise InputError(
                    f"{self.name} returns {name}, which it does not declare. Add a series to "
                    "`writes`, or give a hidden state its first value in initial_state."
                )
            if (shape := self.keep("new", name, value)) != self.shapes.get(name, ()):
                raise InputError(
                    f"{name} changes shape in the step of {self.name}, from "
                    f"{self.shapes.get(name, ())} to {shape}. A series is one number, and a hidden "
                    "state keeps the shape that initial_state gives it."
                )
        if lacking := [name for name in [*declared, *self.shapes] if name not in new]:
            raise InputError(
                f"The step of {self.name} gives no value for {lacking[0]}. Draw it, or return it, "
                f'as in return {{"{lacking[0]}": ...}}.'
            )
        known = [*outputs_of(equation), *inputs_of(equation), *drawn, *self.shapes]
        for role, name, *_ in self.inputs:
            if role == "state" and name.partition("[")[0] not in known:
                raise InputError(
                    f"{self.name} uses state.{name}, which it does not declare. Add another "
                    "equation's series to `lags`, or give a hidden state its first value in "
                    f"initial_state. It has {', '.join(dict.fromkeys(known))}."
                )
        graph = _Graph(list(self.inputs.values()), list(self.outputs.values()))
        return Step(tuple(self.inputs), tuple(self.outputs), graph, tuple(self.draws))

    def run(self, method: str, *arguments: Any) -> dict[str, Any]:
        where = f"The {method} of {self.name}"
        try:
            with pm.Model(model=None) as stray, _watched(self.equation, where, in_step=True):
                result = getattr(self.equation, method)(*arguments)
        except InputError:
            raise
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            if not frames:
                usual = "p, state, given, draw" if method == "step" else "p, first"
                raise InputError(f"{where} must take (self, {usual}): {error}.") from error
            own = [x for x in frames if x.filename == frames[0].filename]
            raise InputError(
                f"{where} fails{f' at `{own[-1].line}`' if own[-1].line else ''}: "
                f"{type(error).__name__}: {error}. Its numbers are symbolic, so Python's if, and, "
                "or, in, max, min and math cannot take them, nor can most of NumPy. Use "
                "pm.math.switch(condition, a, b) and the other functions of pm.math."
            ) from error
        if stray.named_vars:
            raise InputError(
                f"{where} makes the PyMC variable {next(iter(stray.named_vars))}. Write "
                "draw(name, pm.Normal.dist(...)), and declare parameters in `parameters`."
            )
        if not isinstance(result, Mapping | None):
            raise InputError(f"{where} must return a dict of values by name, not {result!r}.")
        return dict(result or {})

    def input(self, key: Key, dtype: str | None = None) -> Any:
        if key not in self.inputs:
            whole = key[0] != "parameter" and STANDARD.kind(key[1]) == "category"
            self.inputs[key] = pt.scalar(key[1], dtype=dtype or ("int64" if whole else "float64"))
        return self.inputs[key]

    def parameter(self, name: str) -> Any:
        if name not in self.parameters:
            # Another equation's goes by its full name, and the block checks that it has it.
            if not is_built_in(self.equation):
                raise unknown_name(f"parameter of {self.name}", name, self.parameters)
            return self.input(("parameter", name, ()))
        each, coords = self.parameters[name], self.equation.coords()
        shape = tuple(len(coords[dim]) for dim in each.dims)
        return _array(shape, lambda index: self.input(("parameter", each.name, index)))

    def state(self, name: str) -> Any:
        return _array(self.shapes.get(name, ()), lambda i: self.input(("state", _element(name, i))))

    def given(self, name: str) -> Any:
        if name not in [*listed(self.equation.reads), *self.equation.known_inputs]:
            raise InputError(
                f"{self.name} uses given.{name}, which it does not declare. Add {name!r} to its "
                f"`reads`, or for the previous period's value write state.{name}."
            )
        return self.input(("given", name))

    def draw(self, name: str, distribution: Any, *, shock: str | None = None) -> Any:
        node = getattr(distribution, "owner", None)
        if not isinstance(name, str) or not isinstance(
            node and node.op, RandomVariable | pm.SymbolicRandomVariable
        ):
            raise InputError(
                f"{self.name} calls draw({name!r}, {distribution!r}). Give a name and a PyMC "
                'distribution, as in draw("x", pm.Normal.dist(mu, sigma)).'
            )
        if distribution.ndim or ("value", name) in self.inputs:
            raise InputError(
                f"{self.name} draws more than one number as {name}. Draw each under a name of its "
                "own. To correlate two, let the mean of the second depend on the first."
            )
        discrete = "int" in distribution.dtype
        self.draws.append(Drawn(name, shock or name, discrete))
        self.outputs["distribution", name] = distribution
        return self.input(("value", name), "int64" if discrete else "float64")

    def keep(self, role: str, name: str, value: Any) -> tuple[int, ...]:
        """Record an output number by number, and give its shape."""
        try:
            value = pt.as_tensor(value).astype("float64")
        except (TypeError, ValueError, NotImplementedError) as error:
            raise InputError(f"{self.name} gives {value!r} for {name}. Give a number.") from error
        if _is_random(value):
            raise InputError(
                f"{name} of {self.name} uses a distribution that was not drawn. Pass it to draw, "
                "and use the number that draw returns."
            )
        for index in np.ndindex(shape := static_shape(value)):
            self.outputs[role, _element(name, index)] = value[index] if index else value
        return shape


def _element(name: str, index: tuple[int, ...]) -> str:
    return f"{name}{list(index)}" if index else name


def _array(shape: tuple[int, ...], element: Callable[[tuple[int, ...]], Any]) -> Any:
    if not shape:
        return element(())
    flat = pt.stack([element(index) for index in np.ndindex(shape)])
    return flat.reshape(shape) if len(shape) > 1 else flat
