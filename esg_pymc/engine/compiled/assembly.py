"""Writing a function in LLVM's assembly language: loops, memory and expressions."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from ..formulas.expressions import Expression, Loop, Node, Program, ancestors, inputs
from ..formulas.foreign import external_function
from . import elementary

DOUBLE, INTEGER = ir.DoubleType(), ir.IntType(64)
# Every function takes five integers or addresses and returns a status, as nutpie's densities do.
SIGNATURE = ir.FunctionType(INTEGER, [INTEGER] * 5)

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_INTRINSICS = {"sqrt", "fabs", "floor", "ceil", "trunc", "rint", "maximum", "minimum"}
_IN_LANES = {"exp": elementary.exp, "log": elementary.log, "log1p": elementary.log1p}

type Value = Any
type Known = dict[Node, Value]


class Assembly:
    """One function. Numbers come one at a time, or as a vector of `lanes` that are worked alike.

    Attributes
    ----------
    externals
        Each outside operation that it calls, with its number of arguments.
    """

    def __init__(self, name: str) -> None:
        self.module = ir.Module()
        function = ir.Function(self.module, SIGNATURE, name)
        self.arguments, self.externals = function.args, set[tuple[Any, int]]()
        self.builder = ir.IRBuilder(function.append_basic_block())

    @contextmanager
    def loop(self, first: Value, stop: Value, step: int = 1) -> Iterator[Value]:
        b, counter = self.builder, self.variable(integer(first))
        test, body, after = (b.append_basic_block() for _ in range(3))
        b.branch(test)
        b.position_at_end(test)
        index = b.load(counter)
        b.cbranch(b.icmp_signed("<" if step > 0 else ">", index, integer(stop)), body, after)
        b.position_at_end(body)
        yield index
        b.store(b.add(index, integer(step)), counter)
        b.branch(test)
        b.position_at_end(after)

    def variable(self, first: Value) -> Value:
        with self.builder.goto_entry_block():
            place = self.builder.alloca(first.type)
        self.builder.store(first, place)
        return place

    def scratch(self, count: int) -> Value:
        """The address of room for some numbers, which lasts as long as the call."""
        return self.builder.ptrtoint(self.builder.alloca(DOUBLE, max(count, 1)), INTEGER)

    def offset(self, first: Value, count: Value, stride: Value) -> Value:
        """``first + count * stride``."""
        return self.builder.add(integer(first), self.builder.mul(integer(count), integer(stride)))

    def load(self, address: Value, index: Value, kind: Any = DOUBLE) -> Value:
        """From an array of 8-byte items."""
        return self.builder.load(self._pointer(address, index, kind), align=8)

    def store(self, value: Value, address: Value, index: Value) -> None:
        self.builder.store(value, self._pointer(address, index, value.type), align=1)

    def integers(self, address: Value, count: int) -> list[Value]:
        return [self.load(address, i, INTEGER) for i in range(count)]

    def vector(self, values: Sequence[Value]) -> Value:
        vector = ir.Constant(numbers(len(values)), ir.Undefined)
        for lane, value in enumerate(values):
            vector = self.builder.insert_element(vector, value, integer(lane))
        return vector

    def lanes(self, value: Value) -> list[Value]:
        if value.type == DOUBLE:
            return [value]
        return [self.builder.extract_element(value, integer(i)) for i in range(value.type.count)]

    def call(self, address: Value, *arguments: Value) -> Value:
        """Another function of this kind."""
        function = self.builder.inttoptr(address, SIGNATURE.as_pointer())
        return self.builder.call(function, list(map(integer, [*arguments, 0, 0, 0, 0][:5])))

    def call_system(self, name: str, argument: Value) -> Value:
        """A function of the C library that takes an integer or an address."""
        return self._called(name, [argument])

    def evaluate(self, outputs: Sequence[Expression], known: Known, lanes: int = 1) -> list[Value]:
        """The outputs' values. Those of the nodes on the way are added to `known`."""

        def value(x: Expression) -> Value:
            return known[x] if isinstance(x, Node) else constant(float(x), numbers(lanes))

        for node in ancestors(outputs, known, derivatives=False):
            if node.op == "derivatives":
                known[node] = value(node.args[0])
            elif lanes > 1 and node.op in _IN_LANES and isinstance(node.args[0], Node):
                (known[node],) = self.evaluate([_IN_LANES[node.op](*node.args)], known, lanes)
            else:
                known[node] = self._operation(node.op, list(map(value, node.args)), lanes)
        return list(map(value, outputs))

    def _operation(self, op: Any, args: list[Value], lanes: int) -> Value:
        b, kind = self.builder, numbers(lanes)
        if isinstance(op, Loop):
            return self._repeated(op.body, args, lanes)
        if op in _ARITHMETIC:
            return getattr(b, _ARITHMETIC[op])(*args, flags=["contract"])
        if op == "negative":
            return b.fneg(*args)
        if op in _COMPARISONS:
            truth = b.fcmp_ordered(_COMPARISONS[op], *args)
            return b.select(truth, constant(1.0, kind), constant(0.0, kind))
        if op == "where":
            return b.select(b.fcmp_unordered("!=", args[0], constant(0.0, kind)), *args[1:])
        if op in _INTRINSICS:
            return self._called(f"llvm.{op}.{(f'v{lanes}' if lanes > 1 else '')}f64", args)
        if op in ("power_of_two", "mantissa", "exponent"):
            return self._by_bits(op, args[0])
        results = [self._external(op, each) for each in zip(*map(self.lanes, args), strict=True)]
        return self.vector(results) if lanes > 1 else results[0]

    def _repeated(self, body: Program, args: list[Value], lanes: int) -> Value:
        """Lanes that have finished keep their values while the others go on."""
        b, given = self.builder, inputs(body.size)
        places = [self.variable(first) for first in args[: len(body.results)]]
        test, again, after = (b.append_basic_block() for _ in range(3))
        b.branch(test)
        b.position_at_end(test)
        now = [b.load(place) for place in places]
        goes_on = b.fcmp_ordered("!=", now[0], constant(0.0, numbers(lanes)))
        by_lane = b.bitcast(goes_on, ir.IntType(lanes))
        b.cbranch(b.icmp_unsigned("!=", by_lane, by_lane.type(0)), again, after)
        b.position_at_end(again)
        known = dict(zip(given, [*now, *args[len(now) :]], strict=True))
        for place, old, new in zip(
            places, now, self.evaluate(body(*given), known, lanes), strict=True
        ):
            b.store(b.select(goes_on, new, old), place)
        b.branch(test)
        b.position_at_end(after)
        return now[1]

    def _by_bits(self, op: str, x: Value) -> Value:
        b, whole = self.builder, ir.VectorType(INTEGER, x.type.count)
        # Adding 2**52 to a small whole number leaves it in the lowest bits.
        biased, shift = constant(2.0**52 + 1023, x.type), constant(52, whole)
        if op == "power_of_two":
            return b.bitcast(b.shl(b.bitcast(b.fadd(x, biased), whole), shift), x.type)
        bits, one = b.bitcast(x, whole), constant(_bits(1.0), whole)
        exponent = b.lshr(b.add(bits, constant(_bits(1.0) - _bits(0.5**0.5), whole)), shift)
        if op == "mantissa":
            return b.bitcast(b.add(b.sub(bits, b.shl(exponent, shift)), one), x.type)
        return b.fsub(b.bitcast(b.or_(exponent, constant(_bits(2.0**52), whole)), x.type), biased)

    def _external(self, op: Any, args: Sequence[Value]) -> Value:
        name, address = external_function(op, len(args))
        if not address:
            return self._called(name, args)
        self.externals.add((op, len(args)))
        # SciPy's functions take one more argument, which is Cython's own.
        return self._called(name, [*args, ir.IntType(32)(0)])

    def _called(self, name: str, args: Sequence[Value]) -> Value:
        if name not in self.module.globals:
            ir.Function(self.module, ir.FunctionType(args[0].type, [x.type for x in args]), name)
        return self.builder.call(self.module.globals[name], args)

    def _pointer(self, address: Value, index: Value, kind: Any) -> Value:
        return self.builder.inttoptr(self.offset(address, index, 8), kind.as_pointer())


def numbers(lanes: int) -> Any:
    return DOUBLE if lanes == 1 else ir.VectorType(DOUBLE, lanes)


def constant(value: float, kind: Any) -> Value:
    return ir.Constant(kind, [value] * kind.count if isinstance(kind, ir.VectorType) else value)


def integer(value: Value) -> Value:
    return INTEGER(value) if isinstance(value, int) else value


def _bits(value: float) -> int:
    return struct.unpack("q", struct.pack("d", value))[0]
