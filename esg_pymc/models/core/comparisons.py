"""Comparisons and look-ups of symbolic numbers in an equation's code: right, or refused.

To PyTensor, ``x == 0`` is silently False, and ``{0: a}.get(x)`` finds nothing, whatever number `x`
stands for. Its own code relies on that, so the operators here ask who is calling.
"""

import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any
from unittest import mock

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor.variable import TensorVariable

from ..._errors import InputError

_GRAPH_LIBRARIES = frozenset({"pytensor", "pymc", "pymc_extras"})
# These compare and look up for whoever called them.
_AGENTS = frozenset({"numpy", "pandas", *sys.stdlib_module_names})
_PATCHING = threading.RLock()
_ADD = TensorVariable.__add__


@contextmanager
def checked_comparisons(where: str, *, in_step: bool) -> Iterator[None]:
    """In a step, ``==`` and ``!=`` compare as ``<`` does, and a look-up is refused.

    Elsewhere all are refused. That is for the functions of a `CustomDist`, which PyMC may call
    again when nothing here is watching.
    """
    trusted = _GRAPH_LIBRARIES if in_step else _GRAPH_LIBRARIES | {"esg_pymc"}
    thread, refusals = threading.get_ident(), list[InputError]()

    def untrusted_caller() -> FrameType | None:
        frame = sys._getframe(2)
        while _package(frame) in _AGENTS and frame.f_back:
            frame = frame.f_back
        return None if _package(frame) in trusted or threading.get_ident() != thread else frame

    def refusal(caller: FrameType, reason: str) -> InputError:
        line = traceback.extract_stack(caller, limit=1)[0].line
        refusals.append(InputError(f"{where} fails{f' at `{line}`' if line else ''}: {reason}"))
        return refusals[-1]

    def compare(x: TensorVariable, other: object, caller: FrameType) -> TensorVariable:
        if not in_step:
            raise refusal(caller, "== and != do not compare numbers there. Use pm.math.eq or neq.")
        if not _is_numeric(other):
            raise refusal(
                caller,
                f"it compares a number with {other!r}. Compare it with a number. A regime is 0 for "
                "up, 1 for steady and 2 for down.",
            )
        return pt.eq(x, other)

    def equal(x: TensorVariable, other: object) -> object:
        if other is None or not (caller := untrusted_caller()):
            return x is other
        return compare(x, other, caller)

    def unequal(x: TensorVariable, other: object) -> object:
        if other is None or not (caller := untrusted_caller()):
            return x is not other
        return ~compare(x, other, caller)

    def hashed(x: TensorVariable) -> int:
        if caller := untrusted_caller():
            raise refusal(
                caller,
                "a symbolic number cannot be a key of a dict or a member of a set. Choose by its "
                "value with pm.math.switch(x == 0, a, b).",
            )
        return object.__hash__(x)

    def added(x: TensorVariable, other: object) -> object:
        # Two true conditions add up to 2, as in Python. To PyTensor they make True.
        counts = in_step and x.dtype == "bool" and untrusted_caller()
        return _ADD(x.astype("int64") if counts else x, other)

    operators: dict[str, Any] = {
        "__eq__": equal,
        "__ne__": unequal,
        "__hash__": hashed,
        "__add__": added,
    }
    with _PATCHING, mock.patch.multiple(TensorVariable, **operators):
        yield
    # A look-up with a default may have caught it.
    if refusals:
        raise refusals[0]


def _package(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "").partition(".")[0]


def _is_numeric(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_numeric, value))
    return isinstance(value, TensorVariable) or np.asarray(value).dtype.kind in "biuf"
