"""Drawing from one block's posterior, until the draws pass their checks."""

from typing import NamedTuple

import numpy as np

from ..._support.progress import Report
from ...dynamics.random import stream_key
from ..diagnostics import MIN_ESS, is_mixed, mixing
from .coverage import missed_modes
from .modes import find_modes
from .nuts import run_nuts
from .partition import Partition
from .sample import Sample, Settings
from .target import Gaussian, Target
from .warp_u import WarpU

_MAX_ATTEMPTS = 5
_PIECES = 8
# The target acceptance under Warp-U, by how many earlier ones diverged.
_WARP_ACCEPT = (0.92, 0.97, 0.995)


class _Attempt(NamedTuple):
    target_accept: float
    tune: int
    thinning: int = 1
    pieces: int = 1


def sample_compiled(target: Target, settings: Settings, report: Report) -> Sample:
    """NUTS in coordinates that make the posterior nearly a standard normal.

    Unless the user set `target_accept`, a run with divergences, poor mixing or a neglected mode is
    thrown away whole, and repeated in coordinates fitted to the draws so far and to that mode.
    """
    # Seeded by the block's name, so that models which share a block share its draws.
    rng = np.random.default_rng(stream_key(settings.seed, target.name))
    report(f"compiling {target.name}", 0)
    modes = find_modes(target, rng)
    frame, checking = modes[0], rng.spawn(1)[0]
    chains, draws = settings.chains, settings.draws
    failed: list[Sample] = []
    seen = np.empty((0, len(frame.centre)))
    for number in range(1, (_MAX_ATTEMPTS if settings.target_accept is None else 1) + 1):
        target_accept, tune, thinning, pieces = _attempt_after(failed, settings)
        warp = None
        if (pieces := min(pieces, _gaussians_supported(seen))) > 1:
            warp = WarpU(target, Partition.fitted_to(seen, pieces, rng), seen)
        elif pieces:
            frame = Gaussian.fitted_to(seen)
        run = run_nuts(
            warp or target.density(frame),
            seed=int(rng.integers(2**63)),
            draws=draws * thinning,
            tune=tune,
            chains=chains,
            cores=settings.cores,
            target_accept=target_accept,
            on_progress=lambda share: report(f"sampling {target.name}", share),
        )
        kept = run.points[:, ::thinning].reshape(chains * draws, -1)
        points = warp.place(kept, rng) if warp else frame.place(kept)
        values = {
            name: value.reshape(chains, draws, *value.shape[1:])
            for name, value in target.coordinates.to_parameters(points).items()
        }
        statistics = {name: x[:, ::thinning] for name, x in run.statistics.items()}
        # A divergence between kept draws counts too.
        statistics["diverging"] = run.statistics["diverging"].reshape(chains, draws, -1).any(axis=2)
        flat = np.concatenate([x.reshape(chains, draws, -1) for x in values.values()], axis=2)
        measures, missed = mixing(flat), []
        # Draws that fail the other checks are no measure of the mass that they have seen.
        if np.all(measures["ess_bulk"] >= MIN_ESS):
            by_chain = points.reshape(chains, draws, -1)
            missed = missed_modes(target.density(), modes, by_chain, checking)
        missed_mass = min(sum(mass for _, mass in missed), 1.0)
        sample = Sample(values, statistics, measures, target_accept, number, missed_mass, "nutpie")
        mixed = is_mixed(sample.mixing) or not settings.can_show_mixing
        if mixed and not sample.diverged and not missed:
            break
        failed.append(sample)
        guesses = [mode.place(checking.standard_normal(points.shape)) for mode, _ in missed]
        seen = np.vstack([seen, points, *guesses])
    return sample


def _attempt_after(failed: list[Sample], settings: Settings) -> _Attempt:
    """Few parts need more than the first. The second mends a mild funnel, and the rest modes."""
    if not failed:
        return _Attempt(settings.target_accept or 0.85, settings.tune)
    if len(failed) == 1:
        return _Attempt(0.95, 2 * settings.tune, thinning=2)
    # Shorter steps mend divergences and nothing else. Warp-U leaves little else to tune.
    diverged = sum(each.diverged for each in failed[2:])
    return _Attempt(_WARP_ACCEPT[diverged], max(settings.tune // 2, 10), pieces=_PIECES)


def _gaussians_supported(points: np.ndarray) -> int:
    """How many the points are enough to fit. A chain that is stuck repeats its point."""
    return len(np.unique(points[:, 0])) // (20 * points.shape[1])
