"""Keeping M6's short anchor from swinging ever wider.

It chases its own past moves: by momentum, by its cycle, and through the front bend, which those
moves shift. The bends are fitted apart from it, so no one block's prior can rule out a draw in
which the chase outruns the pull back. Such a draw is simulated with all three terms scaled down.
"""

import numpy as np

from ....series.tenors import tenor_name
from ...core.parameter import Arrays
from .anchors import BEND_MONTHS, CYCLE_MONTHS, SPREAD_MONTHS
from .layout import CurveLayout, line_through, weighted

_CHASING = ("short_rate_momentum", "short_rate_cycle", "short_rate_anticipation")
# It must be stable with this many times the chase, since one on the edge swings for decades.
_MARGIN = 1.1
_HALVINGS = 12


def damped(layout: CurveLayout, p: Arrays) -> Arrays:
    if not (rows := np.flatnonzero(~is_stable(layout, p))).size:
        return p
    unstable, names = {name: x[rows] for name, x in p.items()}, p.keys() & _CHASING
    low, high = np.zeros(len(rows)), np.ones(len(rows))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        will_do = is_stable(layout, unstable | {name: middle * unstable[name] for name in names})
        low, high = np.where(will_do, middle, low), np.where(will_do, high, middle)
    factors = np.ones(len(p["short_rate_momentum"]))
    factors[rows] = low
    return p | {name: factors * p[name] for name in names}


def is_stable(layout: CurveLayout, p: Arrays) -> np.ndarray:
    """By draw, whether a departure of the short anchor dies away, above the long one or below."""
    pulls = (0.0, p["short_rate_inversion"])
    radii = [np.abs(np.linalg.eigvals(_transition(layout, p, x))).max(axis=1) for x in pulls]
    # A pull that is switched off leaves a root of exactly 1.
    return np.maximum(*radii) < 1 + 1e-7


def _transition(layout: CurveLayout, p: Arrays, inversion: np.ndarray | float) -> np.ndarray:
    """(draw, state, state): a month without shocks, of departures while the long anchor stays."""
    tenors = _front_and_parents(layout)
    rate, move, cycle, usual_gap, usual_bend, *bends = np.eye(5 + len(tenors))[..., None]
    before = {layout.long: 0.0, layout.short: rate}
    for tenor, bend in zip(tenors, bends, strict=True):
        before[tenor] = weighted(layout.parents(tenor), before) + bend
    excess = -usual_bend
    chase = p["short_rate_momentum"] * move + p["short_rate_cycle"] * cycle
    if front := layout.front:
        excess += before[front] - weighted(line_through(layout.short, layout.long, front), before)
        chase += p["short_rate_anticipation"] * excess
    pull = p["short_rate_reversion"] * (rate + p["short_rate_spread_drift"] * usual_gap)
    change = _MARGIN * chase - pull - inversion * rate
    new = [
        rate + change,
        change,
        cycle + (move - cycle) / CYCLE_MONTHS,
        usual_gap - (rate + usual_gap) / SPREAD_MONTHS,
        usual_bend + excess / BEND_MONTHS,
    ]
    after = {layout.long: 0.0, layout.short: new[0]}
    for tenor, bend in zip(tenors, bends, strict=True):
        name, parents = tenor_name("bend", tenor), layout.parents(tenor)
        shorter, longer = (after[x] - before[x] for x in sorted(parents))
        moved = p[f"{name}_shorter_loading"] * shorter + p[f"{name}_longer_loading"] * longer
        new.append(p[f"{name}_ar"] * bend + moved)
        after[tenor] = weighted(parents, after) + new[-1]
    return np.moveaxis(np.array(np.broadcast_arrays(*new)), -1, 0)


def _front_and_parents(layout: CurveLayout) -> list[float]:
    """The bends on which the front tenor's rate rests, in the order in which they are drawn."""
    needed = {layout.front}
    for tenor in reversed(layout.order[2:]):
        if tenor in needed:
            needed.update(layout.parents(tenor))
    return [tenor for tenor in layout.order[2:] if tenor in needed]
