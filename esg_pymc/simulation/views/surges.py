"""Meeting a view on the chance of a great inflation, by making M6's surges rarer or commoner."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq

from ..._support.errors import InputError
from ...dynamics.decades import GREAT_INFLATION_YEARS, has_great_inflation
from ...engine.equation import Equation, Views
from ...engine.parameter import Arrays
from ...models.m6.inflation import SurgingInflation
from ...series.registry import GREAT_INFLATION
from ..generator import Generator
from .pilots import PATHS, pilot_years

# They find a chance of 10% to about 0.15 points.
_PATHS = 40_000
# The logarithms of the least and the greatest factor on the frequency of surges.
_RAREST, _COMMONEST = -7.0, 4.0
_TOLERANCE = 0.002


def surges_for(
    equations: Sequence[Equation],
    p: Arrays,
    views: Views,
    make: Callable[[Arrays], Generator],
    *,
    rough: bool,
) -> Arrays:
    """The parameters to replace."""
    if (view := views.get(GREAT_INFLATION)) is None:
        return {}
    inflation = next(each for each in equations if isinstance(each, SurgingInflation))

    def scaled(log_factor: float) -> Arrays:
        return inflation.with_surges_scaled(p, np.exp(log_factor), keep_mean="inflation" in views)

    @functools.cache
    def chance(log_factor: float) -> float:
        pilot, paths = make(p | scaled(log_factor)), PATHS if rough else _PATHS
        prices = pilot_years(pilot, {"cpi": pilot.variables["cpi"]}, GREAT_INFLATION_YEARS, paths)
        return float(has_great_inflation(np.log(prices["cpi"])).mean())

    # Under a view on the mean, very common surges lower the calm years, and so the chance again.
    step, near = (1.0 if view > chance(0.0) else -1.0), 0.0
    while (chance(near + step) - view) * step < 0:
        near += step
        if abs(chance(near) - view) < _TOLERANCE:
            return scaled(near)
        if not _RAREST < near < _COMMONEST:
            nearest = min(map(chance, np.arange(0, near + step, step)), key=lambda x: abs(x - view))
            raise InputError(
                f"The chance of a great inflation cannot come to {view:.1%}, and stays near "
                f"{nearest:.1%}. Give a view nearer to that, or change the view on inflation."
            )
    return scaled(brentq(lambda x: chance(x) - view, near, near + step, xtol=0.01))
