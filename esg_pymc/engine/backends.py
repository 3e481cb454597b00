"""Running formulas: as machine code, or where that cannot be loaded by the interpreter."""

import functools
import os
import threading
from collections.abc import Callable, Sequence

from .._support.errors import warn
from .compiled.posterior import Density, compiled_density, copying_function
from .compiled.recurrence import LANES, load_jobs, run_compiled
from .formulas.likelihood import Posterior
from .formulas.recurrence import Batch, Job
from .interpreter.posterior import InterpretedDensity, copying_callback
from .interpreter.recurrence import run_interpreted

# Paths run in batches of about this many steps: a few milliseconds' work, or enough to spread
# the interpreter's cost for each instruction.
_COMPILED_STEPS, _INTERPRETED_STEPS = 96_000, 1_500_000
_giving_up = threading.Lock()
_failures: list[Exception] = []


def uses_machine_code() -> bool:
    """False once loading has failed, or if the user has switched it off."""
    if not _failures and os.environ.get("ESG_MACHINE_CODE") != "0":
        _loaded(_probe)
        return not _failures
    return False


def batch_size(steps: int) -> int:
    """How many paths of so many steps to run at once."""
    size = max((_COMPILED_STEPS if uses_machine_code() else _INTERPRETED_STEPS) // steps, 1)
    return size + -size % LANES


def run_jobs(jobs: Sequence[Job], batch: Batch) -> None:
    """Each in turn, filling its outputs for the paths of the batch."""
    if uses_machine_code():
        _loaded(lambda: load_jobs(jobs))
    (run_compiled if uses_machine_code() else run_interpreted)(jobs, batch)


def density_of(posterior: Posterior) -> Density:
    found = _loaded(lambda: compiled_density(posterior)) if uses_machine_code() else None
    return found or InterpretedDensity(posterior)


def copying_address() -> int:
    """Of nutpie's hook for derived quantities, which here copies the point."""
    return copying_function() if uses_machine_code() else copying_callback()


_probe = functools.cache(copying_function)


def _loaded[Code](load: Callable[[], Code]) -> Code | None:
    try:
        return load()
    except (MemoryError, Warning):
        raise
    # LLVM, Numba and the system each refuse in a way of their own.
    except Exception as error:
        with _giving_up:
            _failures.append(error)
            is_first = len(_failures) == 1
        if is_first:
            warn(
                f"Machine code cannot be loaded here ({type(error).__name__}: {error}). Fitting "
                "and simulating go on without it, far more slowly. To go without this warning, "
                "set the environment variable ESG_MACHINE_CODE to 0."
            )
        return None
