"""The modes of a density, and the Gaussian that fits it at each."""

import numpy as np
from scipy import optimize

from ..._support.errors import InputError
from ...engine.compiled.posterior import Density
from .target import Gaussian, Target

_STARTS, _FAR_PAIRS = 4, 6
_ROUGH_TOLERANCE = 1e-6
# Peaks within this many standard deviations are one mode. One this many nats down has no mass.
_SAME_MODE, _DEEPEST = 2.0, 15.0
# No direction is taken to be wider than this, in coordinates where priors have a spread near 1.
_WIDEST = 3.0
_WIDENINGS, _STRIDE, _MUCH_WIDER = 5, 0.5, 1.6


def find_modes(target: Target, rng: np.random.Generator) -> list[Gaussian]:
    """The Gaussian at each mode found. The first is the highest one near the typical values."""
    density, typical = target.density(), target.coordinates.initial_point()
    size = len(typical)
    # Scaled by the curvature along each axis, the search takes far fewer steps.
    frame = Gaussian(
        typical, np.diag(np.maximum(np.abs(np.diag(hessian(density, typical))), 1) ** -0.5)
    )
    scaled = target.density(frame)
    starts = [np.zeros(size), *frame.standardise(typical + rng.normal(0, 0.5, (_STARTS - 1, size)))]
    peaks = sorted((find_mode(scaled, start) for start in starts), key=lambda found: -found[0])
    if not np.isfinite(peaks[0][0]):
        raise InputError(
            f"The history has no probability under the priors of the {target.name} block. "
            "Check the units of the data, widen or free the priors that you set, and see that the "
            "distributions of any equation of yours allow every value in the history."
        )
    # In opposite pairs, so that both sides of every axis are tried.
    moves = rng.spawn(1)[0].normal(0, 1, (_FAR_PAIRS, size))
    far = frame.standardise(typical + np.vstack([moves, -moves]))
    peaks += [find_mode(scaled, start, _ROUGH_TOLERANCE) for start in far]

    modes: list[Gaussian] = []
    for height, peak in peaks:
        if height > peaks[0][0] - _DEEPEST and not _is_among(frame.place(peak), modes):
            # A rough climb can stop on the flank of a mode that is already known.
            mode = frame.place(find_mode(scaled, peak)[1] if modes else peak)
            if not _is_among(mode, modes):
                modes.append(_gaussian_at(mode, density))
    return modes


def _gaussian_at(mode: np.ndarray, density: Density) -> Gaussian:
    root = _root_of(-hessian(density, mode))
    # A density with kinks, as a skewed one has, tends to peak on some. Its curvature there says
    # nothing of its width, so that is measured again over a part of the width found so far.
    for _ in range(_WIDENINGS):
        moves = _STRIDE * root.T
        slopes = [
            density.with_gradient(mode - x)[1] - density.with_gradient(mode + x)[1] for x in moves
        ]
        curvature = np.array(slopes) @ root / (2 * _STRIDE)
        curvature = (curvature + curvature.T) / 2
        if not np.isfinite(curvature).all():
            break
        inverse = np.linalg.inv(root)
        wider = _root_of(inverse @ curvature @ inverse)
        if np.linalg.norm(inverse @ wider, 2) < _MUCH_WIDER:
            break
        root = wider
    return Gaussian(mode, root)


def _root_of(curvature: np.ndarray) -> np.ndarray:
    curvatures, directions = np.linalg.eigh(curvature)
    # The symmetric root keeps each new axis closest to an old one, which suits diagonal tuning.
    widths = np.maximum(np.abs(curvatures), _WIDEST**-2) ** -0.5
    return directions * widths @ directions.T


def _is_among(point: np.ndarray, modes: list[Gaussian]) -> bool:
    return any(np.linalg.norm(mode.standardise(point)) < _SAME_MODE for mode in modes)


def find_mode(
    density: Density, start: np.ndarray, tolerance: float = 1e-9
) -> tuple[float, np.ndarray]:
    """The height and place of the local maximum above `start`."""
    floor = min(density.with_gradient(start)[0], 0) * 2 - 1e6

    def depth(x: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density.with_gradient(x)
        # An infinite value would end the line search; a deep finite one makes it step back.
        return -max(value, floor), -gradient

    if not np.isfinite(floor):
        return -np.inf, start
    options = {"maxiter": 1000, "ftol": tolerance, "gtol": 1e-7}
    found = optimize.minimize(depth, start, jac=True, method="L-BFGS-B", options=options)
    return -found.fun, found.x


def hessian(density: Density, x: np.ndarray, step: float = 1e-5) -> np.ndarray:
    """Second derivatives, by central differences of the exact gradient."""
    rows = [
        (density.with_gradient(x + move)[1] - density.with_gradient(x - move)[1]) / (2 * step)
        for move in step * np.eye(len(x))
    ]
    return (np.array(rows) + np.array(rows).T) / 2
