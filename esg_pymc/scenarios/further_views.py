"""Meeting long-run views on further series, whose long runs have no closed form."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from .._errors import InputError
from ..models.core.equation import Equation, Views
from ..models.core.further import Further, further_among
from ..models.core.parameter import Arrays
from .generator import Generator
from .long_run import long_run_paths

_TOLERANCE, _ROUNDS = 2e-5, 8


def levers_of(equations: Sequence[Equation]) -> dict[str, Further]:
    """For each further series that takes a view, its equation."""
    return {name: each for each in further_among(equations) for name in each.levers}


def with_further_views(
    equations: Sequence[Equation], p: Arrays, views: Views, make: Callable[[Arrays], Generator]
) -> Arrays:
    """With each viewed series' level moved until pilot paths meet the view.

    As for any view, that parameter is then the same in every draw.
    """
    viewed = {name: each for name, each in levers_of(equations).items() if name in views}
    p, shifts = dict(p), defaultdict[type, list[float]](list)
    for name, each in viewed.items():
        if len(both := [x for x in viewed if viewed[x] is each]) > 1:
            raise InputError(f"Give a view on {' or '.join(both)}, not on both.")
        lever = _lever(each, name)
        p |= {f"{each.name}_{x}": np.zeros_like(p[lever]) for x in each.drifts}
        level = _level(p, lever, name, views[name], each.levers[name][1], make)
        shifts[type(each)].append(level - p[lever].mean())
        p[lever] = np.full_like(p[lever], level)
    for name, each in levers_of(equations).items():
        if each.shares_views and name not in views and type(each) in shifts:
            p[_lever(each, name)] = p[_lever(each, name)] + np.mean(shifts[type(each)])
    return p


def _lever(equation: Further, name: str) -> str:
    return f"{equation.name}_{equation.levers[name][0]}"


def _level(
    p: Arrays, lever: str, name: str, view: float, slope: float, make: Callable[[Arrays], Generator]
) -> float:
    """The value of the `lever` that meets the view, by the secant method from a rough `slope`."""
    level, last = float(p[lever].mean()), None
    for _ in range(_ROUNDS):
        pilot = make(p | {lever: np.full_like(p[lever], level)})
        reached = float(long_run_paths(pilot, pilot.variables[name]).mean())
        if abs(view - reached) < _TOLERANCE:
            return level
        measured = (reached - last[1]) / (level - last[0]) / slope if last else 1.0
        last = level, reached
        level += (view - reached) / (slope * np.clip(measured, 0.2, 5))
    raise InputError(
        f"The long-run {name} cannot come to {view:.2%}, and stays near {reached:.2%}. A spread "
        "lies above 0 and above that of any better rating, so raise this view, or give lower ones "
        "on long_rate and those ratings."
    )
