"""Cutting a cloud of draws into overlapping pieces that are each nearly Gaussian."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans, vq
from scipy.special import softmax

from .target import Gaussian

_MAX_AXES = 10
_ROUNDS = 60


@dataclass(frozen=True)
class Partition:
    """Each piece's share of any point: its part of a Gaussian mixture along a few `axes`.

    Along all the axes, the noise in the mixture's covariances would make the cuts ragged.
    """

    axes: np.ndarray
    gaussians: list[Gaussian]
    weights: np.ndarray

    @classmethod
    def fitted_to(cls, points: np.ndarray, count: int, rng: np.random.Generator) -> "Partition":
        """Up to `count` pieces, by expectation maximisation from k-means."""
        axes = _least_gaussian_axes(points)
        along = points[:, axes]
        scaled = along / along.std(axis=0)
        centres = kmeans(scaled, count, iter=3, rng=rng)[0]
        shares = np.eye(len(centres))[vq(scaled, centres)[0]]
        for _ in range(_ROUNDS):
            partition = cls(axes, weighted_gaussians(along, shares), shares.mean(axis=0) + 1e-9)
            shares = partition.shares(points)
        return partition

    @property
    def log_heights(self) -> np.ndarray:
        """The logarithm of each piece's part of the mixture at its centre, but for a constant."""
        return np.log(self.weights) - [each.log_volume for each in self.gaussians]

    def shares(self, points: np.ndarray) -> np.ndarray:
        """(point, piece), adding up to 1 over the pieces."""
        along = points[:, self.axes]
        squares = np.array([(each.standardise(along) ** 2).sum(axis=1) for each in self.gaussians])
        return softmax(self.log_heights - squares.T / 2, axis=1)


def weighted_gaussians(points: np.ndarray, shares: np.ndarray) -> list[Gaussian]:
    """A Gaussian for each column of `shares`. One of few points leans on the others' spread."""
    shares = shares + 1e-9
    counts = shares.sum(axis=0)
    centres = shares.T @ points / counts[:, None]
    scatters = np.array(
        [(points - x).T * share @ (points - x) for x, share in zip(centres, shares.T, strict=True)]
    )
    borrowed, pooled = 2 * points.shape[1], scatters.sum(axis=0) / len(points)
    covariances = (scatters + borrowed * pooled) / (counts + borrowed)[:, None, None]
    return list(map(Gaussian, centres, np.linalg.cholesky(covariances)))


def _least_gaussian_axes(points: np.ndarray) -> np.ndarray:
    """Those whose squares the points predict best. Of a Gaussian's, they predict nothing."""
    standard = (points - points.mean(axis=0)) / points.std(axis=0)
    squares = standard**2 - 1
    predicted = standard @ np.linalg.lstsq(standard, squares)[0]
    ranked = np.argsort(-predicted.var(axis=0) / squares.var(axis=0))
    return np.sort(ranked[:_MAX_AXES])
