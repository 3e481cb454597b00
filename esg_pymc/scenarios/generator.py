"""The generator of any numbered path of one model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..dynamics.regimes import REGIMES
from ..models.block import Arrays, Block, Start
from ..models.noise import Noise
from .assumptions import Assumptions
from .indices import add_indices


@dataclass(frozen=True)
class Generator:
    """Gives any numbered path. It holds plain data only, so it can be sent to other machines.

    Attributes
    ----------
    parameters
        Every parameter and hidden state, by draw.
    order
        The draws in the order that paths take them, round and round.
    attributes
        Those of each variable that the paths may hold.
    """

    blocks: list[Block]
    steps_per_year: int
    parameters: Arrays
    order: np.ndarray
    start: Start
    seed: int
    steps: int
    assumptions: Assumptions
    attributes: dict[str, dict[str, Any]]
    coords: dict[str, Any]

    def draws(self, paths: np.ndarray) -> np.ndarray:
        return self.order[paths % len(self.order)]

    def noise(self, paths: np.ndarray) -> Noise:
        forced = tuple(REGIMES.index(name) for name in self.assumptions.regimes)
        return Noise(self.seed, paths, self.steps, self.assumptions.stresses(), forced)

    def run(self, noise: Noise) -> Arrays:
        """The variables (path, step, ...) of the paths that `noise` numbers."""
        rows = self.draws(noise.paths)
        p = {name: value[rows] for name, value in self.parameters.items()}
        paths: Arrays = {}
        # Runaway paths overflow quietly here, and are reported once for the whole set.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for block in self.blocks:
                block.advance(p, self.start, noise, paths)
            add_indices(paths, self.start, self.steps_per_year, self.attributes)
        return {name: paths[name] for name in self.attributes if name in paths}
