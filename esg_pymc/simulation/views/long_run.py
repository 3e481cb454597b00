"""Long-run views that a model's equations meet in closed form."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..._support.errors import InputError
from ...dynamics.random import stream_key
from ...dynamics.rates import BASIS_POINT
from ...engine.equation import (
    Equation,
    Views,
    inputs_of,
    named_parameters,
    outputs_of,
    parameters_for,
    written,
)
from ...engine.parameter import Arrays
from ...engine.specification import is_built_in
from ...models.model import Model
from ...models.shared.recentring import recentred
from ..assumptions.sections import Assumptions
from .curve import viewed_curve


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


def met_on_pilots(model: Model, equations: Sequence[Equation]) -> list[str]:
    """The views for which the model itself says how trial paths are to meet them."""
    curve = viewed_curve(equations)
    return [*model.level_parameters(), *(curve.ends if curve else ()), *model.own_views]


class ClosedForm(NamedTuple):
    """The parameters under which equations meet their views, and the views left to trial paths."""

    p: Arrays
    unmet: list[str]


def in_closed_form(
    model: Model, equations: Sequence[Equation], p: Arrays, views: Views
) -> ClosedForm:
    if not views:
        return ClosedForm(p, [])
    views = {x: y / model.steps_per_year if is_change(model, x) else y for x, y in views.items()}
    levels: Arrays = {}
    # The series whose levels trial paths will move, so that no closed form can rest on them.
    unsettled, curve = set[str](), viewed_curve(equations)
    met_apart = [*(curve.ends if curve else ()), *model.own_views]
    for each in equations:
        given = views if is_built_in(each) else _by_draw(model, each, p, views, levels)
        own, changes = named_parameters(each), _long_run(each, p, given, levels)
        p = p | {own[name].name if name in own else name: x for name, x in changes.items()}
        is_open = any(x in views and x not in {*levels, *met_apart} for x in written(each))
        if is_open or not unsettled.isdisjoint(inputs_of(each)):
            unsettled.update(outputs_of(each))
    order = [name for each in equations for name in viewable(each)]
    unmet = [x for x in views if x not in met_apart and (x not in levels or x in unsettled)]
    return ClosedForm(p, sorted(unmet, key=lambda x: order.index(x) if x in order else len(order)))


def viewable(equation: Equation) -> list[str]:
    """Its series, and anything else whose level one of its parameters sets."""
    parameters = named_parameters(equation).values()
    return [*written(equation), *(name for each in parameters for name in each.sets_level_of)]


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
        if is_built_in(equation):
            # Its closed form rests on an equation that a user has replaced.
            return {}
        raise InputError(
            f"long_run of {equation.name} finds no {error}. It runs under any view, so use "
            "views.get(name, default). An earlier equation's level is there only if that sets it."
        ) from error


def check_has_long_run(model: Model, views: Views) -> None:
    fixed = model.fixed_values() if views else {}
    walks = [x for x in model.equations if np.all(fixed.get(f"{x.name}_ar") == 1)]
    if viewed := [name for each in walks for name in written(each) if name in views]:
        raise InputError(
            f"{viewed[0]} is a random walk here, with no long-run level for a view to set. Remove "
            "the view, or fit without fixing its autoregression at 1."
        )
