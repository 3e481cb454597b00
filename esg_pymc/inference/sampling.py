"""Drawing from one part's posterior, until the draws pass their checks."""

from dataclasses import dataclass

import numpy as np

from .._errors import InputError, whole_number
from .._machine import chosen_seed, cores
from .._progress import Report
from ..dynamics.random import stream_key
from ..models.block import Arrays
from .diagnostics import is_mixed, mixing
from .laplace import laplace
from .target import Gaussian, Target

# Target acceptance and thinning of each attempt. Few parts need more than the first.
_ATTEMPTS = ((0.85, 1), (0.95, 2), (0.99, 3), (0.998, 3))


@dataclass(frozen=True)
class Settings:
    seed: int
    draws: int
    tune: int
    chains: int
    cores: int
    target_accept: float | None

    @classmethod
    def checked(
        cls,
        seed: int | None = None,
        draws: int = 1000,
        tune: int = 400,
        chains: int = 4,
        cores_asked: int | None = None,
        target_accept: float | None = None,
    ) -> "Settings":
        if target_accept is not None and not (
            isinstance(target_accept, float) and 0 < target_accept < 1
        ):
            raise InputError(f"target_accept must lie between 0 and 1, not {target_accept!r}.")
        return cls(
            chosen_seed(seed),
            whole_number("draws", draws, 10, 1_000_000),
            whole_number("tune", tune, 10, 1_000_000),
            whole_number("chains", chains, 1, 256),
            cores(cores_asked),
            target_accept,
        )


@dataclass(frozen=True)
class Sample:
    """A part's parameters (chain, draw, ...), and how the sampler fared."""

    parameters: Arrays
    statistics: Arrays
    mixing: dict[str, np.ndarray]
    target_accept: float
    attempts: int


def sample_part(target: Target, settings: Settings, report: Report) -> Sample:
    """NUTS in coordinates that make the posterior nearly a standard normal.

    Unless the user set `target_accept`, a run with divergences or poor mixing is thrown away whole
    and repeated with smaller steps, in coordinates fitted to its draws.
    """
    from .nuts import run_nuts

    # Seeded by the block's name, so that models which share a block share its draws.
    rng = np.random.default_rng(stream_key(settings.seed, target.name))
    report(f"compiling {target.name}", 0)
    frame = laplace(target, rng)
    chains, draws = settings.chains, settings.draws
    attempts = _ATTEMPTS if settings.target_accept is None else ((settings.target_accept, 1),)
    for attempt, (target_accept, thinning) in enumerate(attempts, start=1):
        run = run_nuts(
            target.density(frame),
            seed=int(rng.integers(2**63)),
            draws=draws * thinning,
            tune=settings.tune * thinning,
            chains=chains,
            cores=settings.cores,
            target_accept=target_accept,
            on_progress=lambda share: report(f"sampling {target.name}", share),
        )
        points = frame.place(run.points[:, ::thinning].reshape(chains * draws, -1))
        values = {
            name: value.reshape(chains, draws, *value.shape[1:])
            for name, value in target.parameters(points).items()
        }
        statistics = {name: x[:, ::thinning] for name, x in run.statistics.items()}
        # A divergence between kept draws counts too.
        statistics["diverging"] = run.statistics["diverging"].reshape(chains, draws, -1).any(axis=2)
        flat = np.concatenate([x.reshape(chains, draws, -1) for x in values.values()], axis=2)
        sample = Sample(values, statistics, mixing(flat), target_accept, attempt)
        # With few draws, poor mixing figures are expected, and another run would not mend them.
        mixed = is_mixed(sample.mixing) or chains * draws < 2000
        # The last attempt only shortens the steps, which mends divergences and nothing else.
        if (mixed or attempt == len(_ATTEMPTS) - 1) and not statistics["diverging"].any():
            break
        if len(np.unique(points[:, 0])) > 20 * points.shape[1]:
            frame = Gaussian.fitted_to(points)
    return sample
