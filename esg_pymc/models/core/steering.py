"""How views steer a simulator's draws: by a shift at each step, or by correlating their shocks.

A correlated shock is a blend of its own normal score and those of some before it. So each keeps
the distribution that its equation gives it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...compiled import arrays
from ...compiled.recurrence import student_sd
from ...dynamics.student import score_of
from .steps import Drawn, Key

_SHIFT = " shift"


@dataclass(frozen=True)
class Steering:
    """By the shocks' names. Of each `correlated` pair, the first is drawn first."""

    shifted: frozenset[str] = frozenset()
    correlated: tuple[tuple[str, str], ...] = ()

    def of(self, shocks: Collection[str]) -> "Steering":
        """As far as it concerns these, so that other stages keep their compiled code."""
        pairs = tuple(pair for pair in self.correlated if any(x in shocks for x in pair))
        return Steering(self.shifted.intersection(shocks), pairs)

    def leaders(self, shock: str | None = None) -> list[str]:
        """The shocks that this one follows, or that any follows."""
        return list(dict.fromkeys(x for x, y in self.correlated if shock in (y, None)))


def shift_name(shock: str) -> str:
    """Among a generator's stresses."""
    return shock + _SHIFT


def is_shift(name: str) -> bool:
    return name.endswith(_SHIFT)


def score_name(shock: str) -> str:
    return f"{shock} score"


def weight_name(shock: str, of: str) -> str:
    """The argument that multiplies the score `of` a leader, or the shock's own."""
    return f"{shock} weight of {of}"


def normal_score(outputs: Mapping[Key, Any], drawn: Drawn) -> Any:
    """Of the value that a step was given."""
    shock, freedom = outputs["shock", drawn.name], outputs.get(("freedom", drawn.name))
    return shock if freedom is None else score_of(shock * student_sd(freedom), freedom, arrays)
