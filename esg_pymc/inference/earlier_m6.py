"""M6 as it was fitted before format 5, which a stored posterior needs to stay the same model.

It took momentum across a gap as one month's, and scored pegged yields and interpolated prices as
if they had been free. On a history without those it is today's M6.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from .._support.errors import InputError
from ..engine.deferred import pt
from ..engine.equation import Equation
from ..engine.parameter import Array, Arrays
from ..history.periods import gaps_in
from ..models.m6.anchors import Anchor, LongAnchor, ShortAnchor
from ..models.m6.damping import is_stable
from ..models.m6.model import M6
from ..models.model import Model

# Where more of the draws are unstable, the others are too near to it to be trusted.
_MOST_UNSTABLE = 0.05


class _OneMonthOfMomentum(Anchor):
    def months_of_momentum(self, months: Array) -> Array:
        return pt.ones_like(months)


class _EarlierLongAnchor(_OneMonthOfMomentum, LongAnchor):
    pass


class _EarlierShortAnchor(_OneMonthOfMomentum, ShortAnchor):
    pass


class EarlierM6(M6):
    name = "M6"

    def _anchors(self) -> list[Equation]:
        return [_EarlierLongAnchor(self._layout), _EarlierShortAnchor(self._layout)]

    def _as_observations(self, history: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        return history, []

    def damped(self, p: Arrays) -> Arrays:
        if np.mean(~is_stable(self.equations, p)) > _MOST_UNSTABLE:
            raise InputError(
                "An earlier release fitted this M6 across the gaps in its yields in a way that "
                "makes the short rate explode. Fit it again: esg.fit(fit.model, fit.history)."
            )
        return super().damped(p)


def as_it_was_fitted(resolved: Model, history: pd.DataFrame) -> Model:
    """The resolved model of a fit in an earlier format."""
    if type(resolved) is not M6:
        return resolved
    yields = history[resolved._quotes.columns(history)]
    has_gaps = any(len(gaps_in(column)) for _, column in yields.items())
    _, notes = resolved._as_observations(history)
    return EarlierM6(**resolved._stored_fields()) if has_gaps or notes else resolved


def as_todays_m6(stored: dict[str, Any]) -> dict[str, Any]:
    """Specifications in plain form, as an earlier release named them, so that they compare."""
    text = json.dumps(stored).replace('"class": "EarlierM6"', '"class": "M6"')
    return json.loads(text)
