"""Running a check of inference: its histories, then its refits on processes or a cluster."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._support.arguments import listed, whole_number
from ..._support.errors import InputError, unknown_name
from ..._support.machine import Seed
from ..._support.progress import progress_bar
from ...engine.filtering.simulated_past import simulated_past
from ...inference.cluster import dask_client
from ...inference.diagnostics import element_names
from ...inference.fit import records_of
from ...inference.prior_fit import prior_fit
from ...inference.record import Record
from ...inference.sampling.sample import Settings
from ...models.block import Block
from ...models.economies.multi_economy import MultiEconomy
from ...models.economies.parts import prefixed
from ...models.model import Model
from .refits import Refits, ranked_draws, run_refits
from .result import LIKELIHOOD, InferenceCheck, Refit, judged

_LEAST_REPLICATIONS, _REFITS_IN_A_JOB = 10, 5


def check_inference(
    model: Model | MultiEconomy,
    history: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    replications: int = 200,
    blocks: str | Iterable[str] | None = None,
    seed: Seed = None,
    draws: int = 1000,
    tune: int = 400,
    chains: int = 4,
    cores: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> InferenceCheck:
    """Test by simulation that `fit` gives a model's true posterior (Talts and others, 2018).

    Each replication draws parameters from the prior, simulates a history from them, fits that, and
    ranks each true value among its posterior draws. If inference is right, the ranks are uniform.

    Parameters
    ----------
    model, history
        As for `fit`. The history gives the dates, the gaps and each series' first value.
    replications
        Each takes about as long as a fit. More of them find smaller faults.
    blocks
        Check only these, such as that of a new equation. By default all.
    seed
        The same seed gives the same ranks on any number of cores or workers.
    draws, tune, chains
        Of each refit, as for `fit`.
    cores
        How many processes refit at once. By default one on each core.
    scheduler
        A Dask client or scheduler address on which to run the refits.
    progress
        Show a progress bar.

    Returns
    -------
    InferenceCheck
        With `passed`, the `verdict` in words, a `table` by parameter, and the `ranks`.

    Examples
    --------
    >>> model = esg.Wilkie(series=["inflation"])
    >>> check = esg.check_inference(model, annual, replications=20, seed=1)
    >>> check.passed
    True
    >>> figure = esg.plots.ranks(check)
    """
    count = whole_number("replications", replications, _LEAST_REPLICATIONS)
    settings = Settings.checked(seed, draws, tune, chains, cores)
    records = records_of(prior_fit(model, history, count, settings.seed))
    chosen = _chosen_blocks(records, blocks)
    jobs: list[tuple[str, Refits]] = []
    for part in dict.fromkeys(part for part, _ in chosen.values()):
        own = {name: block for name, (owner, block) in chosen.items() if owner == part}
        jobs += _jobs(records[part], own, count, settings)

    results: list[list[Refit]] = [[] for _ in jobs]
    with progress_bar(progress) as report:
        report(f"{model.name}: refitting", 0)
        finished = _finished([job for _, job in jobs], settings.cores, scheduler)
        for done, (number, result) in enumerate(finished, start=1):
            results[number] = result
            report(f"{model.name}: refitting {jobs[number][0]}", done / len(jobs))
    refits: dict[str, list[Refit]] = {name: [] for name in chosen}
    for (name, _), result in zip(jobs, results, strict=True):
        refits[name] += result
    names = {name: _ranked(part, records[part], block) for name, (part, block) in chosen.items()}
    return judged(names, refits, ranked_draws(settings), settings.seed)


def _chosen_blocks(
    records: Mapping[str, Record], asked: str | Iterable[str] | None
) -> dict[str, tuple[str, Block]]:
    """By name, each with its part. One of several equations also goes by any of theirs."""
    every = {
        prefixed(part, block.name): (part, block)
        for part, record in records.items()
        for block in record.resolved.blocks
        if block.free
    }
    aliases = {name: name for name in every} | {
        prefixed(part, each): name
        for name, (part, block) in every.items()
        for each in block.name.split("+")
    }
    wanted = list(every) if asked is None else listed(asked)
    for name in wanted:
        if name not in aliases:
            raise unknown_name("block", name, every)
    if not wanted:
        raise InputError("There is no parameter to check. Free one, or name a block that has one.")
    return {name: x for name, x in every.items() if name in map(aliases.get, wanted)}


def _jobs(
    record: Record, blocks: Mapping[str, Block], count: int, settings: Settings
) -> Iterator[tuple[str, Refits]]:
    assert record.seed is not None
    histories = simulated_past(record.data, record.draws, count, record.seed)
    own = replace(settings, seed=record.seed, cores=1)
    for name, block in blocks.items():
        for first in range(0, count, _REFITS_IN_A_JOB):
            some = slice(first, first + _REFITS_IN_A_JOB)
            truths = {each.name: record.draws[each.name][some] for each, _ in block.free}
            pasts = {series: values[some] for series, values in histories.items()}
            numbers = range(count)[some]
            yield (
                name,
                Refits(record.resolved, block.name, record.data, numbers, truths, pasts, own),
            )


def _ranked(part: str, record: Record, block: Block) -> list[str]:
    names = [x for each, _ in block.free for x in element_names(record.posterior[each.name])]
    return [prefixed(part, name) for name in [*names, f"{LIKELIHOOD}[{block.name}]"]]


def _finished(
    jobs: Sequence[Refits], cores: int, scheduler: Any
) -> Iterator[tuple[int, list[Refit]]]:
    """Each job's number and result, as it comes."""
    if scheduler is None and cores == 1:
        yield from enumerate(map(run_refits, jobs))
        return
    with _workers(min(cores, len(jobs)), scheduler) as workers:
        numbers = {workers.submit(run_refits, job): i for i, job in enumerate(jobs)}
        for future in as_completed(numbers):
            yield numbers[future], future.result()


@contextmanager
def _workers(cores: int, scheduler: Any) -> Iterator[Executor]:
    """Those that are still at work when it is left are stopped."""
    if scheduler is not None:
        with dask_client(scheduler) as client:
            workers = client.get_executor(pure=False)
            try:
                yield workers
            finally:
                workers.shutdown(wait=False)
        return
    # Unlike Python's own pool, it takes classes that were defined in a notebook or a script.
    from loky import ProcessPoolExecutor

    processes = ProcessPoolExecutor(cores)
    try:
        yield processes
    finally:
        processes.shutdown(kill_workers=True)
