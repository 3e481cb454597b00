"""Meeting views on M6's rates, whose own centres have no closed form."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq

from ..._support.errors import InputError
from ...dynamics.rates import SoftFloor
from ...engine.equation import Equation, Views
from ...engine.parameter import Arrays
from ...models.m6.viewed_curve import CURVE_VIEWS, VIEW_YEARS, ViewedCurve
from ...series.registry import REAL_SHORT_RATE, TERM_PREMIUM
from ..generator import Generator
from .pilots import pilot_years
from .series import single_series

# They find the first offset, which matters most, to about two basis points.
_FIRST_PATHS = 20_000
_SHORT, _LONG = "short_rate", "long_rate"
# No offset to a shadow rate is sought beyond this.
_FURTHEST = 100.0


def viewed_curve(equations: Sequence[Equation]) -> ViewedCurve | None:
    return next((each for each in equations if isinstance(each, ViewedCurve)), None)


def curve_offsets(
    equations: Sequence[Equation],
    p: Arrays,
    views: Views,
    make: Callable[[Arrays], Generator],
    *,
    rough: bool,
) -> Arrays:
    """The arguments that take the curve's centre from the model's own to the views."""
    if (curve := viewed_curve(equations)) is None:
        return {}
    if not (views := {name: views[name] for name in CURVE_VIEWS if name in views}):
        return curve.arguments({})
    _check_apart(views)
    unmoved = make(p | curve.arguments({}))
    known = single_series(unmoved.variables)
    names = [*curve.ends, *(["inflation"] if REAL_SHORT_RATE in views else [])]
    variables = {name: known[name] for name in names}
    paths = pilot_years(unmoved, variables, VIEW_YEARS[-1])
    years = [{name: x[:, year] for name, x in paths.items()} for year in VIEW_YEARS]
    if not rough:
        paths = pilot_years(unmoved, variables, VIEW_YEARS[0], _FIRST_PATHS)
        years[0] = {name: x[:, -1] for name, x in paths.items()}
    found = [_offsets(curve.layout.floor, views, year) for year in years]
    return curve.arguments({end: np.stack([x[end] for x in found], axis=-1) for end in found[0]})


def _check_apart(views: Views) -> None:
    if {_SHORT, REAL_SHORT_RATE} <= views.keys():
        raise InputError(f"Give a view on {_SHORT} or {REAL_SHORT_RATE}, not on both.")
    if len(views) > 2:
        raise InputError(
            f"Any two of the views on {', '.join(views)} decide the third. Remove one of them."
        )


def _offsets(floor: SoftFloor, views: Views, own: Arrays) -> Arrays:
    """By end of the curve, in one year. A level is a median, and a difference is one of means."""
    shadows = {end: floor.shadow(own[end]) for end in (_SHORT, _LONG)}

    def mean_under(end: str, offset: float) -> float:
        return float(floor.rate(shadows[end] + offset).mean())

    def for_mean(end: str, mean: float, view: float | np.ndarray) -> np.ndarray:
        """An uncertain view's draws keep their distances from its centre."""
        centre = brentq(lambda x: mean_under(end, x) - mean, -_FURTHEST, _FURTHEST, xtol=1e-8)
        return np.asarray(centre + view - np.mean(view))

    found = {
        end: np.asarray(floor.shadow(views[end]) - floor.shadow(np.median(own[end])))
        for end in shadows
        if end in views
    }
    if (real := views.get(REAL_SHORT_RATE)) is not None:
        found[_SHORT] = for_mean(_SHORT, own["inflation"].mean() + np.mean(real), real)
    if (premium := views.get(TERM_PREMIUM)) is not None:
        held, moved, sign = (_LONG, _SHORT, -1) if _LONG in found else (_SHORT, _LONG, 1)
        offsets = found.setdefault(held, np.zeros(()))
        mean = mean_under(held, float(offsets.mean())) + sign * np.mean(premium)
        found[moved] = for_mean(moved, mean, sign * premium) + offsets - offsets.mean()
    return found
