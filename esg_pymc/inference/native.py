"""How compiled densities are called: nutpie's C signature, and raw addresses inside Numba.

A density takes its size, then the addresses of a point, of the gradient and value to fill in, and
of a table. The table holds 64-bit integers: for each array that it reads, the address and then the
shape. It returns 0, or one of nutpie's positive statuses where it cannot be computed.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

DOUBLES = types.CPointer(types.float64)
DENSITY = types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, types.voidptr)


@intrinsic
def pointer(context: Any, address: Any) -> Any:
    """An integer as a pointer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return types.voidptr(address), generate


@intrinsic
def call_density(
    context: Any, address: Any, size: Any, point: Any, gradient: Any, value: Any, table: Any
) -> Any:
    """The status of the density at `address`. All the arguments are integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(cgutils.intp_t, [cgutils.intp_t] + [cgutils.voidptr_t] * 4)
        function, count, *addresses = arguments
        pointers = [builder.inttoptr(each, cgutils.voidptr_t) for each in addresses]
        return builder.call(builder.inttoptr(function, kind.as_pointer()), [count, *pointers])

    return types.int64(*[types.int64] * 6), generate
