"""Addresses inside Numba's code: as pointers, and as compiled functions to call."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

from .assembly import SIGNATURE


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
