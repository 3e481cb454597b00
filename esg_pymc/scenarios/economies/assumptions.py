"""Assumptions by economy, of which some concern its currency."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..._errors import InputError, about, unknown_name
from ..._files import PathLike
from ..._settings import read_settings, without_version
from ...inference.economies.record import EconomiesFit
from ...inference.record import record_of
from ...models.economies.currency import RATE, REAL_RATE
from ...series.definition import Series
from ..assumptions import Assumptions, parse_assumptions

_CURRENCY = [Series(RATE, positive=True), Series(REAL_RATE, positive=True)]


@dataclass(frozen=True)
class EconomiesAssumptions:
    by_economy: Mapping[str, Assumptions]

    def to_settings(self) -> dict[str, Any]:
        return {name: x for name, each in self.by_economy.items() if (x := each.to_settings())}

    def of_model(self, economy: str) -> Assumptions:
        given = self.by_economy[economy]
        # Economies share their dates.
        dates = [x.start["date"] for x in self.by_economy.values() if "date" in x.start]
        return replace(
            given,
            long_run={name: x for name, x in given.long_run.items() if name != REAL_RATE},
            start={name: x for name, x in given.start.items() if name != RATE}
            | ({"date": dates[0]} if dates else {}),
            shocks=tuple(each for each in given.shocks if each["series"] != RATE),
        )


def parse_by_economy(
    given: Mapping[str, Any] | PathLike | None, steps: int, fit: EconomiesFit
) -> EconomiesAssumptions:
    if isinstance(given, str | os.PathLike):
        given = read_settings(given, "assumptions")
    example = f'{{"{fit.model.base}": {{"long_run": {{"inflation": 0.02}}}}}}'
    if not isinstance(given, Mapping | None):
        raise InputError(f"assumptions must be a table by economy, such as {example}.")
    given = without_version(given or {}, "The dict of assumptions")
    for name in (name for name in given if name not in fit.economies):
        unknown = unknown_name("economy", name, fit.economies)
        raise InputError(f"{unknown} Assumptions go under their economy's name, as in {example}.")
    parsed = {}
    for name, own in fit.economies.items():
        with about(name):
            if not isinstance(given.get(name, {}), Mapping):
                raise InputError(f"Its assumptions must be a table, not {given[name]!r}.")
            registry = record_of(own).resolved.registry.including(_CURRENCY)
            registry = replace(registry, views=tuple(x for x in registry.views if x != RATE))
            parsed[name] = parse_assumptions(given.get(name), steps, registry)
    base = parsed[fit.model.base]
    if REAL_RATE in base.long_run or RATE in (*base.start, *base.stresses()):
        raise InputError(
            f"{fit.model.base} is the base, so its exchange rate is always 1. Put that assumption "
            "under each other economy."
        )
    if len({each.start["date"] for each in parsed.values() if "date" in each.start}) > 1:
        raise InputError("The economies have different starting dates. Give one, which all take.")
    return EconomiesAssumptions(parsed)
