"""Stopping cleanly on Ctrl-C, and when the system asks the process to end."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_STOP_SIGNALS = [x for x in signal.Signals if x.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_RESEND_SECONDS = 0.02


@dataclass
class _State:
    active: bool = False
    deferred: bool = False
    received: int | None = None


_state = _State()


@contextmanager
def stoppable() -> Iterator[None]:
    """Make a signal to stop unwind the block, so that it cleans up, and then take its usual effect.

    A signal that the program ignores or handles itself is left alone.
    """
    if _state.active or not _is_main_thread():
        yield
        return
    usual = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    usual = {k: x for k, x in usual.items() if x in (signal.SIG_DFL, signal.default_int_handler)}
    usual_hook = sys.unraisablehook

    def resend_lost_interrupt(lost: Any) -> None:
        # Python discards an exception that is raised in a finaliser or in a callback from C.
        if lost.exc_type is KeyboardInterrupt and _state.received:
            threading.Timer(_RESEND_SECONDS, _resend).start()
        else:
            usual_hook(lost)

    _state.active, sys.unraisablehook = True, resend_lost_interrupt
    try:
        for number in usual:
            signal.signal(number, _on_signal)
        yield
    finally:
        _state.active, sys.unraisablehook = False, usual_hook
        for number, handler in usual.items():
            signal.signal(number, handler)
        received, _state.received = _state.received, None
        already_raised = received == signal.SIGINT and sys.exc_info()[0] is KeyboardInterrupt
        if received and not already_raised:
            signal.raise_signal(received)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Within `stoppable`, hold a signal to stop until this short block has ended."""
    if _state.deferred or not _is_main_thread():
        yield
        return
    earlier, _state.deferred = _state.received, True
    try:
        yield
    finally:
        _state.deferred = False
    if not earlier:
        stop_if_asked()


def stop_if_asked() -> None:
    """Raise again an interrupt that a library may have swallowed."""
    if _state.received and _is_main_thread():
        raise KeyboardInterrupt


def _on_signal(number: int, frame: Any) -> None:
    _state.received = number
    if not _state.deferred:
        raise KeyboardInterrupt


def _resend() -> None:
    if _state.received:
        _thread.interrupt_main(signal.Signals(_state.received))


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
