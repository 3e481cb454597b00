"""The random numbers of a chunk of paths, in named streams."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..dynamics.random import normals, stream_key, students, uniforms


@dataclass
class Noise:
    """Shocks (path, step 1 onward) that depend on the seed, the name, the path and the step alone.

    Models that name a shock alike therefore share it, which sharpens comparisons between them.

    Attributes
    ----------
    stresses
        For a shock's name, the steps at which every path takes a given value in its place.
    regimes
        The regimes that every path takes from step 1 on.
    drawn
        The shocks handed out so far.
    """

    seed: int
    paths: np.ndarray
    steps: int
    stresses: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    regimes: tuple[int, ...] = ()
    drawn: dict[str, np.ndarray] = field(default_factory=dict)

    def normal(self, name: str) -> np.ndarray:
        return self._stressed(name, normals(stream_key(self.seed, name), self.paths, self.steps))

    def student(self, name: str, freedom: np.ndarray) -> np.ndarray:
        """Student's t with variance 1, and each path's degrees of freedom."""
        key = stream_key(self.seed, name)
        return self._stressed(name, students(key, self.paths, self.steps, freedom))

    def uniform(self, name: str) -> np.ndarray:
        """Uniforms, with one for step 0 too."""
        return uniforms(stream_key(self.seed, name), self.paths, self.steps + 1)

    def _stressed(self, name: str, shocks: np.ndarray) -> np.ndarray:
        for step, size in self.stresses.get(name, {}).items():
            shocks[:, step - 1] = size
        self.drawn[name] = shocks
        return shocks
