"""A block's likelihood evaluated with NumPy, for many draws at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..dynamics.recursion import recurse
from ..dynamics.variance import filter_volatility
from .block import Arrays, Block

# Filtering a history for many more draws at once would not fit the processor's cache.
_DRAWS_AT_ONCE = 250


@dataclass(frozen=True)
class Continuous:
    """One-step distributions of an observed series: normal, or Student's t with `freedom`."""

    observed: np.ndarray
    dims: tuple[str, ...]
    mean: np.ndarray
    sd: np.ndarray
    freedom: np.ndarray | None = None

    def shocks(self) -> np.ndarray:
        """The standardised residuals."""
        return (self.observed - self.mean) / self.sd

    def log_density(self) -> np.ndarray:
        squares, nu = self.shocks() ** 2, self.freedom
        if nu is None:
            return -0.5 * (squares + np.log(2 * np.pi)) - np.log(self.sd)
        constant = -special.betaln(nu / 2, 0.5) - 0.5 * np.log(nu - 2)
        return constant - np.log(self.sd) - (nu + 1) / 2 * np.log1p(squares / (nu - 2))

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        shape, nu = (draws, *self.observed.shape), self.freedom
        if nu is None:
            return self.mean + self.sd * rng.standard_normal(shape)
        return self.mean + self.sd * np.sqrt(1 - 2 / nu) * rng.standard_t(nu, shape)


@dataclass(frozen=True)
class Discrete:
    """One-step probabilities (..., time, category) of an observed series of categories."""

    observed: np.ndarray
    dims: tuple[str, ...]
    probabilities: np.ndarray

    def log_density(self) -> np.ndarray:
        return np.log(self.probabilities[..., np.arange(len(self.observed)), self.observed])

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        uniforms = rng.random((draws, len(self.observed), 1))
        return (uniforms >= np.cumsum(self.probabilities, axis=-1)[..., :-1]).sum(axis=-1)


class Predictions:
    """A `Density` that keeps each declared distribution in `of`.

    Given a generator, it also draws each series, into `replicas`, and later series of the same step
    are conditioned on that draw.
    """

    xp: Any = np

    def __init__(self, data: Arrays, rng: np.random.Generator | None = None, draws: int = 1):
        self.of: dict[str, Continuous | Discrete] = {}
        self.replicas: Arrays = {}
        self._data, self._rng, self._draws = data, rng, draws

    def normal(
        self, name: str, mean: np.ndarray, sd: np.ndarray, dims: tuple[str, ...]
    ) -> np.ndarray:
        return self._keep(name, Continuous(self._data[name], dims, mean, sd))

    def student(
        self,
        name: str,
        freedom: np.ndarray,
        mean: np.ndarray,
        sd: np.ndarray,
        dims: tuple[str, ...],
    ) -> np.ndarray:
        return self._keep(name, Continuous(self._data[name], dims, mean, sd, freedom))

    def categorical(
        self, name: str, probabilities: np.ndarray, dims: tuple[str, ...]
    ) -> np.ndarray:
        return self._keep(name, Discrete(self._data[name], dims, probabilities))

    def ngarch(
        self, errors: Sequence[np.ndarray], coefficients: Sequence[Sequence[np.ndarray]]
    ) -> np.ndarray:
        rows = np.stack(errors, axis=-2)
        columns = np.stack([np.stack(each, axis=-1) for each in coefficients], axis=-2)
        volatility = filter_volatility(rows.reshape(-1, rows.shape[-1]), columns.reshape(-1, 5))
        return volatility.reshape(*rows.shape[:-1], -1)

    def recurse(self, inputs: np.ndarray, decay: np.ndarray, start: np.ndarray) -> np.ndarray:
        lead = np.broadcast_shapes(inputs.shape[:-1], np.shape(decay), np.shape(start))
        rows = np.empty((*lead, inputs.shape[-1]))
        rows[...] = inputs
        decay, start = (np.broadcast_to(each, lead).reshape(-1) for each in (decay, start))
        return recurse(rows.reshape(len(decay), -1), decay, start).reshape(*lead, -1)

    def _keep(self, name: str, distribution: Continuous | Discrete) -> np.ndarray:
        self.of[name] = distribution
        if self._rng is None:
            return distribution.observed
        self.replicas[name] = distribution.draw(self._rng, self._draws)
        return self.replicas[name]


def predict(
    block: Block, data: Arrays, p: Arrays, rng: np.random.Generator | None = None, draws: int = 1
) -> Predictions:
    """The block's one-step distributions under the parameters `p`."""
    predictions = Predictions(data, rng, draws)
    block.likelihood(p, data, predictions)
    return predictions


def in_batches(draws: Arrays) -> Iterator[tuple[slice, Arrays]]:
    """Consecutive rows of the draws, and the parameters there."""
    count = len(next(iter(draws.values())))
    for first in range(0, count, _DRAWS_AT_ONCE):
        rows = slice(first, min(first + _DRAWS_AT_ONCE, count))
        yield rows, {name: value[rows] for name, value in draws.items()}
