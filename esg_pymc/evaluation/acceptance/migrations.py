"""What criteria that were written for an earlier release mean."""

from typing import Any

# Release 0.1.0's plausibility set, which users copied and calibrated fits hold. It had no key
# `optional`, and covered more series than any one model has.
_PLAUSIBILITY = {
    "share_finite": ["Finite values"],
    "quantile": [
        "99.5th percentile of yields",
        "0.5th percentile of yields",
        "99.5th percentile of a year's inflation",
        "0.5th percentile of a year's inflation",
        "Median equity wealth factor",
    ],
    "share_between": [
        "Dividend yields from 0.3% to 20%",
        "Bond returns from -50% to 100% in a year",
        "Corporate spreads from 0 to 15%",
        "Breakeven inflation from -5% to 12%",
        "Log returns from -100% to 100% in a year",
    ],
    "share_at_floor": [
        "Within a basis point of the floor",
        "Time within a basis point of the floor",
    ],
    "share_inverted": ["Time inverted"],
    "correlation": [
        "Prices against dividend yields",
        "Spreads widen when equity falls",
        "Wages move with prices",
        "Annual correlation less history's",
    ],
    "mean": ["Annual mean less history's"],
    "sd": ["Annual s.d. over history's"],
}


def migrated(entry: dict[str, Any]) -> dict[str, Any]:
    """A criterion's keys, with those that it implied."""
    if entry.get("name") in _PLAUSIBILITY.get(entry["measure"], ()):
        return {"optional": True} | entry
    return entry
