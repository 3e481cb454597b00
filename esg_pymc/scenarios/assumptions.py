"""A user's own assumptions on top of a fit: long-run views, starting values and stresses."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from .._arguments import is_number, whole_number
from .._errors import InputError, unknown_name
from .._files import PathLike
from .._settings import read_settings, without_version
from ..dynamics.regimes import REGIMES
from ..series.registry import Registry

_SECTIONS = ("long_run", "start", "regimes", "shocks")
_LARGEST_RATE = 0.3
_LARGEST_SHOCK = 50


@dataclass(frozen=True)
class Assumptions:
    """Checked as far as can be without a model. The fields are the sections of the TOML file."""

    long_run: dict[str, float] = field(default_factory=dict)
    start: dict[str, Any] = field(default_factory=dict)
    regimes: tuple[str, ...] = ()
    shocks: tuple[dict[str, Any], ...] = ()

    def to_settings(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}

    def stresses(self) -> dict[str, dict[int, float]]:
        """The shocks by series and step."""
        stresses: dict[str, dict[int, float]] = {}
        for shock in self.shocks:
            stresses.setdefault(shock["series"], {})[shock["step"]] = shock["size"]
        return stresses


def parse_assumptions(
    given: Mapping[str, Any] | PathLike | None, steps: int, registry: Registry
) -> Assumptions:
    """Assumptions from a mapping or a TOML file, for a horizon of `steps`."""
    if isinstance(given, str | os.PathLike):
        given = read_settings(given, "assumptions")
    given = _table("assumptions", {} if given is None else given)
    given = without_version(given, "The dict of assumptions")
    for section in given:
        if section not in _SECTIONS:
            raise unknown_name("section of the assumptions", section, _SECTIONS)

    long_run = _table("long_run", given.get("long_run", {}))
    for name in long_run:
        if name not in registry.views:
            raise unknown_name("long-run view", name, registry.views)
    regimes = tuple(map(_regime, _list("regimes", given.get("regimes", []))))
    if len(regimes) > steps:
        raise InputError(
            f"regimes gives {len(regimes)} steps, and the horizon is {steps}. Shorten it."
        )
    shocks = tuple(_shock(each, steps) for each in _list("shocks", given.get("shocks", [])))
    if len({(each["series"], each["step"]) for each in shocks}) < len(shocks):
        raise InputError("Two shocks have the same series and step. Keep one.")
    return Assumptions(
        {name: _value(name, value, registry) for name, value in long_run.items()},
        {
            name: _starting_value(name, x, registry)
            for name, x in _table("start", given.get("start", {})).items()
        },
        regimes,
        shocks,
    )


def _starting_value(name: str, value: Any, registry: Registry) -> Any:
    if name == "date":
        return str(value)
    return _regime(value) if name == "regime" else _value(name, value, registry)


def _value(name: str, value: Any, registry: Registry) -> float:
    number, series = _number(name, value), registry.get(name)
    if series and series.positive and number <= 0:
        raise InputError(f"{name} must be positive, not {value}.")
    is_rate = series.kind not in ("index", "level") if series else name in registry.views
    if is_rate and abs(number) > _LARGEST_RATE:
        raise InputError(
            f"{name} is {value}, which looks like percent. Rates are decimals a year, from "
            f"-{_LARGEST_RATE} to {_LARGEST_RATE}: write 0.02 for 2%."
        )
    return number


def _shock(given: Any, steps: int) -> dict[str, Any]:
    shock = _table("each shock", given)
    if set(shock) != {"series", "step", "size"}:
        raise InputError(
            f"A shock has a series, a step and a size, and this one has {list(shock)}."
        )
    size = _number("A shock's size", shock["size"])
    if abs(size) > _LARGEST_SHOCK:
        raise InputError(
            f"A shock's size is in standard deviations, up to {_LARGEST_SHOCK}, not {size}."
        )
    step = whole_number("A shock's step", shock["step"], 1, steps)
    return {"series": str(shock["series"]), "step": step, "size": size}


def _regime(name: Any) -> str:
    if str(name).lower() not in REGIMES:
        raise unknown_name("regime", name, REGIMES)
    return str(name).lower()


def _number(name: str, value: Any) -> float:
    if not is_number(value):
        raise InputError(f"{name} must be a number, not {value!r}.")
    return float(value)


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of names and values, not {value!r}.")
    return dict(value)


def _list(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list, not {value!r}.")
    return list(value)
