"""Making a fit ready to simulate: its parameters, starting state and assumptions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._errors import InputError, unknown_name
from ..dynamics.random import stream_key
from ..dynamics.rates import BASIS_POINT
from ..inference.centre import posterior_mean
from ..inference.record import Fit
from ..models.block import Arrays, Series, Start
from ..models.model import Model
from ..models.predictions import Predictions, in_batches
from .assumptions import Assumptions
from .cautions import review_start, review_values, review_views
from .generator import Generator
from .newer_history import starting_series
from .variables import VARIABLES

POSTERIOR_MEAN = -1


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
    series, notes = starting_series(fit, history)
    viewed = _with_views(model, p, assumptions)
    observed = series.start if series else model.steady_start(viewed)
    start = model.restart(observed, assumptions.start) if assumptions.start else observed
    # The past is filtered with the fitted parameters; the views are about the future.
    memory = _memory(model, p if series else viewed, series, start)

    own = model.attributes()
    order = np.random.default_rng(stream_key(seed, "draws")).permutation(count)
    generator = Generator(
        blocks=model.blocks(),
        steps_per_year=model.steps_per_year,
        parameters=viewed | memory,
        order=order if parameter_uncertainty else np.array([POSTERIOR_MEAN]),
        start=start,
        seed=seed,
        steps=steps,
        assumptions=assumptions,
        attributes={name: VARIABLES.get(name, {}) | own.get(name, {}) for name in VARIABLES | own},
        coords=model.scenario_coords(),
    )
    _check_stresses(generator, model)
    if assumptions.start or assumptions.long_run:
        fitted = replace(generator, parameters=p | memory, start=observed)
        notes += review_start(model, observed, start, assumptions.start, series is not None)
        notes += review_values(fit, fitted, assumptions) + review_views(fitted, generator)
    return generator, tuple(notes)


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
