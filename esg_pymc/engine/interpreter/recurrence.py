"""Recurrences run step by step, for all of a batch's paths at once."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..formulas.expressions import Program, inputs, invariants
from ..formulas.recurrence import TOTAL, Batch, Job, Recurrence, by_role
from .programs import evaluate
from .shocks import shocks_at


def run_interpreted(jobs: Sequence[Job], batch: Batch) -> None:
    shape = (len(jobs[0].data) + 1, len(batch.rows))
    feeds = {name: np.empty(shape) for job in jobs for name in job.feeds}
    for job in jobs:
        totals = np.zeros((len(job.outputs), len(batch.rows)))
        for step, values in enumerate(_steps(job, batch, feeds)):
            column, since_kept = divmod(step, batch.every)
            for place, kind, value, total in zip(
                job.outputs, job.recurrence.kinds, values, totals, strict=True
            ):
                total[:] = total + value if kind == TOTAL else value
                if isinstance(place, str) and place in feeds:
                    feeds[place][step] = value
                elif isinstance(place, np.ndarray) and not since_kept:
                    place[batch.rows, column] = total
            if not since_kept:
                totals[:] = 0


def _steps(job: Job, batch: Batch, feeds: Mapping[str, np.ndarray]) -> Iterator[list[np.ndarray]]:
    """The outputs at step 0, and after each step."""
    first, following, constants = _split(job.recurrence)
    count, arguments = job.recurrence.sizes[1], job.arguments[batch.draws].T.copy()
    held = evaluate(constants, *arguments)
    values = evaluate(first, *arguments, *shocks_at(job.streams, batch.numbers, 0))
    yield values[count:]
    for step, data in enumerate(job.data, start=1):
        fed = [feeds[name][step] for name in job.feeds]
        shocks = shocks_at(job.streams, batch.numbers, step)
        values = evaluate(following, *held, *values[:count], *data, *fed, *shocks)
        yield values[count:]


@functools.lru_cache(256)
def _split(recurrence: Recurrence) -> tuple[Program, Program, Program]:
    """Step 0, a later step, and what all later steps share."""
    given = inputs(recurrence.program.size)
    arguments, states, data, feeds, shocks = by_role(given, recurrence.sizes)
    results, varying = recurrence.program(*given), [*states, *data, *feeds, *shocks]
    at_start, after_step = results[: len(results) // 2], results[len(results) // 2 :]
    held = invariants(after_step, varying)
    return (
        Program.of([*arguments, *shocks], at_start),
        Program.of([*held, *varying], after_step),
        Program.of(arguments, held),
    )
