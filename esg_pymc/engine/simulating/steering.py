"""How views steer a simulator's draws: by a shift at each step, or by correlating their shocks.

A correlated shock is a blend of its own normal score and those of some before it. So each keeps
the distribution that its equation gives it.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...dynamics.student import score_of
from ..formulas import arrays
from ..formulas.recurrence import student_sd
from ..tracing.steps import Drawn, Key
from .linked_shocks import LinkedShock
from .members import plain_name

_SHIFT = " shift"


@dataclass(frozen=True)
class Steering:
    """By the shocks' names. Of each `correlated` pair, the first is drawn first.

    Those that are `linked` to other economies' read the outputs of their links' stages.
    """

    shifted: frozenset[str] = frozenset()
    correlated: tuple[tuple[str, str], ...] = ()
    linked: frozenset[LinkedShock] = frozenset()

    def __or__(self, other: "Steering") -> "Steering":
        pairs = self.correlated + other.correlated
        return Steering(self.shifted | other.shifted, pairs, self.linked | other.linked)

    def of(self, shocks: Collection[str]) -> "Steering":
        """As far as it concerns these, so that other stages keep their compiled code."""
        pairs = tuple(pair for pair in self.correlated if any(x in shocks for x in pair))
        linked = frozenset(link for link in self.linked if link.shock in shocks)
        return Steering(self.shifted.intersection(shocks), pairs, linked)

    def renamed(self, new_name: Callable[[str], str]) -> "Steering":
        pairs = tuple((new_name(first), new_name(second)) for first, second in self.correlated)
        linked = frozenset(link._replace(shock=new_name(link.shock)) for link in self.linked)
        return Steering(frozenset(map(new_name, self.shifted)), pairs, linked)

    def link_of(self, shock: str) -> LinkedShock | None:
        return next((link for link in self.linked if link.shock == shock), None)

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
    return f"{shock} weight of {plain_name(of)}"


def normal_score(outputs: Mapping[Key, Any], drawn: Drawn) -> Any:
    """Of the value that a step was given."""
    shock, freedom = outputs["shock", drawn.name], outputs.get(("freedom", drawn.name))
    return shock if freedom is None else score_of(shock * student_sd(freedom), freedom, arrays)
