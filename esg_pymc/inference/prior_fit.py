"""A fit whose draws are from the prior."""

import numpy as np

from .._support.errors import InputError
from .._support.machine import require_memory
from .._support.progress import Report
from ..engine.priors import is_proper
from ..models.economies.any_model import AnyModel
from ..models.economies.parts import Part, seed_of
from .by_part import records_by_part
from .draws import posterior_dataset
from .fit import Fit
from .prior_groups import prior_draws
from .record import Record

# So many times the largest real value, or than 1.
_RUNAWAY = 1e6


def prior_fit(model: AnyModel, history: object, count: int, seed: int) -> Fit:
    """One chain of so many draws. The history settles the model's choices, as in a real fit."""

    def draw(part: Part, part_name: str, _: Report) -> Record:
        own_seed = seed_of(part_name, seed)
        free = [pair for block in part.resolved.blocks for pair in block.free]
        if improper := [(each.name, prior) for each, prior in free if not is_proper(prior)]:
            name, prior = improper[0]
            others = f", and of {len(improper) - 1} more," if improper[1:] else ""
            raise InputError(
                f"The prior of {name}{others} is improper, so nothing can be drawn from it. Use "
                f"the default priors, or replace {prior.distribution} with a proper prior, as in "
                f'priors={{"{name}": esg.Prior(...)}}.'
            )
        require_memory(
            f"{count:,} draws from the prior, with a history for each,",
            8 * count * len(part.data.table) * len(part.data.values),
            "Ask for fewer.",
        )
        drawn = {name: x[None] for name, x in prior_draws(part.resolved, own_seed, count).items()}
        draws = posterior_dataset(part.resolved, drawn)
        return Record(
            part.model, part.resolved, part.history, draws, seed=own_seed, notes=part.data.notes
        )

    records, notes = records_by_part(model, history, draw)
    return Fit(model, records, seed, notes)


def runs_away(made: np.ndarray, real: np.ndarray) -> np.ndarray:
    """Whether each history of a series goes far beyond any value that could be taken seriously."""
    is_known = np.isfinite(real)
    limit = _RUNAWAY * max(np.abs(real[is_known]).max(initial=0), 1)
    return ~(np.abs(made[..., is_known]) < limit).all(axis=-1)
