r"""A posterior with several modes or a bent ridge, as one density that is nearly a standard normal.

The posterior :math:`p` is cut into pieces :math:`p\,r_k`, whose shares :math:`r_k` add up to 1
everywhere. Each piece is whitened by its own affine map :math:`T_k`, and all are laid on top of
one another:

.. math:: q(x) = \sum_k p(T_k x)\,r_k(T_k x)\,|T_k|

Draw :math:`x` from :math:`q`, and :math:`k` in proportion to its term. Then :math:`T_k x` is a
draw from :math:`p` exactly, however poor the pieces, and a chain changes mode without having to
cross the valley between. This is the Warp-U transformation of Wang, Jones and Meng (2022).
"""

import functools
from typing import Any

import numba
import numpy as np

from ..._support.cache import kernel
from ...engine.compiled.native import call, pointer
from ...engine.compiled.posterior import Density
from .partition import Partition, weighted_gaussians
from .target import Target


class WarpU(Density):
    """The density to sample in place of the target's, and the way back from its draws."""

    def __init__(self, target: Target, partition: Partition, points: np.ndarray) -> None:
        """`points` are earlier draws, which shape each piece's map."""
        self._frames = weighted_gaussians(points, partition.shares(points))
        # Held here, since the compiled code reads them by their addresses.
        self._pieces = [target.density(frame) for frame in self._frames]
        # From x, through the map of piece k, to the standard coordinates of the mixture's part j.
        axes, parts = partition.axes, partition.gaussians
        offsets = [[j.standardise(k.centre[axes]) for j in parts] for k in self._frames]
        slopes = [[np.linalg.solve(j.scale, k.scale[axes]) for j in parts] for k in self._frames]
        arrays: list[np.ndarray] = [
            np.array(slopes),
            np.array(offsets),
            np.array([partition.log_heights, [frame.log_volume for frame in self._frames]]),
            np.array([[piece.address, piece.table_address] for piece in self._pieces], np.int64),
        ]
        self._arrays = [np.ascontiguousarray(each) for each in arrays]
        table = [x for each in self._arrays for x in (each, *each.shape)]
        super().__init__(_callback().address, points.shape[1], table)

    def place(self, draws: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The target's points, from draws (draw, coordinate) of the density."""
        terms = np.array([_terms(x, *self._arrays)[0] for x in np.ascontiguousarray(draws)])
        chosen = (terms + rng.gumbel(size=terms.shape)).argmax(axis=1)
        placed = np.array([frame.place(draws) for frame in self._frames])
        return placed[chosen, np.arange(len(draws))]


@kernel
def _terms(
    x: np.ndarray, slopes: np.ndarray, offsets: np.ndarray, logs: np.ndarray, addresses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of each term of q, and its gradient."""
    count, _, axes, size = slopes.shape
    values, gradients = np.empty(count), np.empty((count, size))
    standard, heights = np.empty((count, axes)), np.empty(count)
    for k in range(count):
        function, table = addresses[k]
        gradient, value = gradients[k].ctypes.data, values[k:].ctypes.data
        if call(function, size, x.ctypes.data, gradient, value, table):
            values[k], gradients[k] = -np.inf, 0.0
            continue
        for j in range(count):
            heights[j] = logs[0, j]
            for axis in range(axes):
                total = offsets[k, j, axis]
                for i in range(size):
                    total += slopes[k, j, axis, i] * x[i]
                standard[j, axis] = total
                heights[j] -= total * total / 2
        log_shares = heights - _log_sum(heights)
        values[k] += log_shares[k] + logs[1, k]
        for j in range(count):
            pull = np.exp(log_shares[j]) - (j == k)
            for axis in range(axes):
                weight = pull * standard[j, axis]
                for i in range(size):
                    gradients[k, i] += weight * slopes[k, j, axis, i]
    return values, gradients


@kernel
def _log_sum(logs: np.ndarray) -> float:
    highest = logs.max()
    return float(highest + np.log(np.exp(logs - highest).sum()))


@kernel
def _evaluate(x: np.ndarray, gradient: np.ndarray, table: np.ndarray) -> float:
    count, axes = table[1], table[3]
    values, gradients = _terms(
        x,
        numba.carray(pointer(table[0]), (count, count, axes, len(x)), np.float64),
        numba.carray(pointer(table[5]), (count, count, axes), np.float64),
        numba.carray(pointer(table[9]), (2, count), np.float64),
        numba.carray(pointer(table[12]), (count, 2), np.int64),
    )
    total = _log_sum(values)
    gradient[:] = 0
    for k in range(count):
        gradient += np.exp(values[k] - total) * gradients[k]
    return total


@functools.cache
def _callback() -> Any:
    def density(size: int, x: Any, gradient: Any, value: Any, table: Any) -> int:
        arrays = numba.carray(table, 15, np.int64)
        value[0] = _evaluate(numba.carray(x, size), numba.carray(gradient, size), arrays)
        return 0 if np.isfinite(value[0]) else 4

    doubles = numba.types.CPointer(numba.float64)
    signature = numba.int64(numba.uint64, doubles, doubles, doubles, numba.types.voidptr)
    return numba.cfunc(signature)(density)
