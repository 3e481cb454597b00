"""One run of nutpie's No-U-Turn sampler on a compiled density."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import nutpie
import pyarrow
from nutpie.compile_pymc import CompiledPyMCModel

from ...engine.backends import copying_address
from ...engine.compiled.posterior import Density

# nutpie's names for what it reports of each draw, and ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "logp": "lp",
    "energy": "energy",
    "n_steps": "n_steps",
    "depth": "tree_depth",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}
# Chains start this many of the frame's standard deviations apart, so that R-hat can fail.
_DISPERSION = 2.0


@dataclass(frozen=True)
class Run:
    points: np.ndarray
    statistics: dict[str, np.ndarray]


def run_nuts(
    density: Density,
    *,
    seed: int,
    draws: int,
    tune: int,
    chains: int,
    cores: int,
    target_accept: float,
    on_progress: Callable[[float], None],
) -> Run:
    """Points (chain, draw, coordinate) and statistics (chain, draw), after tuning."""
    size = density.size

    def initial_point(seed: int) -> np.ndarray:
        return np.random.default_rng(seed).uniform(-_DISPERSION, _DISPERSION, size)

    def report(states: list[Any]) -> None:
        on_progress(sum(each.finished_draws for each in states) / (chains * (tune + draws)))

    compiled = CompiledPyMCModel(
        dims={"x": ("coordinate",)},
        compiled_logp_func=density,
        compiled_expand_func=SimpleNamespace(address=copying_address()),
        initial_point_func=initial_point,
        shared_data={},
        shared_var_keys={},
        user_data=SimpleNamespace(ctypes=SimpleNamespace(data=density.table_address)),
        n_expanded=size,
        shape_info=(["x"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"x": (size,)},
        _coords={"coordinate": list(map(str, range(size)))},
    )
    # When it blocks, nutpie answers an interrupt with a short trace; we want the interrupt.
    sampler = nutpie.sample(
        compiled,
        draws=draws,
        tune=tune,
        chains=chains,
        cores=min(cores, chains),
        seed=seed,
        target_accept=target_accept,
        progress_bar=False,
        progress_callback=report,
        return_raw_trace=True,
        blocking=False,
    )
    try:
        points, statistics = sampler.wait().get_arrow_trace()
    except KeyboardInterrupt:
        sampler.cancel()
        raise

    def kept(batches: list[Any], column: str) -> np.ndarray:
        columns = [pyarrow.array(batch.column(column))[tune:] for batch in batches]
        return np.stack([(x.flatten() if column == "x" else x).to_numpy(False) for x in columns])

    return Run(
        kept(points, "x").reshape(chains, draws, size),
        {ours: kept(statistics, theirs) for theirs, ours in _STATISTICS.items()},
    )
