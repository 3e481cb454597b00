"""What this computer offers, and seeds for those who give none."""

import math
import os
import secrets

import numpy as np

from .arguments import whole_number
from .container import container_cores

type Seed = int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | None

MAX_SEED = 2**63 - 1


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
