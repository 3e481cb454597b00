"""Drawing from one block's posterior with `pm.sample`."""

import logging
from typing import Any

import numpy as np
import pymc as pm
import pytensor

from ..._support.errors import InputError
from ...dynamics.random import stream_key
from ..diagnostics import is_mixed, mixing
from .sample import STATISTICS, Sample, Settings
from .target import Target

# In natural units the posterior is less regular than in the fast route's coordinates.
_TARGET_ACCEPT = (0.9, 0.99)
_OTHER_NAMES = {"lp": "logp", "tree_depth": "depth", "acceptance_rate": "mean_tree_accept"}


def sample_with_pymc(target: Target, settings: Settings) -> Sample:
    """With our compiled density, or if that fails on plain scans, which need no internals."""
    try:
        return _sample(target, settings, fused=True)
    except (InputError, MemoryError, Warning):
        raise
    except Exception:
        logging.getLogger(__name__).debug("The compiled density failed", exc_info=True)
        return _sample(target, settings, fused=False)


def _sample(target: Target, settings: Settings, *, fused: bool) -> Sample:
    """Unless the user set `target_accept`, a run that fails its checks is made once more."""
    rng = np.random.default_rng(stream_key(settings.seed, target.name))
    start = target.coordinates.to_parameters(target.coordinates.initial_point()[None])
    rates = [settings.target_accept] if settings.target_accept else _TARGET_ACCEPT
    with (
        pytensor.config.change_flags(floatX="float64"),
        pm.Model(model=None),
        target.pymc_model(fused=fused),
    ):
        for number, target_accept in enumerate(rates, start=1):
            idata = _run(
                draws=settings.draws * number,
                tune=settings.tune * number,
                chains=settings.chains,
                cores=min(settings.cores, settings.chains),
                random_seed=int(rng.integers(2**31)),
                target_accept=target_accept,
                initvals={name: x[0] for name, x in start.items()},
            )
            sample = _thinned(idata, list(start), settings, target_accept, number)
            if not sample.diverged and (is_mixed(sample.mixing) or not settings.can_show_mixing):
                break
    return sample


def _run(**options: Any) -> Any:
    options |= {"quiet": True, "compute_convergence_checks": False}
    try:
        return pm.sample(**options)
    except Exception:
        # PyMC prefers nutpie, which may be the very library that an upgrade has broken.
        logging.getLogger(__name__).debug("pm.sample's default sampler failed", exc_info=True)
        return pm.sample(**options, nuts_sampler="pymc")


def _thinned(
    idata: Any, names: list[str], settings: Settings, target_accept: float, number: int
) -> Sample:
    """Attempt `number` is so many times as long, and one draw in so many is kept."""
    shape, recorded = (settings.chains, settings.draws), idata["sample_stats"]
    if recorded["diverging"].shape != (settings.chains, settings.draws * number):
        # PyMC answers an interrupt with a short trace.
        raise KeyboardInterrupt
    values = {name: idata["posterior"][name].values[:, ::number] for name in names}
    statistics = {
        name: recorded[name if name in recorded else _OTHER_NAMES[name]].values[:, ::number]
        for name in STATISTICS
    }
    statistics["diverging"] = recorded["diverging"].values.reshape(*shape, -1).any(axis=2)
    measures = mixing(np.concatenate([x.reshape(*shape, -1) for x in values.values()], axis=2))
    return Sample(values, statistics, measures, target_accept, number, 0.0, "pymc")
