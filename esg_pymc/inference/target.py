"""A part's posterior given its data, as a function of unbounded coordinates."""

import ctypes
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..models.block import Arrays, Observations, Series
from ..models.model import Model
from ..models.part import Part
from .coordinates import Coordinates
from .machine_code import density_address

_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


@dataclass(frozen=True)
class Gaussian:
    """The distribution of ``centre + root @ x`` for standard normal x."""

    centre: np.ndarray
    root: np.ndarray

    @classmethod
    def fitted_to(cls, points: np.ndarray) -> "Gaussian":
        return cls(points.mean(axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(points.T))))

    def place(self, standard: np.ndarray) -> np.ndarray:
        return self.centre + standard @ self.root.T

    def standardise(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.root, (points - self.centre).T).T

    @property
    def log_volume(self) -> float:
        return float(np.linalg.slogdet(self.root)[1])


class Density:
    """A compiled log density of `size` coordinates, with the arrays that it reads."""

    def __init__(self, address: int, size: int, arrays: Iterable[np.ndarray]) -> None:
        # The table holds their addresses, so the copies must live as long as it does.
        self._arrays = [np.array(array, order="C") for array in arrays]
        self._table = np.array(
            [x for a in self._arrays for x in (a.ctypes.data, *a.shape)], np.int64
        )
        self._call = _CALL(address)
        self.address, self.size, self.table_address = address, size, self._table.ctypes.data

    def with_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density, which is minus infinity where it cannot be computed, and gradient."""
        work = np.concatenate([x, np.zeros(self.size + 1)])
        at, stride = work.ctypes.data, 8 * self.size
        if self._call(self.size, at, at + stride, at + 2 * stride, self.table_address):
            return -np.inf, np.zeros(self.size)
        return float(work[-1]), work[self.size : -1]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The log density at each row."""
        points = np.ascontiguousarray(points, dtype=float)
        values, gradient = np.empty(len(points)), np.empty(self.size)
        rows, results, scratch = points.ctypes.data, values.ctypes.data, gradient.ctypes.data
        for i in range(len(points)):
            row = rows + 8 * self.size * i
            if self._call(self.size, row, scratch, results + 8 * i, self.table_address):
                values[i] = -np.inf
        return values


class Target:
    """What is sampled: one part of a model, with its data."""

    def __init__(self, part: Part, observations: Observations) -> None:
        self.part, self.observations = part, observations
        self.name, self.data = part.block.name, observations.arrays
        self.coordinates = Coordinates(part)

    def density(self, frame: Gaussian | None = None, *, prior: bool = True) -> Density:
        """The unnormalised posterior, or without `prior` the likelihood. Compiles if it must.

        It takes the standard coordinates of `frame`, and leaves out their constant Jacobian.
        """
        size = self.coordinates.size
        frame = frame or Gaussian(np.zeros(size), np.eye(size))
        arrays = [frame.centre, frame.root, np.array(float(prior)), *self.data.values()]
        return Density(density_address(self.part, self.observations), size, arrays)

    def parameters(self, points: np.ndarray) -> Arrays:
        return self.coordinates.to_parameters(points, self.data)

    def points(self, parameters: Arrays) -> np.ndarray:
        return self.coordinates.to_points(parameters, self.data)


def targets_of(settled: Model, series: Series) -> list[Target]:
    """The parts that have something to estimate."""
    return [Target(part, part.block.observe(series)) for part in settled.parts() if part.free]
