"""Whether draws have given each known mode its share. R-hat cannot see a mode that all miss."""

import math

import numpy as np
from scipy.special import chdtri, logsumexp

from ...engine.compiled.posterior import Density
from ..evidence.estimators import bridge, log_ratio_to
from .target import Gaussian

# A mode's core is the ellipsoid that holds this share of its Gaussian.
_CORE = 0.9
_SMALLEST_MASS = 0.02
# A mode is missed if its core has under this share of the draws that its mass calls for.
_SMALLEST_SHARE_DRAWN = 0.25
_PROPOSALS = 2000


def missed_modes(
    density: Density, modes: list[Gaussian], points: np.ndarray, rng: np.random.Generator
) -> list[tuple[Gaussian, float]]:
    """The modes that `points` (chain, draw, coordinate) neglect, each with its rough mass."""
    if len(modes) < 2:
        return []
    size = points.shape[-1]
    log_visited, squared_radius = bridge(density, points, rng).value, chdtri(size, 1 - _CORE)
    missed = []
    for mode in modes:
        proposals = rng.standard_normal((_PROPOSALS, size))
        inside = proposals[(proposals**2).sum(axis=1) < squared_radius]
        log_core = logsumexp(log_ratio_to(mode, density)(inside)) - math.log(_PROPOSALS)
        mass = math.exp(log_core - np.logaddexp(log_core, log_visited))
        drawn = (
            (mode.standardise(points.reshape(-1, size)) ** 2).sum(axis=1) < squared_radius
        ).mean()
        if mass > _SMALLEST_MASS and drawn < _SMALLEST_SHARE_DRAWN * mass:
            missed.append((mode, mass))
    return missed
