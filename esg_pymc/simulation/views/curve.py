"""Meeting views on M6's rates, whose own medians have no closed form."""

from collections.abc import Callable, Sequence

import numpy as np

from ...engine.equation import Equation, Views
from ...engine.parameter import Arrays
from ...models.m6.viewed_curve import VIEW_YEARS, ViewedCurve
from ..generator import Generator
from .pilots import pilot_years
from .series import single_series

# They find the first median, which matters most, to about two basis points.
_FIRST_PATHS = 20_000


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
    """The arguments that take the curve's medians from the model's own to the views."""
    if (curve := viewed_curve(equations)) is None:
        return {}
    if not views:
        return curve.offsets({}, {})
    unmoved = make(p | curve.offsets({}, {}))
    variables = single_series(unmoved.variables)
    viewed = {name: variables[name] for name in curve.ends if name in views}
    years = pilot_years(unmoved, viewed, VIEW_YEARS[-1])
    medians = {name: np.median(paths[:, VIEW_YEARS], axis=0) for name, paths in years.items()}
    if not rough:
        for name, paths in pilot_years(unmoved, viewed, VIEW_YEARS[0], _FIRST_PATHS).items():
            medians[name][0] = np.median(paths[:, -1])
    return curve.offsets(views, medians)
