"""The models that stored posteriors of M6 belong to, and how a file's specification finds them."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...engine.equation import Equation, Views
from ...engine.parameter import Arrays
from ...history.periods import gaps_in
from ...models.m6.damping import is_stable
from ...models.m6.model import M6
from ...models.model import Model
from ...models.satellites.expectations import ExpectedInflation, OwnExpectedInflation
from ...models.shared.gaps import Coverage
from .equations import (
    EarlierEquity,
    EarlierEquityOverCash,
    EarlierInflation,
    EarlierLongAnchor,
    EarlierShortAnchor,
)
from .satellites import EarlierCorporateYield, EarlierRealYield, with_earlier_satellites

_REFIT_NOTICE = (
    "An earlier release fitted this M6, and it keeps that release's equations. Over decades its "
    "rates follow inflation too little, and great inflations are too rare. Fit it again: "
    "esg.fit(fit.model, fit.history)."
)
_SATELLITES_NOTICE = (
    "An earlier release fitted these corporate or real yields. Their scenarios keep the lag of "
    "monthly averages, no bond migrates or defaults, and index-linked bonds follow the CPI. Fit "
    "them again: esg.fit(fit.model, fit.history)."
)
# By the name that earlier files give: the class that they mean, and the one that replaced it.
_CLASSES = {
    "M6": ("EarlierM6", "M6"),
    "SeasonalInflation": ("EarlierInflation", "SurgingInflation"),
    "SkewedEquity": ("EarlierEquity", "SkewedEquity"),
}
# The parameters that went, by the argument whose equation had them.
_DROPPED = {
    "inflation": ["inflation_urgency"],
    "equity": ["equity_trend_gain", "equity_trend_persistence"],
    "": [
        *(f"long_rate_{name}" for name in ("momentum", "trend_gain", "trend_persistence")),
        *(f"short_rate_{name}" for name in ("momentum", "cycle", "spread_drift")),
    ],
}
# Where more of the draws are unstable, the others are too near to it to be trusted.
_MOST_UNSTABLE = 0.05


class EarlierM6(M6):
    """Before format 6."""

    name, spans_gaps = "M6", True

    def _anchors(self) -> list[Equation]:
        anchors = (EarlierLongAnchor, EarlierShortAnchor)
        return [each(self._layout, False, self.spans_gaps) for each in anchors]

    def offered_equations(self) -> list[Equation]:
        # Its future keeps the lag of averages, as if that were history too.
        offered = [each for each in super().offered_equations() if each.name != "is_history"]
        return [*offered, Coverage(name="is_history")]

    def equations_under(self, views: Views) -> list[Equation]:
        equations = super().equations_under(views)
        for i, each in enumerate(equations):
            if type(each) is EarlierEquity and "equity_premium" in views:
                equations[i] = EarlierEquityOverCash(name=each.name)
            elif isinstance(each, ExpectedInflation) and type(self.inflation) is EarlierInflation:
                equations[i] = OwnExpectedInflation(self.inflation.name, name=each.name)
        return equations

    def followed_by(self, variable: str) -> list[str]:
        return []

    def may_lack(self, parameter: str) -> bool:
        return super().may_lack(parameter) or any(parameter in x for x in _DROPPED.values())


class EarliestM6(EarlierM6):
    """Before format 5, on a history with gaps in its yields, pegs or interpolated prices.

    It took momentum across a gap as one month's, and scored the others as if they had been free.
    """

    spans_gaps = False

    def _as_observations(self, history: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        return history, []

    def damped(self, p: Arrays) -> Arrays:
        if np.mean(~is_stable(self.equations, p)) > _MOST_UNSTABLE:
            raise InputError(
                "An earlier release fitted this M6 across the gaps in its yields in a way that "
                "makes the short rate explode. Fit it again: esg.fit(fit.model, fit.history)."
            )
        return super().damped(p)


def refit_notice(models: Iterable[Model]) -> list[str]:
    models = list(models)
    notices = [_REFIT_NOTICE] if any(isinstance(each, EarlierM6) for each in models) else []
    satellites = (x for each in models for x in getattr(each, "chosen_satellites", ()))
    if any(isinstance(each, EarlierCorporateYield | EarlierRealYield) for each in satellites):
        notices.append(_SATELLITES_NOTICE)
    return notices


def with_earlier_equations(stored: Any) -> Any:
    """A specification in plain form from before format 6, as it was fitted."""
    return _renamed(stored, {name: earlier for name, (earlier, _) in _CLASSES.items()})


def with_todays_equations(stored: Any) -> Any:
    """The same as it would be fitted again, without any priors for terms that have gone."""
    return _renamed(_without_dropped_priors(stored), {x: new for x, (_, new) in _CLASSES.items()})


def as_it_was_fitted(resolved: Model, history: pd.DataFrame) -> Model:
    """The resolved model of a fit from before format 5."""
    if type(resolved) is not EarlierM6:
        return resolved
    yields = history[resolved._quotes.columns(history)]
    has_gaps = any(len(gaps_in(column)) for _, column in yields.items())
    _, notes = resolved._as_observations(history)
    return EarliestM6(**resolved._stored_fields()) if has_gaps or notes else resolved


def under_stored_names(stored: Any) -> Any:
    """Specifications in plain form, as an earlier release named them, so that they compare."""
    names = {earlier: name for name, (earlier, _) in _CLASSES.items()}
    return _renamed(with_earlier_satellites(stored), names | {"EarliestM6": "M6"})


def _renamed(stored: Any, names: dict[str, str]) -> Any:
    def renamed(fields: dict[str, Any]) -> dict[str, Any]:
        # Only a user's class is stored with its module.
        is_ours = isinstance(fields.get("class"), str) and "module" not in fields
        return (
            fields | {"class": names.get(fields["class"], fields["class"])} if is_ours else fields
        )

    return json.loads(json.dumps(stored), object_hook=renamed)


def _without_dropped_priors(stored: Any) -> Any:
    def without(fields: dict[str, Any]) -> dict[str, Any]:
        if fields.get("class") != "M6" or "module" in fields:
            return fields
        ours = [argument for argument in _DROPPED if "module" not in (fields.get(argument) or {})]
        dropped = {name for argument in ours for name in _DROPPED[argument]}
        return fields | {"priors": {x: y for x, y in fields["priors"].items() if x not in dropped}}

    return json.loads(json.dumps(stored), object_hook=without)
