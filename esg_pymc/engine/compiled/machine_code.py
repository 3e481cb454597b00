"""Turning assembly into machine code for this processor, kept in the cache for later processes."""

import ctypes
import functools
import hashlib
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from ..._support.cache import cached, folder_hash
from ..formulas.expressions import Program
from ..formulas.foreign import Foreign, external_function
from .assembly import Assembly

CALL = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 6)

_SOURCE = folder_hash(Path(__file__).parent)
_LOCK = threading.RLock()
_loaded: dict[str, "MachineCode"] = {}


@dataclass(frozen=True)
class MachineCode:
    """A loaded function. It runs without Python's lock."""

    name: str
    address: int
    engine: Any

    def __call__(self, *arguments: int) -> int:
        return CALL(self.address)(*[*arguments, 0, 0, 0, 0][:5])


def compiled(write: Callable[..., None], program: Program, *layout: Any) -> MachineCode:
    """The function that ``write(assembly, program, *layout)`` writes."""
    identity = (write.__name__, program.digest, layout, _SOURCE, _processor(), llvmlite.__version__)
    name = f"esg_pymc_{hashlib.sha256(repr(identity).encode()).hexdigest()[:32]}"

    def make() -> tuple[bytes, list[tuple[Any, int]]]:
        write(assembly := Assembly(name), program, *layout)
        return _object_code(str(assembly.module)), list(assembly.externals)

    with _LOCK:
        if name not in _loaded:
            # The name of a foreign function lasts only as long as the process.
            passing = any(isinstance(op, Foreign) for op in program.operations)
            _loaded[name] = _load(name, *(make() if passing else cached("code", name, make)))
        return _loaded[name]


def addresses(arrays: Iterable[np.ndarray | int]) -> np.ndarray:
    """A table of arrays' addresses and of integers. The caller keeps the arrays alive."""
    return np.array([x.ctypes.data if isinstance(x, np.ndarray) else x for x in arrays], np.int64)


def array_table(arrays: Iterable[np.ndarray]) -> np.ndarray:
    """Each one's address, and the length and stride of its last axis."""
    return np.array([(x.ctypes.data, x.shape[-1], x.strides[-1]) for x in arrays], np.int64)


def _load(name: str, code: bytes, externals: list[tuple[Any, int]]) -> MachineCode:
    for op, count in externals:
        llvm.add_symbol(*external_function(op, count))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return MachineCode(name, engine.get_function_address(name), engine)


def _object_code(text: str) -> bytes:
    machine, module = _machine(), llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    # The loops are vectorised as they are written, so a few simple passes are enough.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return machine.emit_object(module)


def _machine() -> Any:
    triple, cpu, features = _processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu, features, opt=2, jit=True)


@functools.cache
def _processor() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features
