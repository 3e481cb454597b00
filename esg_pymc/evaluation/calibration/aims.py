"""Each bound of each check, as a margin that a search can follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..acceptance.checks import Check
from ..acceptance.measures import Measurement

# No margin takes more than this share of the room up to another bound, or to a share's 0 or 1.
_MOST_ROOM = 0.4


@dataclass(frozen=True)
class Aim:
    """The `measured` figure must lie on one `side` of a `bound`: 1 above it, -1 below.

    Attributes
    ----------
    check
        The number of the check that it stands for.
    room
        The most slack that there can be. It is 0 for a claim about every path, such as that all
        are finite.
    """

    check: int
    measured: Check
    bound: float
    side: int
    room: float


def aims_of(checks: Sequence[Check]) -> list[Aim]:
    aims = []
    for number, check in enumerate(checks):
        criterion, limits = check.criterion, check.criterion.limits()
        for bound, side in zip(limits, (1, -1), strict=True):
            is_claim = criterion.is_share and bound in (0, 1)
            if np.isinf(bound) or (is_claim and bound == (side < 0) and criterion.accepts(bound)):
                continue
            room = abs((side > 0) - bound) if criterion.is_share else np.inf
            aim = Aim(number, check, bound, side, room)
            aims.append(aim if is_claim else _as_quantile(aim))
    return aims


def _as_quantile(aim: Aim) -> Aim:
    """A share beyond a level shows no way until some path gets there. A quantile does."""
    criterion = aim.measured.criterion
    is_threshold = criterion.measure in ("share_above", "share_below")
    if not is_threshold or criterion.years is None or criterion.versus_history:
        return aim
    assert criterion.level is not None
    is_below = criterion.measure == "share_below"
    probability = aim.bound if is_below else 1 - aim.bound
    quantile = replace(criterion, measure="quantile", probability=probability)
    measured = replace(aim.measured, criterion=quantile)
    side = -aim.side if is_below else aim.side
    return replace(aim, measured=measured, bound=criterion.level, side=side, room=np.inf)


def slacks_of(aims: Sequence[Aim], estimates: Sequence[Measurement]) -> np.ndarray:
    """How far inside its bound each figure lies."""
    return np.array(
        [aim.side * (x.value - aim.bound) for aim, x in zip(aims, estimates, strict=True)]
    )


def margins_of(
    aims: Sequence[Aim], estimates: Sequence[Measurement], wanted: np.ndarray
) -> np.ndarray:
    """How far each aim's slack exceeds that which is `wanted`, as far as there is room."""
    slacks = slacks_of(aims, estimates)
    checks = np.array([aim.check for aim in aims])
    rooms = np.array([aim.room for aim in aims])
    for pair in (checks == x for x in checks[1:][np.diff(checks) == 0]):
        rooms[pair] = np.minimum(rooms[pair], abs(slacks[pair].sum()))
    return slacks - np.minimum(wanted, _MOST_ROOM * rooms)
