"""Which parameters to move, and how far: first to meet the criteria, and then for a margin.

Parameters move only for criteria that they then meet. Where criteria conflict, the parameters of
those series stay as they were fitted.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..acceptance.checks import Check
from .parameters import CalibrationParameter, shifts_at
from .problem import Problem
from .search import least_move
from .trials import Trials

# In errors. It keeps a figure that is aimed at its bound from falling short by one path.
_LEAST_MARGIN = 0.1
# The most that a margin adds to a parameter's move, in posterior standard deviations.
_MOST_FOR_MARGIN = 0.5


@dataclass(frozen=True)
class Attempt:
    """The move `x` that a search ended on, and the checks that hold it there."""

    problem: Problem
    x: np.ndarray
    binding: set[int]

    @property
    def failing(self) -> set[int]:
        return self.problem.failing(self.x)

    @property
    def shifts(self) -> dict[str, dict[str, float]]:
        return shifts_at(self.problem.adjusted, self.x)


@dataclass(frozen=True)
class Solver:
    """`parameters_to_move` gives those that may move for some checks' sake."""

    trials: Trials
    parameters_to_move: Callable[[Iterable[Check]], Sequence[CalibrationParameter]]
    margin: float
    report: Callable[[], None]

    def solve(self) -> tuple[Attempt, list[Attempt]]:
        """The moves to make, and the nearest result for each group of checks that is given up."""
        failing = frozenset(self.trials.failing({}))
        best = self._attempt(failing, frozenset())
        if not best.failing:
            return self._with_margin(best), []
        groups = self._groups(failing)
        if len(groups) < 2:
            return self._unmoved(failing), [best]

        best, met, abandoned = self._unmoved(failing), frozenset[int](), []
        for group in groups:
            attempt = self._attempt(met | group, failing - met - group)
            if attempt.failing:
                abandoned.append(attempt)
            else:
                best, met = attempt, met | group
        return self._with_margin(best), abandoned

    def _attempt(self, wanted: frozenset[int], ignored: frozenset[int]) -> Attempt:
        adjusted = self._parameters_of(wanted)
        attempt = self._search(Problem(self.trials, adjusted, _LEAST_MARGIN, ignored))
        if not attempt.failing:
            return attempt
        # A move for one series may upset another, whose own parameters can make up for that.
        more = self._parameters_of(wanted | attempt.failing | attempt.binding)
        if len(more) == len(adjusted):
            return attempt
        wider = self._search(Problem(self.trials, more, _LEAST_MARGIN, ignored))
        return attempt if wider.failing else wider

    def _with_margin(self, attempt: Attempt) -> Attempt:
        problem = attempt.problem
        is_unmoved = np.array_equal(attempt.x, np.clip(0.0, problem.lower, problem.upper))
        if is_unmoved or self.margin <= _LEAST_MARGIN:
            return attempt
        # A margin on both tails may need a parameter that merely meeting them did not.
        adjusted = [
            replace(
                adjustable,
                lower=max(adjustable.lower, x - _MOST_FOR_MARGIN),
                upper=min(adjustable.upper, x + _MOST_FOR_MARGIN),
            )
            for adjustable, x in zip(problem.adjusted, attempt.x, strict=True)
        ]
        safer = self._search(replace(problem, adjusted=adjusted, margin=self.margin))
        return attempt if safer.failing else safer

    def _search(self, problem: Problem) -> Attempt:
        best, is_binding = least_move(problem, self.report)
        aims = zip(self.trials.aims, is_binding, strict=True)
        return Attempt(
            problem, best.x, {aim.check for aim, binds in aims if binds and aim.room > 0}
        )

    def _unmoved(self, ignored: frozenset[int]) -> Attempt:
        """But for any move that a parameter's own limits force."""
        problem = Problem(self.trials, self._parameters_of(()), _LEAST_MARGIN, ignored)
        return Attempt(problem, np.clip(0.0, problem.lower, problem.upper), set())

    def _groups(self, numbers: Iterable[int]) -> list[frozenset[int]]:
        """Checks are in one group if they share a parameter."""
        groups: list[tuple[frozenset[int], set[str]]] = []
        for number in sorted(numbers):
            checks, names = (
                frozenset([number]),
                {each.name for each in self._parameters_of([number])},
            )
            for group in [each for each in groups if each[1] & names or each[1] == names]:
                groups.remove(group)
                checks, names = checks | group[0], names | group[1]
            groups.append((checks, names))
        return [checks for checks, _ in groups]

    def _parameters_of(self, numbers: Iterable[int]) -> Sequence[CalibrationParameter]:
        return self.parameters_to_move(self.trials.checks[number] for number in numbers)
