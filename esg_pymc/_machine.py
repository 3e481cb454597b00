"""What this computer offers, and seeds for those who give none."""

import os
import secrets

from ._arguments import whole_number

MOST_SEED = 2**63 - 1


def cores(asked: int | None, name: str = "cores") -> int:
    """The number asked for, or else all that this process may use."""
    if asked is not None:
        return whole_number(name, asked, most=4096)
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one. Results record it, so every run can be repeated."""
    return secrets.randbits(31) if seed is None else whole_number("seed", seed, 0, MOST_SEED)
