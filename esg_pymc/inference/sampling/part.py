"""Drawing from the posterior of one part of a fit, block by block."""

from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from ..._support.machine import require_memory
from ..._support.progress import Report
from ...engine.parameter import Arrays
from ...models.block import Block, Blocked
from ...models.economies.parts import Part
from ..diagnostics import by_element, describe_block_problems, describe_problems
from ..draws import posterior_dataset
from ..record import Record
from .backends import sample_block
from .sample import Sample, Settings
from .target import Target

# Numbers for each draw: those that a fit keeps of each block, and those that nutpie records.
_STATISTICS_KEPT, _STATISTICS_RUN = 7, 40


class Sampled(NamedTuple):
    posterior: xr.Dataset
    statistics: xr.Dataset | None
    problems: tuple[str, ...]


def sample_part(part: Part, settings: Settings, report: Report) -> Record:
    resolved, data = part.resolved, part.data
    found = sample_blocks(resolved, lambda block, _: Target(block, data), settings, report)
    return Record(
        part.model,
        resolved,
        part.history,
        found.posterior,
        found.statistics,
        settings.seed,
        data.notes,
        found.problems,
    )


def sample_blocks(
    resolved: Blocked,
    target_of: Callable[[Block, Arrays], Target],
    settings: Settings,
    report: Report,
) -> Sampled:
    """Each block's target is given the draws of those before it, and the fixed values."""
    blocks = [block for block in resolved.blocks if block.free]
    _require_memory([block.size for block in blocks], settings)
    samples, values = {}, dict[str, np.ndarray]()
    fixed = {name: value[None] for name, value in resolved.fixed_values().items()}
    # The matrices are tiny. Threads would only slow them, and vary their rounding.
    with threadpool_limits(1):
        for done, block in enumerate(blocks):

            def report_block(activity: str, share: float, done: int = done) -> None:
                report(f"{resolved.name}: {activity}", (done + share) / len(blocks))

            earlier = {name: x.reshape(-1, *x.shape[2:]) for name, x in values.items()}
            samples[block.name] = sample_block(
                target_of(block, fixed | earlier), settings, report_block
            )
            values |= samples[block.name].parameters

    posterior = posterior_dataset(resolved, values)
    problems = []
    if samples:
        table = pd.concat([pd.DataFrame(sample.mixing) for sample in samples.values()])
        problems = describe_problems(table.set_axis(by_element(posterior)[0]))
    for name, sample in samples.items():
        problems += describe_block_problems(
            name,
            list(sample.parameters),
            int(sample.statistics["diverging"].sum()),
            sample.missed_mass,
            retried=settings.target_accept is None,
        )
    return Sampled(posterior, _statistics(samples, settings, posterior), tuple(problems))


def _require_memory(sizes: list[int], settings: Settings) -> None:
    kept = 3 * settings.draws * sum(size + _STATISTICS_KEPT for size in sizes)
    # A second attempt is twice as long, and its points are copied on their way to parameters.
    running = 2 * (settings.draws + settings.tune) * (6 * max(sizes, default=0) + _STATISTICS_RUN)
    require_memory(
        f"{settings.chains} chains of {settings.draws:,} draws and {settings.tune:,} tuning steps",
        8 * settings.chains * (kept + running),
        "Ask for fewer draws, tuning steps, chains or cores.",
        threads=min(settings.cores, settings.chains) + 1,
    )


def _statistics(
    samples: Mapping[str, Sample], settings: Settings, posterior: xr.Dataset
) -> xr.Dataset | None:
    """ArviZ's ``sample_stats``: the blocks taken together, then each on its own."""
    if not samples:
        return None
    each = list(samples.values())
    blocks = xr.Dataset(
        {
            name: (
                ("chain", "draw", "block"),
                np.stack([x.statistics[name] for x in each], axis=-1),
            )
            for name in each[0].statistics
        },
        coords={"chain": posterior["chain"], "draw": posterior["draw"], "block": list(samples)},
    )
    together = {
        "diverging": blocks["diverging"].any("block"),
        "lp": blocks["lp"].sum("block"),
        "energy": blocks["energy"].sum("block"),
        "n_steps": blocks["n_steps"].sum("block"),
        "tree_depth": blocks["tree_depth"].max("block"),
        "step_size": blocks["step_size"].min("block"),
        "acceptance_rate": blocks["acceptance_rate"].mean("block"),
        "block_target_accept": ("block", [x.target_accept for x in each]),
        "block_attempts": ("block", [x.attempts for x in each]),
    }
    apart = {f"block_{name}": blocks[name] for name in ("diverging", "energy", "n_steps")}
    name = max(x.library for x in each)
    library = {"inference_library": name, "inference_library_version": version(name)}
    return xr.Dataset(together | apart, attrs=library | {"tuning_steps": settings.tune})
