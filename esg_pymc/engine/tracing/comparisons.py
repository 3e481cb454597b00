"""Comparisons and look-ups of symbolic numbers in a user's code: right, or refused.

To PyTensor, ``x == 0`` is silently False, and ``{0: a}.get(x)`` finds nothing, whatever number `x`
stands for. So while a user's code is traced, each variable that reaches it is made a `_Comparable`.
PyTensor's own code relies on the plain behaviour, and so that class asks who is calling.
"""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor.variable import TensorVariable

from ..._support.errors import InputError

_TRUSTED = frozenset({"pytensor", "pymc", "pymc_extras", "esg_pymc"})
# These compare and look up for whoever called them.
_AGENTS = frozenset({"numpy", "pandas", *sys.stdlib_module_names})


@dataclass(frozen=True)
class _Watch:
    where: str
    in_step: bool
    refusals: list[InputError] = field(default_factory=list)

    def refusal(self, caller: FrameType, reason: str) -> InputError:
        line = traceback.extract_stack(caller, limit=1)[0].line
        at = f" at `{line}`" if line else ""
        self.refusals.append(InputError(f"{self.where} fails{at}: {reason}"))
        return self.refusals[-1]


_watch: ContextVar[_Watch] = ContextVar("watch")


class _Comparable(TensorVariable):
    def __eq__(self, other: object) -> Any:
        if other is None or not (caller := _users_frame()):
            return self is other
        return _equal(self, other, caller)

    def __ne__(self, other: object) -> Any:
        if other is None or not (caller := _users_frame()):
            return self is not other
        return ~_equal(self, other, caller)

    def __hash__(self) -> int:
        if caller := _users_frame():
            raise _watch.get().refusal(
                caller,
                "a symbolic number cannot be a key of a dict or a member of a set. Choose by its "
                "value with pm.math.switch(x == 0, a, b).",
            )
        return object.__hash__(self)

    def __add__(self, other: Any) -> Any:
        # Two true conditions add up to 2, as in Python. To PyTensor they make True.
        counts = self.dtype == "bool" and _users_frame() and _watch.get().in_step
        return TensorVariable.__add__(self.astype("int64") if counts else self, other)


@contextmanager
def checked_comparisons(where: str, *, in_step: bool) -> Iterator[None]:
    """In a step, ``==`` and ``!=`` compare as ``<`` does, and a look-up is refused.

    Elsewhere all are refused. That is for the functions of a `CustomDist`, which PyMC may call
    again when nothing here is watching. Only this thread is affected.
    """
    marked: list[TensorVariable] = []

    def mark(value: object) -> None:
        if type(value) is TensorVariable:
            value.__class__ = _Comparable
            marked.append(value)
        elif isinstance(value, list | tuple | dict):
            for item in value.values() if isinstance(value, dict) else value:
                if isinstance(item, TensorVariable):
                    mark(item)

    def on_event(frame: FrameType, event: str, result: object) -> None:
        if event == "return" and _may_be_users(frame.f_back):
            mark(result)
        elif event == "call" and _package(frame) not in _TRUSTED | _AGENTS:
            for argument in frame.f_locals.values():
                mark(argument)

    watch, profiler = _Watch(where, in_step), sys.getprofile()
    token = _watch.set(watch)
    sys.setprofile(on_event)
    try:
        yield
    finally:
        sys.setprofile(profiler if callable(profiler) else None)
        _watch.reset(token)
        for variable in marked:
            variable.__class__ = TensorVariable
    # A look-up with a default may have caught it.
    if watch.refusals:
        raise watch.refusals[0]


def _equal(x: TensorVariable, other: object, caller: FrameType) -> TensorVariable:
    watch = _watch.get()
    if not watch.in_step:
        raise watch.refusal(
            caller, "== and != do not compare numbers there. Use pm.math.eq or neq."
        )
    if not _is_numeric(other):
        raise watch.refusal(
            caller,
            f"it compares a number with {other!r}. Compare it with a number. A regime is 0 for "
            "up, 1 for steady and 2 for down.",
        )
    return pt.eq(x, other)


def _users_frame() -> FrameType | None:
    """That which called the operator, if it is a user's and is being watched."""
    if _watch.get(None) is None:
        return None
    frame = sys._getframe(2)
    while _package(frame) in _AGENTS and frame.f_back:
        frame = frame.f_back
    return frame if _may_be_users(frame) else None


def _may_be_users(frame: FrameType | None) -> bool:
    return frame is not None and _package(frame) not in _TRUSTED


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]


def _is_numeric(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_numeric, value))
    return isinstance(value, TensorVariable) or np.asarray(value).dtype.kind in "biuf"
