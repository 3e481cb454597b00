"""What the models in earlier releases' files mean today."""

from typing import Any

_ANY_MODEL: dict[str, Any] = {"extra": []}
# Paths that ran away were wrong, so earlier fits get the ceilings too.
_MONTHLY = _ANY_MODEL | {"cpi_seasons": [], "ceilings": True}
_ANNUAL = _ANY_MODEL | {"short_rate_period": "next_year"}
_CASCADE = _ANNUAL | {"ceilings": True}

# By class, what a file means by a field that it lacks. Today's files hold every field, so a new
# field needs an entry here, and a constructor's default is free to change.
_UNSTATED: dict[str, dict[str, Any]] = {
    **dict.fromkeys(["MonthlyModel", "M1", "M2", "M3", "M4", "M5"], _MONTHLY),
    "M6": _ANY_MODEL | {"further": None, "unsmooth_property": False},
    **{name: {"removes_seasons": False} for name in ("Wages", "Property")},
    "Wilkie": _CASCADE,
    "Graphical": _ANNUAL,
    "SouthAfrica": _CASCADE | {"dividend_yield_form": "mean"},
}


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
