"""Fitting one block to made-up histories, and ranking the true values among the draws."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..._support.errors import InputError
from ..._support.progress import silent
from ...dynamics.random import stream_key
from ...engine.filtering.data import ModelData
from ...engine.parameter import Arrays
from ...engine.tracing.cache import forget_users_steps
from ...inference.diagnostics import is_mixed
from ...inference.prior_fit import runs_away
from ...inference.sampling.backends import sample_block
from ...inference.sampling.sample import Settings
from ...inference.sampling.target import Target
from ...models.block import Block
from ...models.model import Model
from .result import Refit

_MOST_RANKS = 200


@dataclass(frozen=True)
class Refits:
    """Some replications of the named block, each with its true parameters and its history."""

    model: Model
    block: str
    data: ModelData
    replications: range
    truths: Arrays
    histories: Arrays
    settings: Settings


def ranked_draws(settings: Settings) -> int:
    """Few enough to be nearly independent, and so many that the ranks fill ten equal bins."""
    return min(_MOST_RANKS, 10 * max(settings.chains * settings.draws // 100, 1)) - 1


def run_refits(job: Refits) -> list[Refit]:
    # A worker may have traced an earlier form of a user's equation.
    forget_users_steps()
    block = next(each for each in job.model.blocks if each.name == job.block)
    real, results = Target(block, job.data).data, []
    used = [name for name, _ in real.period.data if name in job.histories]
    with threadpool_limits(1):
        for i, number in enumerate(job.replications):
            values = job.data.values | {name: x[i] for name, x in job.histories.items()}
            # Leaving a history out for what it holds does not bias the ranks of the others.
            if any(runs_away(values[name], real.values[name]) for name in used):
                results.append(Refit(ran_away=True))
                continue
            seed = int(stream_key(job.settings.seed, f"replication {number}")) // 2
            truth = {name: x[i : i + 1] for name, x in job.truths.items()}
            data, settings = replace(job.data, simulated=values), replace(job.settings, seed=seed)
            results.append(_refit(block, data, truth, settings))
    return results


def _refit(block: Block, data: ModelData, truth: Arrays, settings: Settings) -> Refit:
    target = Target(block, data)
    try:
        sample = sample_block(target, settings, silent)
    except InputError as error:
        return Refit(error=str(error))
    count, total = ranked_draws(settings), settings.chains * settings.draws
    kept = np.arange(count) * total // count
    parameters = {
        name: np.concatenate([truth[name], x.reshape(total, *x.shape[2:])[kept]])
        for name, x in sample.parameters.items()
    }
    # Ranks of parameters alone would pass a sampler that ignored the data.
    likelihoods = target.density(prior=False)(target.coordinates.to_points(parameters))
    true, *draws = np.column_stack(
        [*(x.reshape(count + 1, -1) for x in parameters.values()), likelihoods]
    )
    below, ties = np.sum(draws < true, axis=0), np.sum(draws == true, axis=0)
    is_sound = is_mixed(sample.mixing) and not sample.diverged and not sample.missed_mass
    return Refit(below + np.random.default_rng(settings.seed).integers(ties + 1), is_sound)
