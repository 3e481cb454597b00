"""What a sampler is asked for, and what it gives for one block."""

from dataclasses import dataclass

import numpy as np

from ..._support.arguments import is_number, whole_number
from ..._support.errors import InputError, unknown_name
from ..._support.machine import Seed, chosen_seed, cores
from ...engine.parameter import Arrays

BACKENDS = ("fast", "pymc")
# Kept for each draw, under ArviZ's names.
STATISTICS = ("diverging", "lp", "energy", "n_steps", "tree_depth", "step_size", "acceptance_rate")


@dataclass(frozen=True)
class Settings:
    seed: int
    draws: int
    tune: int
    chains: int
    cores: int
    target_accept: float | None
    backend: str

    @classmethod
    def checked(
        cls,
        seed: Seed = None,
        draws: int = 1000,
        tune: int = 400,
        chains: int = 4,
        cores_asked: int | None = None,
        target_accept: float | None = None,
        backend: str = "fast",
    ) -> "Settings":
        if backend not in BACKENDS:
            raise unknown_name("backend", backend, BACKENDS)
        if target_accept is not None and not (is_number(target_accept) and 0 < target_accept < 1):
            raise InputError(f"target_accept must lie between 0 and 1, not {target_accept!r}.")
        return cls(
            chosen_seed(seed),
            whole_number("draws", draws, 10, 1_000_000),
            whole_number("tune", tune, 10, 1_000_000),
            whole_number("chains", chains, 1, 256),
            cores(cores_asked),
            target_accept,
            backend,
        )

    @property
    def can_show_mixing(self) -> bool:
        """With few draws, poor mixing figures are expected, and another run would not mend them."""
        return self.chains * self.draws >= 2000


@dataclass(frozen=True)
class Sample:
    """A block's parameters (chain, draw, ...), and how the sampler fared."""

    parameters: Arrays
    statistics: Arrays
    mixing: dict[str, np.ndarray]
    target_accept: float
    attempts: int
    missed_mass: float
    library: str

    @property
    def diverged(self) -> bool:
        return bool(self.statistics["diverging"].any())
