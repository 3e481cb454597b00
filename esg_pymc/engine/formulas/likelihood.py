"""A sum over the periods of a recursion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .expressions import Expression, Node, Program


@dataclass(frozen=True)
class Likelihood:
    """From (parameters, constants, states, data) to (term, first states, next states, kept)."""

    program: Program
    parameters: int
    constants: int
    states: int
    kept: int

    @classmethod
    def of(
        cls,
        parameters: Sequence[Node],
        constants: Sequence[Node],
        states: dict[Node, tuple[Expression, Expression]],
        data: Sequence[Node],
        term: Expression,
        kept: Sequence[Expression] = (),
    ) -> Self:
        """`states` gives each one's first value and its next."""
        first, following = ([pair[i] for pair in states.values()] for i in range(2))
        given = [*parameters, *constants, *states, *data]
        program = Program.of(given, [term, *first, *following, *kept])
        return cls(program, len(parameters), len(constants), len(states), len(kept))


@dataclass(frozen=True)
class Posterior:
    """A likelihood under its prior, as a function of `x` at the point ``centre + root @ x``.

    `prior` goes from that point and the `prior_numbers` to its log density and the likelihood's
    parameters. Every number is an argument, so the same code serves any history and any prior of
    one form. `data` is (series, period).
    """

    prior: Program
    prior_numbers: Sequence[float]
    likelihood: Likelihood
    constants: np.ndarray
    data: np.ndarray
    centre: np.ndarray
    root: np.ndarray
