"""PyTensor graphs of small arrays, as expressions for each of their numbers."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.builders import OpFromGraph
from pytensor.gradient import NullTypeGradError
from pytensor.graph import Constant
from pytensor.graph.traversal import toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.elemwise import CAReduce, Elemwise
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.random.type import RandomType

from .expressions import Node, ancestors, apply, where
from .foreign import SYSTEM, Foreign, scipy_address

# From a random variable's node and its inputs, to its draws.
type Sampler = Callable[[Any, list[Any]], np.ndarray]


def _of(op: str) -> Callable[..., Any]:
    return lambda *args: functools.reduce(functools.partial(apply, op), args)


def _power(x: Any, exponent: Any) -> Any:
    if exponent == 0.5:
        return apply("sqrt", x)
    if isinstance(x, Node) and exponent in (-4, -3, -2, -1, 1, 2, 3, 4):
        return x ** int(exponent)
    return NotImplemented


# PyTensor's scalar operations, by the names of their classes.
_FORMS: dict[str, Any] = {
    "Add": _of("add"),
    "Sub": _of("subtract"),
    "Mul": _of("multiply"),
    "TrueDiv": _of("divide"),
    "Maximum": _of("maximum"),
    "Minimum": _of("minimum"),
    "LT": _of("less"),
    "LE": _of("less_equal"),
    "EQ": _of("equal"),
    "GT": lambda a, b: apply("less", b, a),
    "GE": lambda a, b: apply("less_equal", b, a),
    "NEQ": lambda a, b: where(apply("equal", a, b), 0, 1),
    "AND": lambda a, b: where(a, b, 0),
    "OR": lambda a, b: where(a, 1, b),
    "Invert": lambda a: where(a, 0, 1),
    "IsNan": lambda a: where(apply("equal", a, a), 0, 1),
    "IsInf": lambda a: apply("equal", apply("fabs", a), math.inf),
    "Switch": where,
    "Clip": lambda x, low, high: apply("minimum", apply("maximum", x, low), high),
    "Sign": lambda a: where(apply("less", a, 0), -1, apply("less", 0, a)),
    "Second": lambda a, b: b,
    "Identity": lambda a: a,
    "Neg": lambda a: -a,
    "Sqr": lambda a: a * a,
    "Pow": _power,
    "Reciprocal": lambda a: apply("divide", 1, a),
    "IntDiv": lambda a, b: apply("floor", apply("divide", a, b)),
    "Mod": lambda a, b: a - b * apply("floor", apply("divide", a, b)),
    "Abs": functools.partial(apply, "fabs"),
    "Sigmoid": lambda a: where(apply("less", a, -700), apply("exp", a), 1 / (1 + apply("exp", -a))),
    "Softplus": lambda a: where(apply("less", a, 40), apply("log1p", apply("exp", a)), a),
    "Log1mexp": lambda a: where(
        apply("less", a, -math.log(2)),
        apply("log1p", -apply("exp", a)),
        apply("log", -apply("derivatives", apply("expm1", a), a, apply("exp", a))),
    ),
} | {
    name: functools.partial(apply, name.lower())
    for name in ("Sqrt", "Exp", "Log", "Log1p", "Floor", "Ceil", "Trunc")
}

# Operations that only move numbers about, and which of their inputs hold those numbers.
_MOVES = dict.fromkeys(
    ("DimShuffle", "Reshape", "Alloc", "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1"),
    slice(1),
) | dict.fromkeys(("MakeVector", "Join"), slice(None))
_UNCHANGED = ("ScalarFromTensor", "TensorFromScalar", "SpecifyShape", "ViewOp", "DeepCopyOp")


def lower(
    outputs: Sequence[Any],
    given: dict[Any, Any],
    sampler: Sampler | None = None,
    *,
    derivatives: bool = True,
) -> list[Any]:
    """Each output as an array of expressions, from those of the `given` variables.

    Without `derivatives`, the expressions can be worked out but not differentiated.
    """
    known = {variable: _objects(value) for variable, value in given.items()}

    def value(variable: Any) -> Any:
        if isinstance(variable.type, RandomType):
            return None
        if isinstance(variable, Constant) or hasattr(variable, "get_value"):
            data = variable.data if isinstance(variable, Constant) else variable.get_value()
            return None if data is None else _objects(np.asarray(data, float))
        return known[variable]

    for node in toposort(outputs, list(given)):
        op, args = node.op, list(map(value, node.inputs))
        if isinstance(op, OpFromGraph):
            inner = dict(zip(op.inner_inputs, args, strict=True))
            results = lower(op.inner_outputs, inner, sampler, derivatives=derivatives)
        elif sampler and isinstance(op, RandomVariable):
            results = [None, sampler(node, args)]
        elif any(isinstance(x.type, RandomType) for x in node.inputs):
            raise NotImplementedError(f"{op} draws random numbers")
        else:
            direct = _direct(node, args, derivatives)
            results = _foreign(node, args, derivatives) if direct is None else [direct]
        known |= zip(node.outputs, map(_objects, results), strict=True)
    return list(map(value, outputs))


def lowered_natively(node: Any, args: list[Any]) -> list[np.ndarray] | None:
    """A node's outputs, without derivatives. None if they would need PyTensor to work them out."""
    if type(node.op).__name__ == "Split" and all(map(_is_constant, args[1:])):
        places = _performed(node, [_places(args[0]), *map(_typed, node.inputs[1:], args[1:])])
        return [args[0].ravel()[each.astype(int)] for each in places]
    if (found := _direct(node, args, derivatives=False)) is None:
        return None
    found, known = _objects(found), {x for each in args for x in each.flat}
    is_native = all(isinstance(x.op, str) for x in ancestors(found.flat, known))
    return [found] if is_native else None


def _direct(node: Any, args: list[Any], derivatives: bool) -> Any:
    """The node's one output, or None if its operation has no form here."""
    op, name = node.op, type(node.op).__name__
    if isinstance(op, Elemwise) and len(node.outputs) == 1:
        scalar = functools.partial(
            _scalar, op.scalar_op, [x.dtype for x in node.inputs], derivatives
        )
        return _each(scalar, *args)
    if isinstance(op, CAReduce) and args[0].size and type(op.scalar_op).__name__ in _FORMS:
        form = np.frompyfunc(_FORMS[type(op.scalar_op).__name__], 2, 1)
        axes = range(args[0].ndim) if op.axis is None else op.axis
        return functools.reduce(form.reduce, sorted(axes, reverse=True), args[0])
    if isinstance(op, CheckAndRaise):
        holds = functools.reduce(_FORMS["AND"], (x.item() for x in args[1:]))
        # As in PyMC, parameters that a distribution refuses have no probability.
        return _each(lambda x: apply("derivatives", where(holds, x, -math.inf), x, 1), args[0])
    if name in _UNCHANGED:
        return args[0]
    if name in ("Shape", "Shape_i"):
        return np.array(args[0].shape, float)[getattr(op, "i", ...)]
    if type(getattr(op, "core_op", op)).__name__ == "Dot":
        return np.matmul(*args)
    if name == "IncSubtensor" and all(map(_is_constant, args[2:])):
        return _with_part(node, *args)
    return _moved(node, args, _MOVES[name]) if name in _MOVES else None


def _with_part(node: Any, whole: np.ndarray, part: np.ndarray, *indices: np.ndarray) -> np.ndarray:
    """An array with a slice of it set, or added to."""
    given = [np.zeros(whole.shape), _places(part) + 1, *map(_typed, node.inputs[2:], indices)]
    places = _performed(node, given)[0].astype(int) - 1
    result, chosen = whole.copy(), part.ravel()[places[places >= 0]]
    result[places >= 0] = chosen if node.op.set_instead_of_inc else whole[places >= 0] + chosen
    return result


def _places(values: np.ndarray) -> np.ndarray:
    return np.arange(values.size, dtype=float).reshape(values.shape)


def _scalar(op: Any, dtypes: list[str], derivatives: bool, *args: Any) -> Any:
    name = type(op).__name__
    if name == "Cast":
        if op.o_type.dtype == "bool":
            return where(args[0], 1, 0)
        rounds = "int" in op.o_type.dtype and "float" in dtypes[0]
        return apply("trunc", *args) if rounds else args[0]
    is_bitwise = name in ("AND", "OR", "Invert") and set(dtypes) != {"bool"}
    if name in _FORMS and not is_bitwise and (value := _FORMS[name](*args)) is not NotImplemented:
        return value
    given = [pt.scalar(dtype=dtype) for dtype in dtypes]
    output = Elemwise(op)(*given)
    function = _library_name(op, len(args)) or Foreign(given, output)
    return _called(
        function, dict(zip(given, map(_objects, args), strict=True)), output, derivatives
    )


def _library_name(op: Any, count: int) -> str | None:
    name = (getattr(op, "nfunc_spec", None) or [""])[0]
    if name.startswith("scipy.special."):
        return short if scipy_address(short := name.rpartition(".")[2], count) else None
    short = name.replace("arc", "a").replace("power", "pow")
    return short if short in SYSTEM else None


def _called(function: Any, given: dict[Any, np.ndarray], output: Any, derivatives: bool) -> Any:
    """A call that gives `output`, with the derivatives that PyTensor finds for it."""
    flat = [x for each in given.values() for x in each.flat]

    def slope(variable: Any, index: tuple[int, ...], x: Any) -> Any:
        try:
            graph = pytensor.grad(output, variable, disconnected_inputs="ignore")[index]
        except (NullTypeGradError, NotImplementedError):
            # NUTS stays exact with an approximate gradient.
            step = 1e-6 * (apply("fabs", x) + 1e-3)
            ends = [apply(function, *(x + h if y is x else y for y in flat)) for h in (step, -step)]
            return (ends[0] - ends[1]) / (2 * step) / sum(y is x for y in flat)
        if isinstance(function, Foreign):
            return apply(Foreign(list(given), graph), *flat)
        return lower([graph], given, derivatives=False)[0].item()

    pairs = [
        each
        for variable, values in given.items()
        if derivatives and "float" in variable.dtype and "float" in output.dtype
        for index, x in np.ndenumerate(values)
        if isinstance(x, Node)
        for each in (x, slope(variable, index, x))
    ]
    return apply("derivatives", apply(function, *flat), *pairs)


def _moved(node: Any, args: list[Any], numbers: slice) -> np.ndarray | None:
    """The operation, run on the places of its numbers. One index may be an expression."""
    holding = range(len(args))[numbers]
    unknown = [i for i, x in enumerate(args) if i not in holding and not _is_constant(x)]
    if not unknown:
        pool: list[Any] = []
        given = [
            _typed(x, y) if _is_constant(y) else y for x, y in zip(node.inputs, args, strict=True)
        ]
        for i in holding:
            places = np.arange(len(pool), len(pool) + args[i].size).reshape(args[i].shape)
            given[i], pool = places.astype(float), [*pool, *args[i].flat]
        if type(node.op).__name__ == "MakeVector":
            return _objects(pool)
        return _objects(pool)[np.asarray(_performed(node, given)[0]).astype(int)]
    if len(unknown) > 1 or args[at := unknown[0]].size > 1 or args[0].ndim != 1:
        return None
    chosen, count = np.full((), math.nan, object), len(args[0])
    for i in range(-count, count):
        moved = _moved(node, [*args[:at], np.full_like(args[at], i), *args[at + 1 :]], numbers)
        chosen = _each(where, apply("equal", args[at].item(), i), moved, chosen)
    return chosen


def _foreign(node: Any, args: list[Any], derivatives: bool) -> list[Any]:
    if all(map(_is_constant, args)):
        found = _performed(node, list(map(_typed, node.inputs, args)))
        return [np.asarray(x, float) for x in found]
    given = {
        i: pt.tensor(dtype=node.inputs[i].dtype, shape=x.shape)
        for i, x in enumerate(args)
        if not _is_constant(x)
    }
    replaced = [
        given[i] if i in given else x.type.make_constant(_typed(x, args[i]))
        for i, x in enumerate(node.inputs)
    ]
    results, values = [], {x: args[i] for i, x in given.items()}
    for output in node.op.make_node(*replaced).outputs:
        result = np.empty(static_shape(output), object)
        for index in np.ndindex(result.shape):
            function = Foreign(list(values), output[index])
            result[index] = _called(function, values, output[index], derivatives)
        results.append(result)
    return results


def static_shape(variable: Any) -> tuple[int, ...]:
    """The shape of a variable whose inputs have known shapes."""
    if None not in variable.type.shape:
        return variable.type.shape
    from pymc.pytensorf import constant_fold

    return tuple(int(x) for x in constant_fold(list(variable.shape)))


def _each(function: Callable[..., Any], *args: Any) -> Any:
    arrays = np.broadcast_arrays(*map(_objects, args))
    results = np.empty(arrays[0].shape, object)
    with np.errstate(all="ignore"):
        for index in np.ndindex(results.shape):
            results[index] = function(*(each[index] for each in arrays))
    return results[()]


def _performed(node: Any, given: list[Any]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, given, storage)
    return [each[0] for each in storage]


def _is_constant(values: Any) -> bool:
    return values is None or not any(isinstance(x, Node) for x in values.flat)


def _typed(variable: Any, values: Any) -> Any:
    return None if values is None else values.astype(float).astype(variable.dtype)


def _objects(values: Any) -> Any:
    return None if values is None else np.asarray(values).astype(object)
