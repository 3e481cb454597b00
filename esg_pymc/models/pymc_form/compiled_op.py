"""PyTensor operations that run the package's machine code."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from pytensor.graph import Apply, Op

from ..._support.cache import source_hash
from ...engine.compiled.machine_code import MachineCode, array_table
from ...engine.compiled.native import caller_with_arrays

_SOURCE = source_hash(Path(__file__))


class CompiledOp(Op):
    """Its code takes the `array_table` of its outputs, which are one or two, and of its inputs."""

    @property
    def code(self) -> MachineCode:
        raise NotImplementedError

    def infer_shape(self, node: Apply, shapes: Any) -> Any:
        return [x.type.shape for x in node.outputs]

    def perform(self, node: Apply, given: Any, outputs: Any) -> None:
        results = [np.empty(x.type.shape) for x in node.outputs]
        table = array_table([*results, *given])
        if self.code(table.ctypes.data):
            raise MemoryError
        for place, result in zip(outputs, results, strict=True):
            place[0] = result


def _as_numba(op: CompiledOp, node: Apply, **_: Any) -> tuple[Any, str]:
    code, shapes = op.code, tuple(x.type.shape for x in node.outputs)
    llvm.add_symbol(code.name, code.address)
    run, first, last = caller_with_arrays(code.name), shapes[0], shapes[-1]

    # Numba joins tuples, and cannot unpack one into another.
    def one_output(*given: np.ndarray) -> Any:
        results = (np.empty(first),)
        if run(results + given):
            raise MemoryError
        return results[0]

    def two_outputs(*given: np.ndarray) -> Any:
        results = np.empty(first), np.empty(last)
        if run(results + given):
            raise MemoryError
        return results

    function = one_output if len(shapes) == 1 else two_outputs
    return numba_njit(function), f"{code.name}_{'_'.join(map(str, first + last))}_{_SOURCE}"


# Without this, PyTensor's Numba backend calls `perform` through Python, and warns that it does.
with suppress(ImportError):
    from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

    register_funcify_and_cache_key(CompiledOp)(_as_numba)
