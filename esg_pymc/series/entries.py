"""Checks of the single entries of a file of assumptions or of a market."""

from collections.abc import Collection, Mapping
from typing import Any

from .._support.arguments import is_number
from .._support.errors import InputError, unknown_name
from ..dynamics.regimes import REGIMES
from .registry import Registry

_LARGEST_RATE = 0.3


def series_value(name: str, value: Any, registry: Registry) -> float:
    """A level, or a rate a year as a decimal."""
    given, series = number(name, value), registry.get(name)
    if series and series.positive and given <= 0:
        raise InputError(f"{name} must be positive, not {value}.")
    is_rate = series.kind not in ("index", "level") if series else name in registry.views
    if is_rate and abs(given) > _LARGEST_RATE:
        raise InputError(
            f"{name} is {value}, which looks like percent. Rates are decimals a year, from "
            f"-{_LARGEST_RATE} to {_LARGEST_RATE}: write 0.02 for 2%."
        )
    return given


def starting_value(name: str, value: Any, registry: Registry) -> Any:
    if name == "date":
        return str(value)
    return regime(value) if name == "regime" else series_value(name, value, registry)


def regime(name: Any) -> str:
    if str(name).lower() not in REGIMES:
        raise unknown_name("regime", name, REGIMES)
    return str(name).lower()


def number(name: str, value: Any) -> float:
    if not is_number(value):
        raise InputError(f"{name} must be a number, not {value!r}.")
    return float(value)


def table(name: str, value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of names and values, not {value!r}.")
    if unknown := [key for key in value if keys is not None and key not in keys]:
        raise unknown_name(f"key of {name}", unknown[0], keys or ())
    return dict(value)


def entries(name: str, value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list, not {value!r}.")
    return list(value)
