"""Drawing from the posterior of one part of a fit, block by block."""

from collections.abc import Mapping
from importlib.metadata import version

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from ..._support.machine import require_memory
from ..._support.progress import Report
from ...models.economies.parts import Part
from ..diagnostics import by_element, describe_block_problems, describe_problems
from ..draws import posterior_dataset
from ..record import Record
from .backends import sample_block
from .sample import Sample, Settings
from .target import Target, targets_of

# Numbers for each draw: those that a fit keeps of each block, and those that nutpie records.
_STATISTICS_KEPT, _STATISTICS_RUN = 7, 40


def sample_part(part: Part, settings: Settings, report: Report) -> Record:
    model, resolved, data = part.model, part.resolved, part.data
    targets = targets_of(resolved, data)
    _require_memory(targets, settings)
    samples = {}
    # The matrices are tiny. Threads would only slow them, and vary their rounding.
    with threadpool_limits(1):
        for done, target in enumerate(targets):

            def report_block(activity: str, share: float, done: int = done) -> None:
                report(f"{model.name}: {activity}", (done + share) / len(targets))

            samples[target.name] = sample_block(target, settings, report_block)

    values = {name: x for sample in samples.values() for name, x in sample.parameters.items()}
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
    statistics = _statistics(samples, settings, posterior)
    return Record(
        model,
        resolved,
        part.history,
        posterior,
        statistics,
        settings.seed,
        data.notes,
        tuple(problems),
    )


def _require_memory(targets: list[Target], settings: Settings) -> None:
    sizes = [target.coordinates.size for target in targets]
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
