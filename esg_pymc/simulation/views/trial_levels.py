"""Meeting long-run views that have no closed form, by moving one parameter for each."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._support.errors import InputError
from ...engine.equation import Views, named_parameters
from ...engine.parameter import Arrays
from ...engine.priors import support
from ...inference.shifts import Range, bounded, unbounded
from ...models.model import Model
from ...models.satellites.real_yields import RealYield
from ...models.variables import Future
from ...series.tenors import tenor_of
from ..generator import Generator
from .long_run import is_change
from .pilots import PATHS, long_run_breakevens, long_run_paths, long_run_premiums
from .series import find_viewed, single_series

_TOLERANCE, _RELATIVE_TOLERANCE, _ROUNDS = 2e-5, 2e-4, 12
# The quantiles of an uncertain view at which it is met. Others lie on a curve through these.
_NODES = (0.02, 0.5, 0.98)
# To find the parameter that sets a level: the paths, and the least effect in interquartile ranges.
_PROBING_PATHS, _LEAST_EFFECT = 1000, 0.005
# Another parameter counts if it adds this share of that one's uncertainty about the level.
_PARTNERS_SHARE = 0.5

type Make = Callable[[Arrays], Generator]


@dataclass(frozen=True)
class _LevelParameter:
    """It moves the `centre` of a series by about `slope`, on the scale where it is unbounded.

    Its `partners` are the other parameters whose uncertainty leaves that centre uncertain.
    """

    name: str
    slope: float
    bounds: Range = (-np.inf, np.inf)
    centre: Callable[[np.ndarray], Any] = np.mean
    partners: tuple[str, ...] = ()

    def level(self, p: Arrays) -> float:
        return float(unbounded(p[self.name], self.bounds).mean())

    def at(self, p: Arrays, level: float | np.ndarray) -> Arrays:
        """Its draws keep their spread about one level. A level for each draw takes its place."""
        own = unbounded(p[self.name], self.bounds)
        gaps = own - own.mean()
        if np.ndim(level):
            gaps = np.broadcast_to(gaps.mean(axis=0), gaps.shape)
        return {self.name: bounded((level + gaps.T).T, self.bounds)}


def trial_levels(model: Model, future: Future, p: Arrays, views: Views, make: Make) -> Arrays:
    """The parameters to replace, for trial paths to meet each of these views in turn."""
    if not views:
        return {}
    declared = _from_leading_real_yield(model.level_parameters(), future, views)
    found, taken = dict[str, np.ndarray](), dict[str, str]()
    for name, view in views.items():
        if name in declared and declared[name][0] in p:
            parameter = _LevelParameter(*declared[name])
        else:
            parameter = _probed(model, future, name, float(np.mean(view)), p | found, make, taken)
        if (other := taken.setdefault(parameter.name, name)) != name:
            raise InputError(f"Give a view on {other} or {name}, not on both.")
        if np.ndim(view):
            # The view's own uncertainty takes the place of the parameters'.
            found |= {x: np.broadcast_to(p[x].mean(axis=0), p[x].shape) for x in parameter.partners}
            alike = p | found | parameter.at(p, np.full(len(view), parameter.level(p)))
            nodes = np.unique(np.quantile(view, _NODES))
            levels = [_level(alike, parameter, name, node, make) for node in nodes]
            found |= parameter.at(p, _through(nodes, levels, view))
        else:
            found |= parameter.at(p, _level(p | found, parameter, name, view, make))
    # A view on one real yield or breakeven moves the whole real curve.
    real = [x.premium for x in future.equations if isinstance(x, RealYield) and not x.parent]
    if moved := [x for x in real if x in taken]:
        shifts = [found[x] - (p[x].mean() if np.ndim(views[taken[x]]) else p[x]) for x in moved]
        found |= {x: p[x] + np.mean(shifts, axis=0) for x in real if x not in moved}
    return found


def _from_leading_real_yield(
    declared: dict[str, tuple[str, float]], future: Future, views: Views
) -> dict[str, tuple[str, float]]:
    """The first view on the real curve is met by the premium that the other tenors keep to."""
    real = {x.tenor: x for x in future.equations if isinstance(x, RealYield)}
    viewed = [declared[name][0] for name in views if name in declared]
    if not (first := next((x for x in real.values() if x.premium in viewed), None)):
        return declared
    leader = first
    while leader.parent:
        leader = real[leader.parent]
    return {
        name: (leader.premium if parameter == first.premium else parameter, slope)
        for name, (parameter, slope) in declared.items()
    }


def _probed(
    model: Model,
    future: Future,
    name: str,
    view: float,
    p: Arrays,
    make: Make,
    taken: Collection[str],
) -> _LevelParameter:
    """That which moves the series' centre with the least change to its spread."""
    series = "equity_return" if name == "equity_premium" else name
    if series not in single_series(future.variables):
        raise InputError(f"{model.name} has no long-run {name} to set. Remove that view.")
    equations = find_viewed(series, "long_run", future).equations
    centre = np.mean if is_change(model, name) else np.median
    before, scores, doubts = _long_run(make(p), name, _PROBING_PATHS), {}, {}
    for each in (x for equation in equations for x in named_parameters(equation).values()):
        is_positive = np.all(support(each.prior)[0] == 0)
        bounds = (max(each.lower, 0) if is_positive else each.lower, each.upper)
        own = unbounded(p[each.name], bounds)
        if each.name in taken or each.narrow or not np.isfinite(own).all():
            continue
        nudge = 0.1 if np.isfinite(bounds).any() else own.std() + 0.01 * np.abs(own).mean() + 1e-4
        parameter = _LevelParameter(each.name, 1.0, bounds, centre)
        after = _long_run(make(p | parameter.at(p, own.mean() + nudge)), name, _PROBING_PATHS)
        if after.size and abs(moved := centre(after) - centre(before)) > _LEAST_EFFECT * _spread(
            before
        ):
            effect, doubts[each.name] = abs(moved) / _spread(before), abs(moved) / nudge * own.std()
            # Widening can grow as the square of a move, so it is judged over the whole way.
            step = nudge * (view - centre(before)) / moved
            step = np.clip(step, -1, 1) if np.isfinite(bounds).any() else step
            if abs(step) > nudge:
                far = _long_run(make(p | parameter.at(p, own.mean() + step)), name, _PROBING_PATHS)
                if far.size and (whole := abs(centre(far) - centre(before))) > abs(moved):
                    after, effect = far, whole / _spread(before)
            scores[replace(parameter, slope=moved / nudge)] = effect / (
                _widening(before, after) + 0.01 * effect
            )
    if not scores:
        raise InputError(
            f"No parameter of {equations[-1].name} moves the long-run level of {name}. Give the "
            "equation one that does, or a method long_run, or remove that view."
        )
    best = max(scores, key=scores.__getitem__)
    least = _PARTNERS_SHARE * doubts.pop(best.name)
    return replace(best, partners=tuple(other for other, doubt in doubts.items() if doubt > least))


def _spread(values: np.ndarray) -> float:
    return float(np.ptp(np.quantile(values, [0.25, 0.75])))


def _widening(before: np.ndarray, after: np.ndarray) -> float:
    """The change in spread, as a share. A positive series may keep its spread in logarithms."""
    pairs = [(before, after)]
    if min(before.min(), after.min()) > 0:
        pairs.append((np.log(before), np.log(after)))
    return min(abs(_spread(new) / _spread(old) - 1) for old, new in pairs)


def _long_run(pilot: Generator, name: str, paths: int = PATHS) -> np.ndarray:
    """(path, year), of the paths that are finite."""
    if name == "equity_premium":
        values = long_run_premiums(pilot, paths)
    elif tenor := tenor_of(name, "breakeven_inflation"):
        values = long_run_breakevens(pilot, tenor, paths)
    else:
        values = long_run_paths(pilot, single_series(pilot.variables)[name], paths)
    return values[np.isfinite(values).all(axis=1)]


def _level(p: Arrays, parameter: _LevelParameter, name: str, view: float, make: Make) -> float:
    """That of the `parameter` which meets the view, by the secant method from its rough slope."""
    level, last, slope = parameter.level(p), None, parameter.slope
    for _ in range(_ROUNDS):
        reached = float(parameter.centre(_long_run(make(p | parameter.at(p, level)), name)))
        if abs(view - reached) < max(_TOLERANCE, _RELATIVE_TOLERANCE * abs(view)):
            return level
        measured = (reached - last[1]) / (level - last[0]) / slope if last else 1.0
        last, step = (level, reached), (view - reached) / (slope * np.clip(measured, 0.2, 5))
        if np.isfinite(parameter.bounds).any():
            # On a log scale the slope changes as it goes.
            step, slope = np.clip(step, -1, 1), slope * np.clip(measured, 0.2, 5)
        level += step
    remedy = "Give a view nearer to that."
    if name.startswith("corporate_"):
        remedy = (
            "A spread lies above 0 and above that of any better rating, so raise this view, or "
            "give lower ones on long_rate and those ratings."
        )
    raise InputError(
        f"The long-run {name} cannot come to {view:.2%}, and stays near {reached:.2%}. {remedy}"
    )


def _through(nodes: np.ndarray, levels: list[float], view: np.ndarray) -> np.ndarray:
    if len(nodes) == 1:
        return np.full_like(view, levels[0])
    # Slow to import, and few runs need it.
    from scipy.interpolate import pchip_interpolate

    return pchip_interpolate(nodes, levels, view)
