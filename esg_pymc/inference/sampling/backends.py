"""The choice of sampler for a block, and the fall from the fast one to PyMC's."""

import functools

import numba

from ..._support.errors import InputError, warn
from ..._support.progress import Report
from ...engine.backends import uses_machine_code
from .sample import Sample, Settings
from .target import Target


def sample_block(target: Target, settings: Settings, report: Report) -> Sample:
    # PyMC compiles with Numba. Without that too, the interpreter is the quickest way left.
    if settings.backend == "fast" and (uses_machine_code() or not _numba_works()):
        try:
            from .attempts import sample_compiled

            return sample_compiled(target, settings, report)
        except (InputError, MemoryError, Warning):
            raise
        # It rests on other libraries' internals, whose change can show as any exception.
        except Exception as error:
            warn(
                f"The fast sampler failed ({type(error).__name__}: {error}), so PyMC's is used, "
                "which is slower. A library may have been upgraded beyond what esg_pymc supports: "
                '`pip check` shows that. To go without this warning, fit with backend="pymc".'
            )
    from .with_pymc import sample_with_pymc

    report(f"sampling {target.name} with PyMC", 0)
    return sample_with_pymc(target, settings)


@functools.cache
def _numba_works() -> bool:
    try:
        return not numba.config.DISABLE_JIT and numba.njit(lambda: True)()
    except Exception:
        return False
