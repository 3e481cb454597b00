"""Feeding a compiled recurrence with its random numbers, a few paths at a time."""

import numpy as np

from .._cache import kernel
from ..dynamics.random import NORMAL, POLAR, UNIFORM, fill_normals, fill_polar, fill_uniforms
from .native import call


@kernel
def run_with_shocks(
    address: int,
    table: np.ndarray,
    keys: np.ndarray,
    kinds: np.ndarray,
    paths: np.ndarray,
    steps: int,
    lanes: int,
) -> None:
    """The shocks of so few paths stay in the processor's cache. Only uniforms have a step 0."""
    shocks = np.zeros((len(keys), lanes, steps + 1))
    layers = np.empty(steps, np.uint16)
    for first in range(0, len(paths), lanes):
        for i in range(len(keys)):
            for lane in range(lanes):
                path, line = paths[first + lane], shocks[i, lane]
                if kinds[i] == NORMAL:
                    fill_normals(keys[i], path, line[1:], layers)
                elif kinds[i] == UNIFORM:
                    fill_uniforms(keys[i], path, line)
                elif kinds[i] == POLAR:
                    fill_polar(keys[i], path, line[1:], shocks[i + 1, lane, 1:])
        call(address, first, first + lanes, shocks.ctypes.data, table.ctypes.data, 0)
