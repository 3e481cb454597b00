"""Feeding a compiled recurrence with its random numbers, a few paths at a time."""

import numpy as np

from ..._support.cache import kernel
from ...dynamics.random import NORMAL, POLAR, UNIFORM, fill_normals, fill_polar, fill_uniforms
from .native import call


@kernel
def run_with_shocks(
    calls: np.ndarray,
    keys: np.ndarray,
    kinds: np.ndarray,
    paths: np.ndarray,
    steps: int,
    lanes: int,
) -> None:
    """Each of the `calls` is a function's address, its table, and how many streams it takes.

    The shocks of so few paths stay in the processor's cache. Only uniforms have a step 0.
    """
    shocks = np.zeros((max(calls[:, 2]), lanes, steps + 1))
    layers = np.empty(steps, np.uint16)
    for first in range(0, len(paths), lanes):
        used = 0
        for each in range(len(calls)):
            for i in range(calls[each, 2]):
                key, kind = keys[used + i], kinds[used + i]
                for lane in range(lanes):
                    path, line = paths[first + lane], shocks[i, lane]
                    if kind == NORMAL:
                        fill_normals(key, path, line[1:], layers)
                    elif kind == UNIFORM:
                        fill_uniforms(key, path, line)
                    elif kind == POLAR:
                        fill_polar(key, path, line[1:], shocks[i + 1, lane, 1:])
            used += calls[each, 2]
            call(calls[each, 0], first, first + lanes, shocks.ctypes.data, calls[each, 1], 0)
