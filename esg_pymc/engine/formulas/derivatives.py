"""Reverse-mode differentiation of expressions."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .expressions import Expression, Node, ancestors, apply, descendants, where

# From the gradient by a result, the result and its arguments, to the gradient by each argument.
# PyTensor gives the slopes of all other functions, and comparisons and rounding have none.
_RULES: dict[str, Callable[..., Sequence[Any]]] = {
    "add": lambda g, y, a, b: (g, g),
    "subtract": lambda g, y, a, b: (g, -g),
    "multiply": lambda g, y, a, b: (g * b, g * a),
    "divide": lambda g, y, a, b: (by_a := apply("divide", g, b), -by_a * y),
    "negative": lambda g, y, a: (-g,),
    "sqrt": lambda g, y, a: (0.5 * g / y,),
    "exp": lambda g, y, a: (g * y,),
    "log": lambda g, y, a: (g / a,),
    "log1p": lambda g, y, a: (g / (1 + a),),
    "fabs": lambda g, y, a: (where(apply("less", a, 0), -g, g),),
    "maximum": lambda g, y, a, b: _either(apply("less", a, b), g)[::-1],
    "minimum": lambda g, y, a, b: _either(apply("less", b, a), g)[::-1],
    "where": lambda g, y, condition, a, b: (None, *_either(condition, g)),
    "derivatives": lambda g, y, value, *pairs: (
        None,
        *(x for d in pairs[1::2] for x in (g * d, None)),
    ),
}


def gradient(seeds: Iterable[tuple[Expression, Expression]], by: Sequence[Node]) -> list[Any]:
    """The derivatives by some nodes of a sum of (output, weight) terms, with the weights held.

    The nodes are taken as independent, even where one is made from another.
    """
    terms = list(seeds)
    outputs = [output for output, _ in terms]
    active = descendants(by, outputs)
    totals: dict[Node, Expression] = {}

    def add(node: Any, term: Expression | None) -> None:
        if term is not None and node in active:
            totals[node] = _sum(totals[node], term) if node in totals else term

    for output, weight in terms:
        add(output, weight)
    for node in reversed(ancestors(outputs, set(by))):
        if node in totals and node.op in _RULES:
            for argument, term in zip(node.args, _passed_back(node, totals[node]), strict=True):
                add(argument, term)
    return [totals.get(node, 0.0) for node in by]


def _either(condition: Expression, g: Expression) -> tuple[Any, Any]:
    return where(condition, g, 0.0), where(apply("equal", condition, 0), g, 0.0)


def _guard(g: Any) -> Any:
    """The condition without which `g` is 0, if it is of that form."""
    return g.args[0] if isinstance(g, Node) and g.op == "where" and g.args[2] == 0.0 else None


def _passed_back(node: Node, g: Any) -> Sequence[Any]:
    # A branch that is not taken may be infinite, and must not turn its zero gradient into NaN.
    if (condition := _guard(g)) is not None:
        terms = _passed_back(node, g.args[1])
        return [None if x is None else where(condition, x, 0.0) for x in terms]
    return _RULES[node.op](g, node, *node.args)


def _sum(a: Any, b: Any) -> Expression:
    if (condition := _guard(a)) is not None and condition is _guard(b):
        return where(condition, _sum(a.args[1], b.args[1]), 0.0)
    return a + b
