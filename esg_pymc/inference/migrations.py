"""What the models and published sets in earlier releases' files mean today."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..models.annual.cascades import SouthAfrica
from ..models.model import Model

_ANY_MODEL: dict[str, Any] = {"extra": []}
# Paths that ran away were wrong, so earlier fits get the ceilings too.
_MONTHLY = _ANY_MODEL | {"cpi_seasons": [], "ceilings": True}
_ANNUAL = _ANY_MODEL | {"short_rate_period": "next_year"}
_CASCADE = _ANNUAL | {"ceilings": True}

# By class, what a file means by a field that it lacks. Today's files hold every field, so a new
# field needs an entry here, and a constructor's default is free to change.
_UNSTATED: dict[str, dict[str, Any]] = {
    **dict.fromkeys(["MonthlyModel", "M1", "M2", "M3", "M4", "M5"], _MONTHLY),
    "M6": _ANY_MODEL | {"further": None, "unsmooth_property": False, "linked_to": None},
    **{name: {"removes_seasons": False} for name in ("Wages", "Property")},
    "MultiEconomy": {"blocs": None, "pegs": {}},
    "Links": {"blocs": [], "has_lags": False},
    "Currency": {"has_lasting_shocks": False},
    "Wilkie": _CASCADE,
    "Graphical": _ANNUAL,
    "SouthAfrica": _CASCADE | {"dividend_yield_form": "mean"},
}
# Every set that is stored in a later format was read rightly.
_LAST_AFFECTED_FORMAT = 4


def migrated(stored: Any) -> Any:
    """A specification in plain form, from any release, as this release would store it."""
    if isinstance(stored, list):
        return [migrated(entry) for entry in stored]
    if not isinstance(stored, dict):
        return stored
    fields = {name: migrated(value) for name, value in stored.items()}
    class_name = fields.get("class")
    # Only a user's class is stored with its module.
    if not isinstance(class_name, str) or "module" in fields:
        return fields
    return _UNSTATED.get(class_name, {}) | fields


def corrected(model: Model, estimates: xr.Dataset, version: int) -> tuple[Model, xr.Dataset]:
    """A published set as its paper means it.

    Release 0.1.0 paid South African cash a year late, and took the intercept of the logarithm of
    the dividend yield, in percent, for its mean.
    """
    if not isinstance(model, SouthAfrica) or version > _LAST_AFFECTED_FORMAT:
        return model, estimates
    if model.short_rate_period == "past_year":
        return model, estimates
    if model.dividend_yield == "moving_average":
        intercept = np.log(100 * estimates["dividend_yield_mean"])
        mean = np.exp(intercept / (1 - estimates["dividend_yield_ar"])) / 100
        estimates = estimates.assign(dividend_yield_mean=mean)
    return replace(model, short_rate_period="past_year", dividend_yield_form="intercept"), estimates
