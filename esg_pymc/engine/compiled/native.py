"""Addresses inside Numba's code: as pointers, and as compiled functions to call."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

from .assembly import INTEGER, SIGNATURE


@intrinsic
def pointer(context: Any, address: Any) -> Any:
    """An integer as a pointer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return types.voidptr(address), generate


@intrinsic
def call(context: Any, address: Any, a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    """The status of the compiled function at `address`. All the arguments are integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.call(builder.inttoptr(arguments[0], SIGNATURE.as_pointer()), arguments[1:])

    return types.int64(*[types.int64] * 6), generate


def caller_with_arrays(symbol: str) -> Any:
    """For Numba's code: from a tuple of arrays, to the status of the named function.

    That takes the address of their `array_table`. Numba would take seconds to compile
    a loop that made it.
    """

    @intrinsic
    def call_with_arrays(context: Any, arrays: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            fields = []
            for kind, value in zip(arrays, cgutils.unpack_tuple(builder, *arguments), strict=True):
                array = context.make_array(kind)(context, builder, value)
                fields.append(builder.ptrtoint(array.data, INTEGER))
                for sizes in (array.shape, array.strides):
                    fields.append(builder.extract_value(sizes, kind.ndim - 1))
            table = cgutils.alloca_once_value(builder, cgutils.pack_array(builder, fields))
            function = cgutils.get_or_insert_function(builder.module, SIGNATURE, symbol)
            return builder.call(function, [builder.ptrtoint(table, INTEGER), *[INTEGER(0)] * 4])

        return types.int64(arrays), generate

    return call_with_arrays
