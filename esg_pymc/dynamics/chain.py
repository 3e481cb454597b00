"""Paths of the Markov chain of regimes."""

import numpy as np

from .._cache import kernel
from .regimes import DOWN, UP


@kernel
def walk_chain(
    uniforms: np.ndarray, transitions: np.ndarray, start: np.ndarray, forced: np.ndarray
) -> np.ndarray:
    """Regime paths from one uniform a step, step 0 included.

    `transitions` is (path, from, to), `start` the probabilities at step 0, and `forced` the regimes
    that every path takes from step 1 on, for as long as it lasts.
    """
    paths, steps = uniforms.shape
    regimes = np.empty((paths, steps), dtype=np.int8)
    for path in range(paths):
        u = uniforms[path, 0]
        regimes[path, 0] = (u >= start[UP]) + (u >= 1 - start[DOWN])
        regimes[path, 1 : len(forced) + 1] = forced
    # Paths go innermost, since each step of a path waits for the one before.
    for t in range(len(forced) + 1, steps):
        for path in range(paths):
            u, now = uniforms[path, t], np.uint8(regimes[path, t - 1])
            rises, falls = transitions[path, now, UP], transitions[path, now, DOWN]
            regimes[path, t] = (u >= rises) + (u >= 1 - falls)
    return regimes


@kernel
def by_regime(values: np.ndarray, regimes: np.ndarray) -> np.ndarray:
    """Each path's `values` (path, regime) along its regime path, from step 1 on."""
    paths, steps = regimes.shape
    chosen = np.empty((paths, steps - 1))
    for path in range(paths):
        for t in range(1, steps):
            chosen[path, t - 1] = values[path, np.uint8(regimes[path, t])]
    return chosen
