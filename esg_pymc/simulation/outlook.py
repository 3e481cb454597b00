"""All that a generator needs of one economy or currency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..engine.parameter import Arrays
from ..engine.simulating.stage import Stresses
from ..engine.simulating.steering import Steering, shift_name
from ..models.economies.lending import Loans
from ..models.variables import Future
from .start.state import StartingState


@dataclass(frozen=True)
class Outlook:
    """The future of one economy or currency, under its own names.

    Attributes
    ----------
    first
        Every value at step 0.
    known
        Its known inputs that go by date, from step 1.
    p
        Its parameters by draw, and any other arguments that views give it.
    """

    future: Future
    loans: Loans
    state: StartingState
    first: Mapping[str, Any]
    known: Arrays
    p: Arrays
    stresses: Stresses
    steering: Steering = Steering()

    def with_shifts(self, shifts: Stresses) -> "Outlook":
        steering = self.steering | Steering(frozenset(shifts))
        return replace(self, steering=steering, stresses=with_shifts(self.stresses, shifts))


def with_shifts(stresses: Stresses, shifts: Stresses) -> Stresses:
    """Added to any that there are. They go by the names of their shocks."""
    whole = dict(stresses)
    for shock, by_step in shifts.items():
        old = whole.get(shift_name(shock), {})
        whole[shift_name(shock)] = {**old, **{i: x + old.get(i, 0) for i, x in by_step.items()}}
    return whole
