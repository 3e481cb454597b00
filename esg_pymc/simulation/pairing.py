"""Which of their posterior draws linked economies take on the same path.

What is slow rests mostly on priors from the world's history, and an error in those is much the same
error everywhere. So a path on which one economy has a high real rate, or frequent surges, takes
like draws of the others. Each block's draws are only put in another order.
"""

from collections.abc import Mapping, Sequence
from itertools import cycle, islice

import numpy as np

from ..engine.parameter import Arrays
from ..inference.record import Record
from ..models.economies.links import Link
from ..models.m6.model import M6

# By shock, the roles of M6's parameters that matter over decades. The first matter most.
_SLOW_ROLES = {
    "inflation": ("surge_start", "mean", "trend_persistence", "surge_end", "trend_gain", "sigma"),
    "long_rate": ("real_mean", "sigma", "reversion", "far_reversion"),
    "short_rate": ("spread", "sigma", "reversion", "clustering"),
    "equity": ("real_mean", "sigma", "correlation_sd"),
}

# By parameter, the draw that each row takes.
type Pairing = Mapping[str, np.ndarray]


def pairings(links: Sequence[Link], records: Mapping[str, Record]) -> Mapping[str, Pairing]:
    """By economy. The first of each link keeps its order."""
    found: dict[str, dict[str, np.ndarray]] = {}
    for link in (each for each in links if each.has_lags and each.shock in _SLOW_ROLES):
        names = [f"{link.shock}_{role}" for role in _SLOW_ROLES[link.shock]]
        economies = [x for x in link.economies if _has_own_block(records[x], names[0])]
        shared = [name for name in names if all(name in records[x].posterior for x in economies)]
        orders = [_order([records[x].draws[name] for name in shared]) for x in economies]
        for economy, order in zip(economies[1:], orders[1:], strict=True):
            block = next(x for x in records[economy].resolved.blocks if names[0] in x.priors)
            rows = order[np.argsort(orders[0])]
            found.setdefault(economy, {}).update({each.name: rows for each, _ in block.free})
    return found


def paired(p: Arrays, pairing: Pairing) -> Arrays:
    return p | {name: p[name][rows] for name, rows in pairing.items()}


def _has_own_block(record: Record, parameter: str) -> bool:
    """Draws that were made elsewhere may depend on one another across blocks."""
    return isinstance(record.resolved, M6) and parameter in record.posterior and not record.imported


def _order(columns: Sequence[np.ndarray]) -> np.ndarray:
    """The draws halved by the first column, each half by the next, and so on round."""
    count = len(columns[0])
    order, places = np.arange(count), np.arange(count)
    for depth, values in enumerate(islice(cycle(columns), count.bit_length())):
        order = order[np.lexsort((values[order], places * 2**depth // count))]
    return order
