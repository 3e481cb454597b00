"""Checks of plain arguments."""

import math
import numbers
from collections.abc import Iterable
from typing import Any, TypeGuard

from .errors import InputError

MAX_YEARS = 500


def is_number(value: object) -> TypeGuard[float]:
    """Whether `value` is a finite number, and not text or a truth value."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def whole_number(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """`value` as an int, or an error that gives the allowed range."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, numbers.Integral) else float(value)
        if number % 1 == 0 and number >= least and (most is None or number <= most):
            return int(number)
    allowed = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")


def decimal(name: str, value: object, least: float, most: float) -> float:
    """`value` as a float, or an error that gives the allowed range."""
    if not (is_number(value) and least <= value <= most):
        raise InputError(f"{name} must be a decimal from {least} to {most}, not {value!r}.")
    return float(value)


def listed(values: Any) -> list[Any]:
    """One value or several, as a list without repeats."""
    if hasattr(values, "dims"):  # xarray's
        values = values.data
    if hasattr(values, "tolist"):  # NumPy's or pandas'
        values = values.tolist()
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return list(dict.fromkeys(values))


def horizon_steps(name: str, years: Any, per_year: int) -> int:
    if is_number(years) and 0 < years <= MAX_YEARS:
        steps = years * per_year
        if round(steps) >= 1 and abs(steps - round(steps)) < 1e-6:
            return round(steps)
    unit = "months" if per_year == 12 else "years"
    raise InputError(
        f"{name} must be above 0 and at most {MAX_YEARS}, in whole {unit}, not {years!r}."
    )
