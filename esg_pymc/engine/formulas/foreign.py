"""Functions that machine code calls rather than holds: the system's, SciPy's and PyTensor's."""

import ctypes
import functools
import math
import threading
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

# The names of the C library's functions are NumPy's too.
SYSTEM = {"exp", "log", "log1p", "expm1", "log2", "log10", "pow", "atan2"} | {
    f"{inverse}{name}{hyperbolic}"
    for name in ("sin", "cos", "tan")
    for inverse in ("", "a")
    for hyperbolic in ("", "h")
}

_CALLBACKS: dict[str, Any] = {}


class Foreign:
    """One number of a graph that has no form here, worked out by PyTensor through Python.

    That is slow, but no graph is refused. If it has `rngs`, one more argument seeds them.
    """

    def __init__(self, given: Sequence[Any], output: Any, rngs: Sequence[Any] = ()) -> None:
        self.given, self.output, self.rngs = list(given), output, list(rngs)
        self.name = f"esg_pymc_foreign_{uuid.uuid4().hex}"

    def __repr__(self) -> str:
        return self.name

    def address(self, count: int) -> int:
        if self.name not in _CALLBACKS:
            return _callback(self.name, count, self.function)
        return ctypes.cast(_CALLBACKS[self.name], ctypes.c_void_p).value or 0

    def check(self) -> None:
        """Raise now if it has no implementation, which would later look like a bad number."""
        self._compiled(reported=NotImplementedError)(*[0.5] * (self._ends[-1] + 2))

    @functools.cached_property
    def function(self) -> Callable[..., float]:
        """Of its numbers and one more, which it ignores."""
        return self._compiled()

    @property
    def _ends(self) -> np.ndarray:
        return np.cumsum([0, *(math.prod(x.type.shape) for x in self.given)])

    def _compiled(self, reported: Any = ()) -> Any:
        import pytensor

        given = self.given + self.rngs
        function = pytensor.function(
            given, self.output, mode="FAST_COMPILE", on_unused_input="ignore"
        )
        ends, lock = self._ends, threading.Lock()

        def call(*numbers: float) -> float:
            arguments: list[Any] = [
                np.array(numbers[first:stop]).astype(x.dtype).reshape(x.type.shape)
                for x, first, stop in zip(self.given, ends, ends[1:], strict=False)
            ]
            # The last number is Cython's, as for SciPy's functions.
            arguments += [
                np.random.default_rng([int(numbers[-2] * 2**53), i]) for i in range(len(self.rngs))
            ]
            try:
                with lock, np.errstate(all="ignore"):
                    return float(function(*arguments))
            except reported:
                raise
            # An exception cannot pass through machine code. Callers report what is not finite.
            except Exception:
                return math.nan

        return call


def external_function(op: Any, count: int) -> tuple[str, int]:
    """The symbol of an operation of `count` numbers, and its address unless the system has it."""
    if isinstance(op, Foreign):
        return op.name, op.address(count)
    return (op, 0) if op in SYSTEM else (f"esg_pymc_{op}", scipy_address(op, count))


@functools.cache
def scipy_address(name: str, count: int) -> int:
    """Of the function of `scipy.special` for `count` real numbers, or 0 if there is none."""
    if address := _exported_address(name, count):
        return address
    function: Any = getattr(special, name, None)
    if "d" * count + "->d" not in getattr(function, "types", ()):
        return 0
    # The same function through Python, which is far slower.
    return _callback(f"{name} of {count}", count, lambda *numbers: function(*numbers[:-1]))


def _exported_address(name: str, count: int) -> int:
    """From Cython's table of SciPy's functions, which is private and may go. Else 0."""
    from scipy.special import cython_special

    signature = f"double ({'double, ' * count}int __pyx_skip_dispatch)".encode()
    api = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    for exported, capsule in getattr(cython_special, "__pyx_capi__", {}).items():
        # A function of several types has one entry for each, as in __pyx_fuse_1erfc.
        if exported.removeprefix("__pyx_fuse_").lstrip("0123456789_") == name:
            try:
                return api(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
            except ValueError:
                continue
    return 0


def _callback(name: str, count: int, function: Callable[..., float]) -> int:
    """An address for a function of `count` numbers and Cython's flag, kept for the process."""
    kind = ctypes.CFUNCTYPE(*[ctypes.c_double] * (count + 1), ctypes.c_int)
    return ctypes.cast(_CALLBACKS.setdefault(name, kind(function)), ctypes.c_void_p).value or 0
