"""Long-run views that a model's equations meet in closed form."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.special import ndtri

from ..._errors import InputError
from ...dynamics.random import stream_key
from ...dynamics.rates import BASIS_POINT
from ...models.core.equation import (
    Equation,
    Views,
    by_users,
    named_parameters,
    parameters_for,
    written,
)
from ...models.core.model import Model
from ...models.core.parameter import Arrays
from ...models.core.views import recentred
from ..assumptions.sections import Assumptions
from .curve import viewed_curve
from .further import levers_of


def spread_over(name: str, mean: float, sd: float, floor: float | None, draws: int) -> np.ndarray:
    """An uncertain view by draw: normal, or log-normal above a floor, and independent of others."""
    order = np.random.default_rng(stream_key(0, name)).permutation(draws)
    values = ndtri((order + 0.5) / draws)
    if floor is not None:
        values = np.exp(values * np.sqrt(np.log1p((sd / (mean - floor)) ** 2)))
        return floor + (mean - floor) * values / values.mean()
    return mean + sd * values / values.std()


def views_by_draw(model: Model, assumptions: Assumptions, draws: int) -> Views:
    views, floors = assumptions.long_run, _floors(model)
    for name, view in views.items():
        if name in floors and view < floors[name] + BASIS_POINT:
            raise InputError(
                f"The long-run {name} of {view} is not above {model.name}'s floor of "
                f"{floors[name]}. Raise it by a basis point or more, or fit with a lower bound."
            )
    for name in views:
        if getattr(model.registry.get(name), "positive", False) or "corporate_spread_" in name:
            floors.setdefault(name, 0.0)
    return views | {
        name: spread_over(name, views[name], sd, floors.get(name), draws)
        for name, sd in assumptions.long_run_sd.items()
        if draws > 1 and views[name] > floors.get(name, -np.inf)
    }


def is_change(model: Model, name: str) -> bool:
    """Whether the view is on a mean log change, which a user gives for a year."""
    return name == "equity_premium" or model.registry.kind(name) == "change"


def met_on_pilots(equations: Sequence[Equation]) -> list[str]:
    """The views that trial paths meet, since no closed form does."""
    curve = viewed_curve(equations)
    return [*levers_of(equations), *(curve.ends if curve else ())]


def with_views(model: Model, equations: list[Equation], p: Arrays, views: Views) -> Arrays:
    """The parameters under which each equation's long run meets the views."""
    if not views:
        return p
    views = {x: y / model.steps_per_year if is_change(model, x) else y for x, y in views.items()}
    levels: Arrays = {}
    for each in equations:
        given = views if each.is_built_in() else _by_draw(model, each, p, views, levels)
        own, changes = named_parameters(each), _long_run(each, p, given, levels)
        p = p | {own[name].name if name in own else name: x for name, x in changes.items()}
    for name in views:
        if name not in levels and name not in met_on_pilots(equations):
            extended = bool(by_users(equations))
            remedy = ", or let your equation's long_run put its own series in `levels`" * extended
            raise InputError(
                f"{model.name} has no long-run {name} to set. Remove that view{remedy}."
            )
    return p


def _floors(model: Model) -> dict[str, float]:
    floors = {
        name: attrs["floor"] for name, attrs in model.attributes().items() if "floor" in attrs
    }
    return ({"long_rate": floors["zero_rate"]} if "zero_rate" in floors else {}) | floors


def _by_draw(model: Model, equation: Equation, p: Arrays, views: Views, levels: Arrays) -> Views:
    """Each draw's own view for a user's equation, which need then only set its level to that."""
    names = ["equity_premium" if x == "equity_return" else x for x in written(equation)]
    own, found = dict(levels), dict(views)
    # One that has no level without a view takes the view as it is.
    with suppress(KeyError):
        others = {name: x for name, x in views.items() if name not in names}
        equation.long_run(parameters_for(equation, p), others, own)
    for name in (x for x in names if x in views and np.ndim(own.get(x, 0)) == 1):
        if is_change(model, name):
            found[name] = recentred(own[name], views[name], np.mean)
        elif np.min(own[name]) > 0 and np.min(views[name]) > 0:
            found[name] = np.exp(recentred(np.log(own[name]), np.log(views[name])))
        else:
            found[name] = recentred(own[name], views[name])
    return found


def _long_run(equation: Equation, p: Arrays, views: Views, levels: Arrays) -> Arrays:
    try:
        return equation.long_run(parameters_for(equation, p), views, levels) or {}
    except KeyError as error:
        if equation.is_built_in():
            raise InputError(
                f"The long-run level of {equation.name} rests on {error} of an equation that yours "
                "replaces, so this model takes no long-run views. Give a mean_path instead."
            ) from error
        raise InputError(
            f"long_run of {equation.name} finds no {error}. It runs under any view, so use "
            "views.get(name, default). An earlier equation's level is there only if that sets it."
        ) from error
