"""Refusing a long-run view that the paths plainly miss, whatever the reason."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..._support.errors import InputError
from ...engine.equation import Equation, by_users, defines, written
from ...engine.parameter import Arrays
from ...models.model import Model
from ..generator import Generator
from .long_run import is_change, met_on_pilots
from .pilots import PREMIUM_INDICES, pilot_years, premiums
from .series import single_series

# Only the second half of the years counts, so that the slowest series has time to arrive.
_PATHS, _YEARS = 512, 200
# A miss is plain beyond this share of the view, and for a mean change beyond this much a year.
_SHARE, _LEAST_MISS = 0.25, 0.005


def check_views_are_met(
    model: Model, equations: Sequence[Equation], views: Mapping[str, float], generator: Generator
) -> None:
    """Of those that an equation's `long_run` claims to meet, or a parameter found by trial."""
    views = {name: x for name, x in views.items() if name not in met_on_pilots(model, equations)}
    if not views:
        return
    for name, paths in _late_years(generator, views).items():
        view = views[name]
        if is_change(model, name):
            centres = [paths.mean()]
            allowed = _LEAST_MISS + 4 * paths.mean(axis=1).std() / np.sqrt(len(paths))
        else:
            # A level may be a mean, a median or anything between.
            centres = [np.median(paths), paths.mean()]
            allowed = np.ptp(np.quantile(paths, [0.25, 0.75])) / 2
        allowed = max(allowed, _SHARE * abs(view))
        if view < min(centres) - allowed or view > max(centres) + allowed:
            raise InputError(
                f"The long-run view on {name} is {view:.4g}, but the paths settle at "
                f"{centres[0]:.4g}. {_remedy(equations, name)}"
            )


def _late_years(generator: Generator, names: Collection[str]) -> Arrays:
    """(path, year) for each view, over the paths that are finite."""
    known = single_series(generator.variables)
    variables = {name: known[name] for name in names if name in known}
    if "equity_premium" in names and {*PREMIUM_INDICES} <= {*generator.variables}:
        variables |= {name: generator.variables[name] for name in PREMIUM_INDICES}
    years = pilot_years(generator, variables, _YEARS, _PATHS, pruned=False)
    if PREMIUM_INDICES[0] in years:
        with np.errstate(all="ignore"):
            years["equity_premium"] = premiums(years)
    late = {name: years[name][:, -_YEARS // 2 :] for name in names if name in years}
    finite = {name: x[np.isfinite(x).all(axis=1)] for name, x in late.items()}
    return {name: x for name, x in finite.items() if len(x)}


def _remedy(equations: Sequence[Equation], name: str) -> str:
    series = "equity_return" if name == "equity_premium" else name
    for each in by_users(equations):
        if series in written(each) and defines(each, "long_run"):
            return (
                f"Correct long_run of {each.name}. It must return the parameters that give that "
                "level, and its views are in the unit of its step, so a change is for one step."
            )
    return (
        "The model cannot reach it, as when a floor or a ceiling is in the way or the series never "
        "settles. Give a view nearer to that figure, or change the views on the series that it "
        "follows."
    )
