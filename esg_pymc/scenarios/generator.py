"""One fit made ready to simulate: parameters, starting state and assumptions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, unknown_name
from ..dynamics.random import stream_key
from ..dynamics.rates import BASIS_POINT
from ..dynamics.regimes import REGIMES
from ..inference.centre import posterior_mean
from ..inference.record import Fit
from ..models.block import Arrays, Block, Series, Start
from ..models.model import Model
from ..models.noise import Noise
from ..models.predictions import Predictions, in_batches
from .assumptions import Assumptions
from .indices import add_indices
from .variables import VARIABLES

POSTERIOR_MEAN = -1


@dataclass(frozen=True)
class Generator:
    """Gives any numbered path. It holds plain data only, so it can be sent to other machines.

    Attributes
    ----------
    parameters
        Every parameter and hidden state, by draw.
    order
        The draws in the order that paths take them, round and round.
    attributes
        Those of each variable that the paths may hold.
    """

    blocks: list[Block]
    steps_per_year: int
    parameters: Arrays
    order: np.ndarray
    start: Start
    seed: int
    steps: int
    assumptions: Assumptions
    attributes: dict[str, dict[str, Any]]
    coords: dict[str, Any]

    def draws(self, paths: np.ndarray) -> np.ndarray:
        return self.order[paths % len(self.order)]

    def noise(self, paths: np.ndarray) -> Noise:
        forced = tuple(REGIMES.index(name) for name in self.assumptions.regimes)
        return Noise(self.seed, paths, self.steps, self.assumptions.stresses(), forced)

    def run(self, noise: Noise) -> Arrays:
        """The variables (path, step, ...) of the paths that `noise` numbers."""
        rows = self.draws(noise.paths)
        p = {name: value[rows] for name, value in self.parameters.items()}
        paths: Arrays = {}
        # Runaway paths overflow quietly here, and are reported once for the whole set.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for block in self.blocks:
                block.advance(p, self.start, noise, paths)
            add_indices(paths, self.start, self.steps_per_year, self.attributes)
        return {name: paths[name] for name in self.attributes if name in paths}


def make_generator(
    fit: Fit,
    *,
    seed: int,
    steps: int,
    parameter_uncertainty: bool = True,
    history: pd.DataFrame | None = None,
    assumptions: Assumptions | None = None,
) -> tuple[Generator, tuple[str, ...]]:
    """The generator that starts from `history`, or else from the fit's own; and notes on that."""
    model, assumptions = fit._settled, assumptions or Assumptions()
    p = dict(fit._draws if parameter_uncertainty else posterior_mean(fit))
    count = len(next(iter(p.values())))
    series: Series | None = None
    if history is not None:
        series = model.prepare(model.checked(history), fitting=False)
    elif fit._history is not None:
        series = fit._series
    viewed = _with_views(model, p, assumptions)
    start = series.start if series else model.steady_start(viewed)
    if assumptions.start:
        start = model.restart(start, assumptions.start)

    own = model.attributes()
    order = np.random.default_rng(stream_key(seed, "draws")).permutation(count)
    generator = Generator(
        blocks=model.blocks(),
        steps_per_year=model.steps_per_year,
        # The past is filtered with the fitted parameters; the views are about the future.
        parameters=viewed | _memory(model, p if series else viewed, series, start),
        order=order if parameter_uncertainty else np.array([POSTERIOR_MEAN]),
        start=start,
        seed=seed,
        steps=steps,
        assumptions=assumptions,
        attributes={name: VARIABLES.get(name, {}) | own.get(name, {}) for name in VARIABLES | own},
        coords=model.scenario_coords(),
    )
    _check_stresses(generator, model)
    known = () if fit._history is None else fit._series.notes
    return generator, tuple(note for note in (series.notes if series else ()) if note not in known)


def _memory(model: Model, p: Arrays, series: Series | None, start: Start) -> Arrays:
    memory: Arrays = {}
    for block in model.blocks():
        batches = [block.memory(x, series, start, Predictions({})) for _, x in in_batches(p)]
        memory |= {name: np.concatenate([each[name] for each in batches]) for name in batches[0]}
    return memory


def _with_views(model: Model, p: Arrays, assumptions: Assumptions) -> Arrays:
    views, p = assumptions.long_run, dict(p)
    if not views:
        return p
    floors = {
        name: attrs["floor"] for name, attrs in model.attributes().items() if "floor" in attrs
    }
    for name, view in views.items():
        floor = floors.get(name, floors.get("zero_rate") if name == "long_rate" else None)
        if floor is not None and view < floor + BASIS_POINT:
            raise InputError(
                f"The long-run {name} of {view} is not above {model.name}'s floor of {floor}. "
                "Raise it by a basis point or more, or fit with a lower bound."
            )
    levels: Arrays = {}
    for block in model.blocks():
        p |= block.long_run(p, views, levels)
    for name in views:
        if name not in levels:
            raise InputError(f"{model.name} has no long-run {name} to set. Remove that view.")
    return p


def _check_stresses(generator: Generator, model: Model) -> None:
    assumptions = generator.assumptions
    if not assumptions.shocks and not assumptions.regimes:
        return
    noise = generator.noise(np.arange(1))
    if "regime" not in generator.run(noise) and assumptions.regimes:
        raise InputError(f"{model.name} has no regimes to force. Remove them, or use M3 or M4.")
    for name in assumptions.stresses():
        if name not in noise.drawn:
            raise unknown_name(f"shock of {model.name}", name, noise.drawn)
