"""What the machine gives a run: its cores, its memory and a fresh seed."""

import math
import os
import secrets
import sys
from contextlib import suppress

import numpy as np
import psutil

from .arguments import whole_number
from .container import container_cores, container_free_memory
from .errors import InputError

type Seed = int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | None

MAX_SEED = 2**63 - 1
# What a thread reserves, which counts against `ulimit -v`: its stack, and with glibc a heap.
_THREAD_STACK_BYTES = 2**23
_THREAD_HEAP_BYTES = 2**26
_HEAPS_PER_CORE = 8
# For compiling, and for the libraries that load on first use.
_RESERVED_BYTES = 2**28


def cores(asked: int | None, name: str = "cores") -> int:
    """The number asked for, or else all that this process may use."""
    if asked is not None:
        return whole_number(name, asked, most=4096)
    usable = getattr(os, "sched_getaffinity", None)
    count = len(usable(0)) if usable else os.cpu_count() or 1
    return math.ceil(min(count, container_cores()))


def chosen_seed(seed: Seed) -> int:
    """The user's seed, or a fresh one. Results record it, so every run can be repeated."""
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**31))
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**31 - 1))
    if isinstance(seed, np.random.SeedSequence):
        return chosen_seed(np.random.default_rng(seed))
    return secrets.randbits(31) if seed is None else whole_number("seed", seed, 0, MAX_SEED)


class NotEnoughMemory(InputError):
    """The request is sound, and too large for this machine or for its limits."""


def require_memory(what: str, size: float, remedy: str, *, threads: int = 0) -> None:
    """Refuse to start on `what`, if it needs `size` bytes and `threads` that cannot be had."""
    heaps = min(threads, _HEAPS_PER_CORE * (psutil.cpu_count() or 1))
    reserved = threads * _THREAD_STACK_BYTES + heaps * _THREAD_HEAP_BYTES + _RESERVED_BYTES
    limits = [
        (size, psutil.virtual_memory().available, "is free"),
        (size, container_free_memory(), "is free under the container's limit"),
        (size + reserved, _free_address_space(), "is free under this process's limit (ulimit)"),
    ]
    for needed, free, which in limits:
        if needed > free:
            raise NotEnoughMemory(
                f"{what} need {_amount(needed)} of memory, and {_amount(free)} {which}. {remedy}"
            )


def _free_address_space() -> float:
    if sys.platform != "linux":  # Other systems do not enforce these limits.
        return math.inf
    process, free = psutil.Process(), math.inf
    used = process.memory_info()
    for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        with suppress(psutil.Error, OSError):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                free = min(free, limit - taken)
    return free


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size, 0) / 1e6:,.0f} MB"
