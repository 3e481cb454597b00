"""Whether a fit's chains disagree so plainly that its draws are of no posterior."""

import numpy as np
import pandas as pd

from .._support.errors import InputError
from ..models.economies.parts import prefixed
from ..series.economy_names import SOLE
from .diagnostics import by_element, mixing
from .fit import Fit, market_record, records_of

_PLAIN_R_HAT = 2
# In shorter chains R-hat passes 2 by chance, so the limit rises as they shorten.
_ENOUGH_DRAWS = 25


def check_chains_agree(fit: Fit, name: str = "") -> None:
    """Refuse a fit with an R-hat over 2."""
    priced = market_record(fit)
    for part, record in ({SOLE: priced} if priced else records_of(fit)).items():
        if not (record.problems and record.is_sampled):
            continue
        names, draws = by_element(record.posterior)
        r_hats = pd.Series(_r_hats(draws), names)
        if r_hats.max() > _PLAIN_R_HAT * max(1, _ENOUGH_DRAWS / draws.shape[1]):
            parameter = prefixed(part, r_hats.idxmax())
            raise InputError(
                f"The chains of {name or fit.model.name} plainly disagree: R-hat is "
                f"{r_hats.max():.3g} for {parameter}, where 1 is agreement. Results from it would "
                "be arbitrary. Check that series for values that are constant or wrong, and fit "
                "again with more tune and draws. To see the paths all the same, simulate with "
                "allow_unconverged=True, or --allow-unconverged."
            )


def _r_hats(draws: np.ndarray) -> np.ndarray:
    """The greater of ArviZ's and Gelman and Rubin's, for draws by (chain, draw, scalar).

    ArviZ's is of ranks, so it stops at 1.83 for two chains however far apart they are, and at 1.53
    for one stray chain in four. But it alone sees a chain that is stuck among the others.
    """
    count = draws.shape[1]
    if count < 4:
        return np.full(draws.shape[2], np.nan)
    chains = draws if len(draws) > 1 else draws[:, count % 2 :].reshape(2, count // 2, -1)
    within = chains.var(axis=1, ddof=1).mean(axis=0)
    between = chains.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(all="ignore"):
        classical = np.sqrt(1 - 1 / chains.shape[1] + between / within)
    return np.fmax(classical, mixing(draws)["r_hat"])
