"""Meeting long-run views on further series, whose long runs have no closed form."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ..._errors import InputError
from ...models.core.equation import Equation, Views
from ...models.core.further import Further, further_among
from ...models.core.parameter import Arrays
from ..generator import Generator
from .pilots import long_run_paths

_TOLERANCE, _ROUNDS = 2e-5, 8
# The quantiles of an uncertain view at which it is met. Others lie on a curve through these.
_NODES = (0.02, 0.5, 0.98)


def levers_of(equations: Sequence[Equation]) -> dict[str, Further]:
    """For each further series that takes a view, its equation."""
    return {name: each for each in further_among(equations) for name in each.levers}


def further_levels(
    equations: Sequence[Equation], p: Arrays, views: Views, make: Callable[[Arrays], Generator]
) -> Arrays:
    """The parameters to replace, for pilot paths to meet each view on a further series.

    As for any view, such a parameter is the same in every draw, unless the view is uncertain.
    """
    viewed = {name: each for name, each in levers_of(equations).items() if name in views}
    found, shifts = dict[str, np.ndarray](), defaultdict[type, list[np.ndarray]](list)
    for name, each in viewed.items():
        if len(both := [x for x in viewed if viewed[x] is each]) > 1:
            raise InputError(f"Give a view on {' or '.join(both)}, not on both.")
        lever, view = _lever(each, name), np.asarray(views[name])
        found |= {f"{each.name}_{x}": np.zeros_like(p[lever]) for x in each.drifts}
        nodes = np.quantile(view, _NODES) if view.ndim else view[None]
        levels = [_level(p | found, lever, name, x, each.levers[name][1], make) for x in nodes]
        level = _through(nodes, levels, view) if view.ndim else levels[0]
        shifts[type(each)].append(np.full_like(p[lever], level - p[lever].mean()))
        found[lever] = np.full_like(p[lever], level)
    for name, each in levers_of(equations).items():
        if each.shares_views and name not in views and type(each) in shifts:
            found[_lever(each, name)] = p[_lever(each, name)] + np.mean(shifts[type(each)], axis=0)
    return found


def _through(nodes: np.ndarray, levels: list[float], view: np.ndarray) -> np.ndarray:
    # Slow to import, and few runs need it.
    from scipy.interpolate import pchip_interpolate

    return pchip_interpolate(nodes, levels, view)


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
