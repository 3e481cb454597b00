"""Meeting long-run views that have no closed form: on further series, and an annual premium."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ..._errors import InputError
from ...models.core.equation import Equation, Views, named_parameters
from ...models.core.further import Further
from ...models.core.parameter import Arrays
from ...models.core.views import recentred
from ...models.equations.annual.shares import SharePrice
from ..generator import Generator
from .pilots import long_run_paths, long_run_premiums

_Levered = Further | SharePrice

_TOLERANCE, _ROUNDS = 2e-5, 8
# The quantiles of an uncertain view at which it is met. Others lie on a curve through these.
_NODES = (0.02, 0.5, 0.98)


def levers_of(equations: Sequence[Equation]) -> dict[str, _Levered]:
    """For each view that is met on pilot paths, its equation."""
    levered = [each for each in equations if isinstance(each, _Levered)]
    return {name: each for each in levered for name in each.levers}


def further_levels(
    equations: Sequence[Equation], p: Arrays, views: Views, make: Callable[[Arrays], Generator]
) -> Arrays:
    """The parameters to replace, for pilot paths to meet each such view."""
    viewed = {name: each for name, each in levers_of(equations).items() if name in views}
    found, shifts = dict[str, np.ndarray](), defaultdict[type, list[np.ndarray]](list)
    for name, each in viewed.items():
        if len(both := [x for x in viewed if viewed[x] is each]) > 1:
            raise InputError(f"Give a view on {' or '.join(both)}, not on both.")
        lever, slope, view = _lever(each, name), each.levers[name][1], views[name]
        if lever not in p:
            raise InputError(
                f"A view on {name} works through {lever}, which this model lacks. Remove that view."
            )
        level: float | np.ndarray
        if np.ndim(view):
            # The view's own uncertainty takes the place of the parameter's.
            alike = p | found | {lever: np.full_like(p[lever], p[lever].mean())}
            nodes = np.unique(np.quantile(view, _NODES))
            level = _through(
                nodes, [_level(alike, lever, name, x, slope, make) for x in nodes], view
            )
        else:
            level = _level(p | found, lever, name, view, slope, make)
        shifts[type(each)].append(np.full_like(p[lever], level - p[lever].mean()))
        found[lever] = recentred(p[lever], level, np.mean)
    for name, each in levers_of(equations).items():
        if type(each) in shifts and name not in views and getattr(each, "shares_views", False):
            found[_lever(each, name)] = p[_lever(each, name)] + np.mean(shifts[type(each)], axis=0)
    return found


def _through(nodes: np.ndarray, levels: list[float], view: np.ndarray) -> np.ndarray:
    if len(nodes) == 1:
        return np.full_like(view, levels[0])
    # Slow to import, and few runs need it.
    from scipy.interpolate import pchip_interpolate

    return pchip_interpolate(nodes, levels, view)


def _lever(equation: _Levered, name: str) -> str:
    own, lever = named_parameters(equation), equation.levers[name][0]
    return own[lever].name if lever in own else lever


def _level(
    p: Arrays, lever: str, name: str, view: float, slope: float, make: Callable[[Arrays], Generator]
) -> float:
    """The mean of the `lever` that meets the view, by the secant method from a rough `slope`."""
    level, last = float(p[lever].mean()), None
    for _ in range(_ROUNDS):
        pilot = make(p | {lever: recentred(p[lever], level, np.mean)})
        if name == "equity_premium":
            reached = float(long_run_premiums(pilot).mean())
        else:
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
