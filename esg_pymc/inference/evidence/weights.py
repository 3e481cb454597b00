"""The shares that the evidence gives models in a scenario set, where it can be relied on."""

from collections.abc import Mapping

import pandas as pd

from ..._support.errors import InputError
from ..fit import Fit, records_of
from .comparison import LARGEST_ERROR, compare, unshared_warnings

# A lead of this many nats is more than the choice of a graph of seven series can explain.
_DECISIVE = 20.0


def evidence_weights(fits: Mapping[str, Fit]) -> pd.Series:
    """Each model's probability. A doubt that could change those is refused."""
    # A seed of its own, so that the weights are the same for every scenario set.
    table = compare(fits, seed=0, progress=False)
    best = table["log_evidence"].idxmax()
    reach = _DECISIVE + 3 * (table["error"] + table["error"][best])
    contenders = table.index[~(table["log_bayes_factor"] < -reach)]
    doubts = unshared_warnings(fits)
    for name in contenders:
        if len(contenders) > 1:
            is_unsafe = bool(doubts[name]) or not table["error"][name] <= LARGEST_ERROR
        else:
            is_unsafe = bool(doubts[name]) and _scores_altered_data(fits[name])
        if is_unsafe:
            raise InputError(
                f"The models cannot be weighted by their evidence, since that of {name} is in "
                f"doubt. {table['flag'][name]} Or give weights of your own, such as "
                'weights="equal" (`--weights equal`).'
            )
    return table["probability"]


def _scores_altered_data(fit: Fit) -> bool:
    """Nothing bounds what a model gains by that, so no lead is decisive."""
    records = records_of(fit).values()
    return any(each.resolved.evidence_warnings(each.data) for each in records)
