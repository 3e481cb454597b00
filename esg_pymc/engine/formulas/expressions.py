"""Formulas of real numbers, and their form as plain data. True is 1 and false is 0."""

import functools
import hashlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

type Expression = Node | float


def _operator(op: str, *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Node", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        return apply(op, other, self) if reflected else apply(op, self, other)

    return method


class Node:
    """An input, or an operation on earlier expressions.

    An operation is named as in NumPy or `scipy.special`, or is a `Loop` or a `foreign.Foreign`.
    There is one more: ``("derivatives", value, x, dx, y, dy, ...)`` is `value`, with these partial
    derivatives.
    """

    __slots__ = ("args", "op")

    def __init__(self, op: Any = "input", args: tuple[Expression, ...] = ()) -> None:
        self.op, self.args = op, args

    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)

    def __neg__(self) -> Expression:
        return apply("negative", self)

    def __pow__(self, exponent: int) -> Expression:
        product = functools.reduce(Node.__mul__, [self] * abs(exponent))
        return product if exponent > 0 else 1 / product


def apply(op: Any, *args: Any) -> Any:
    """The operation as an expression, which is a number if all its arguments are."""
    given = tuple(x if isinstance(x, Node) else float(x) for x in args)
    if op == "derivatives" and not isinstance(given[0], Node):
        return given[0]
    if op == "where" and not isinstance(given[0], Node):
        return given[1] if given[0] else given[2]
    if not isinstance(op, str) or any(isinstance(x, Node) for x in given):
        return Node(op, given)
    with np.errstate(all="ignore"):
        return float((getattr(np, op, None) or getattr(special, op))(*given))


def apply_keeping_branches(op: Any, *args: Any) -> Any:
    """As `apply`, but a known condition drops no branch, so other numbers give the same form."""
    if op == "where" and any(isinstance(x, Node) for x in args):
        return Node(op, tuple(x if isinstance(x, Node) else float(x) for x in args))
    return apply(op, *args)


def where(condition: Expression, chosen: Expression, otherwise: Expression) -> Any:
    return apply("where", condition, chosen, otherwise)


def inputs(count: int) -> list[Any]:
    return [Node() for _ in range(count)]


def ancestors(
    outputs: Iterable[Expression], known: Collection[Node] = (), *, derivatives: bool = True
) -> list[Node]:
    """The nodes that make the outputs from those `known`, each after its arguments."""
    order: dict[Node, None] = {}
    waiting = [(x, False) for x in reversed(list(outputs))]
    while waiting:
        node, ready = waiting.pop()
        if not isinstance(node, Node) or node in order or node in known:
            continue
        if ready:
            order[node] = None
        else:
            args = node.args[:1] if node.op == "derivatives" and not derivatives else node.args
            waiting += [(node, True), *((x, False) for x in reversed(args))]
    return list(order)


def descendants(sources: Iterable[Node], outputs: Iterable[Expression]) -> set[Node]:
    """The sources, and the nodes on the way from them to the outputs."""
    found = set(sources)
    for node in ancestors(outputs, found):
        if any(x in found for x in node.args):
            found.add(node)
    return found


def substituted(outputs: Sequence[Expression], known: dict[Node, Expression]) -> list[Any]:
    """With other expressions for some nodes. Those that follow are added to `known`."""

    def new(x: Expression) -> Expression:
        return known[x] if isinstance(x, Node) else x

    for node in ancestors(outputs, known):
        known[node] = node if node.op == "input" else apply(node.op, *map(new, node.args))
    return list(map(new, outputs))


def invariants(outputs: Sequence[Expression], varying: Iterable[Node]) -> list[Node]:
    """What a loop that makes the outputs from `varying` inputs can work out beforehand."""
    inside = descendants(varying, outputs)
    used = [*outputs, *(x for node in ancestors(outputs) if node in inside for x in node.args)]
    return list(dict.fromkeys(x for x in used if isinstance(x, Node) and x not in inside))


@dataclass(frozen=True)
class Program:
    """A function of `size` numbers. It holds no names, so equal formulas give equal programs.

    Inputs and then instructions are numbered in turn. An instruction is the text of a number, or
    an operation with the numbers of its arguments.
    """

    size: int
    instructions: tuple[Any, ...]
    results: tuple[int, ...]

    @classmethod
    def of(cls, given: Sequence[Node], outputs: Sequence[Expression]) -> Self:
        """With each common subexpression kept once."""
        places = {node: i for i, node in enumerate(given)}
        instructions: dict[Any, int] = {}

        def place(x: Any) -> int:
            if isinstance(x, Node):
                return places[x]
            key = x if isinstance(x, tuple) else repr(float(x))
            return instructions.setdefault(key, len(given) + len(instructions))

        for node in ancestors(outputs, places):
            assert node.op != "input", "the outputs depend on an input that was not given"
            same = _unchanged_argument(node)
            places[node] = place((node.op, *map(place, node.args)) if same is None else same)
        results = tuple(map(place, outputs))
        return cls(len(given), tuple(instructions), results)

    @classmethod
    def with_numbers_as_inputs(
        cls, given: Sequence[Node], outputs: Sequence[Expression]
    ) -> tuple[Self, list[float]]:
        """A program that serves for any numbers in these places, and the present numbers."""
        numbers: dict[Node, float] = {}
        copies = {node: node for node in given}

        def copy(x: Expression) -> Node:
            if isinstance(x, Node):
                return copies[x]
            numbers[node := Node()] = x
            return node

        for node in ancestors(outputs, copies):
            copies[node] = Node(node.op, tuple(map(copy, node.args)))
        results = list(map(copy, outputs))
        return cls.of([*given, *numbers], results), list(numbers.values())

    def __call__(self, *args: Expression, apply: Callable[..., Any] = apply) -> list[Any]:
        values = list(args)
        for each in self.instructions:
            is_number = isinstance(each, str)
            values.append(
                float(each) if is_number else apply(each[0], *(values[i] for i in each[1:]))
            )
        return [values[i] for i in self.results]

    @property
    def operations(self) -> list[Any]:
        """Those of its instructions, and of any loops among them."""
        own = [each[0] for each in self.instructions if not isinstance(each, str)]
        return own + [op for each in own if isinstance(each, Loop) for op in each.body.operations]

    @functools.cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()


@dataclass(frozen=True)
class Loop:
    """An operation whose `body` gives new values for its first few arguments, from all of them.

    It repeats while the first is not 0, and its result is then the second. It has no derivatives.
    """

    body: Program


def _unchanged_argument(node: Node) -> Expression | None:
    """The argument that the node equals, as `x` equals ``x + 0``."""
    match node.op, node.args:
        case ("add" | "subtract", (x, 0.0)) | ("add", (0.0, x)):
            return x
        case ("multiply" | "divide", (x, 1.0)) | ("multiply", (1.0, x)):
            return x
    return None
