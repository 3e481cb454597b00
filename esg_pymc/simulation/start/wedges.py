"""Step 0 under a user's views on the wedges of other price indices."""

from collections.abc import Mapping

import pandas as pd

from ..._support.errors import InputError
from ...models.model import Model
from ...models.satellites.futures import wedges_of
from ...models.variables import Future
from ..assumptions.bonds import WedgeView


def viewed_wedges(
    model: Model, views: Mapping[str, WedgeView], start: pd.Period
) -> dict[str, float]:
    """The values that take the place of the history's."""
    wedges, values = wedges_of(model.equations), {}
    for name, view in views.items():
        if name not in wedges:
            remedy = f"Choose from: {', '.join(wedges)}." if wedges else "Remove it."
            raise InputError(
                f"[wedge] has a view on {name}, and the fit has no price_index_{name}. {remedy}"
            )
        wedge = wedges[name]
        if view.rate is not None:
            values[wedge.rate] = view.rate
        if view.ends:
            values |= {wedge.months_left: _months_left(view.ends, start), wedge.after: view.after}
            if not values[wedge.months_left]:
                values[wedge.rate] = view.after
    return values


def with_ends(
    future: Future, model: Model, views: Mapping[str, WedgeView], start: pd.Period
) -> Future:
    """Each wedge's variable says when it ends, so that payments can be valued on either index."""
    for name, view in views.items():
        if view.ends:
            end = {"years_left": _months_left(view.ends, start) / 12, "after": view.after}
            future = future.described(wedges_of(model.equations)[name].rate, end)
    return future


def _months_left(ends: str, start: pd.Period) -> float:
    return float(max(pd.Period(ends, "M").ordinal - start.ordinal - 1, 0))
