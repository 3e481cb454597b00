"""A rewrite that gives the package's compiler the arithmetic around a `FusedDensity`.

A model's priors, their transforms and their gradients are hundreds of operations on a few numbers
each. Numba compiles those one by one, which takes most of a minute.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Constant, FunctionGraph
from pytensor.graph.rewriting.basic import GraphRewriter
from pytensor.raise_op import CheckAndRaise

from ...engine.compiled.machine_code import MachineCode
from ...engine.compiled.program import program_code
from ...engine.formulas.expressions import Node, Program, ancestors, inputs
from ...engine.formulas.lowering import lowered_natively
from .compiled_op import CompiledOp
from .scans import as_double

# A larger array is better left to a loop.
_MOST_NUMBERS = 128


class FusedFormulas(CompiledOp):
    """From vectors of a program's arguments to one of its results."""

    __props__ = ("program", "lengths")

    def __init__(self, program: Program, lengths: tuple[int, ...]) -> None:
        self.program, self.lengths = program, lengths

    def __str__(self) -> str:
        return "FusedFormulas"

    @property
    def code(self) -> MachineCode:
        return program_code(self.program, self.lengths)

    def make_node(self, *vectors: Any) -> Apply:
        results = pt.tensor(dtype="float64", shape=(len(self.program.results),))
        return Apply(self, list(vectors), [results])


class FuseFormulas(GraphRewriter):
    """It leaves alone any graph that has no `CompiledOp`, since that is not of our models."""

    def apply(self, fgraph: FunctionGraph) -> None:
        if not any(isinstance(node.op, CompiledOp) for node in fgraph.apply_nodes):
            return
        graph = _Formulas(fgraph)
        for variables in graph.needed_by_stage().values():
            for old, new in zip(variables, graph.fused(variables), strict=True):
                if old in fgraph.variables:
                    fgraph.replace(old, new, reason="fuse_formulas")


class _Formulas:
    """The formulas of a graph's small variables, in terms of those that must be left as they are.

    A variable's stage counts the operations that are left on the longest way to it. So those of
    one stage can be made together.
    """

    def __init__(self, fgraph: FunctionGraph) -> None:
        self._sources: dict[Any, np.ndarray] = {}
        self._formulas: dict[Any, np.ndarray] = {}
        self._stages: dict[Any, int] = defaultdict(int)
        self._needed = list(fgraph.outputs)
        for node in fgraph.toposort():
            results = self._lowered(node)
            stage = max((self._stages[x] for x in node.inputs), default=0)
            self._stages |= dict.fromkeys(node.outputs, stage + (results is None))
            if results is None:
                self._needed += node.inputs
            else:
                self._formulas |= zip(node.outputs, results, strict=True)

    def needed_by_stage(self) -> dict[int, list[Any]]:
        stages = defaultdict(list)
        for variable in dict.fromkeys(self._needed):
            if variable in self._formulas and _is_double_tensor(variable):
                stages[self._stages[variable]].append(variable)
        return stages

    def fused(self, variables: Sequence[Any]) -> list[Any]:
        formulas = [self._formulas[variable] for variable in variables]
        results = [x for each in formulas for x in each.flat]
        used = set(ancestors(results))
        sources = {x: nodes for x, nodes in self._sources.items() if used.intersection(nodes.flat)}
        program = Program.of([x for nodes in sources.values() for x in nodes.flat], results)
        operation = FusedFormulas(program, tuple(nodes.size for nodes in sources.values()))
        whole = operation(*(as_double(variable).ravel() for variable in sources))
        ends = np.cumsum([each.size for each in formulas]).tolist()
        return [
            whole[end - each.size : end].reshape(each.shape)
            for each, end in zip(formulas, ends, strict=True)
        ]

    def _lowered(self, node: Apply) -> list[np.ndarray] | None:
        is_check = isinstance(node.op, CheckAndRaise)
        if is_check or not all(map(self._is_small, node.inputs)):
            return None
        results = lowered_natively(node, [self._formula(variable) for variable in node.inputs])
        return results if results and all(x.size <= _MOST_NUMBERS for x in results) else None

    def _is_small(self, variable: Any) -> bool:
        if variable in self._formulas:
            return True
        if not getattr(variable, "dtype", "").startswith(("float", "int", "uint", "bool")):
            return False
        shape = _shape(variable)
        return None not in shape and math.prod(shape) <= _MOST_NUMBERS

    def _formula(self, variable: Any) -> np.ndarray:
        if isinstance(variable, Constant):
            return np.asarray(variable.data, float).astype(object)
        if variable in self._formulas:
            return self._formulas[variable]
        if variable not in self._sources:
            nodes: list[Node] = inputs(math.prod(_shape(variable)))
            self._sources[variable] = np.array(nodes, object).reshape(_shape(variable))
        return self._sources[variable]


def _shape(variable: Any) -> tuple[Any, ...]:
    """A scalar that is not a tensor has none of its own."""
    return getattr(variable.type, "shape", ())


def _is_double_tensor(variable: Any) -> bool:
    return isinstance(variable.type, pt.TensorType) and variable.dtype == "float64"
