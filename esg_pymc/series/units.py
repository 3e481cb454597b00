"""The units of scenario variables: the text that files hold, and what it means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Unit:
    """`axis` labels a figure. A change per step has the unit of its running `total`."""

    text: str
    axis: str
    in_percent: bool = False
    is_index: bool = False
    total: "Unit | None" = None


def _change(name: str) -> Unit:
    total = Unit(f"{name} since step 0", f"{name} since the start", in_percent=True)
    return Unit(f"{name} per step", f"{name} over a year", in_percent=True, total=total)


PER_YEAR = Unit("decimal per year", "", in_percent=True)
DIVIDEND_YIELD = Unit("the last year's dividends over the price, decimal", "", in_percent=True)
LOG_CHANGE, DIFFERENCE = _change("log change"), _change("change")
INDEX = Unit("index, continuing the history's level", "log scale", is_index=True)
ACCUMULATION = Unit("index, 1 at step 0", "log scale", is_index=True)
AS_IN_HISTORY = Unit("as in the history", "")
OF_DRAWS = {"shock": "standard deviations", "volatility": "s.d. over a step, as modelled"}

_BY_TEXT = {
    unit.text: unit
    for each in (PER_YEAR, DIVIDEND_YIELD, LOG_CHANGE, DIFFERENCE, INDEX, ACCUMULATION)
    for unit in (each, each.total or AS_IN_HISTORY)
}


def unit_of(attributes: Mapping[Any, Any]) -> Unit:
    """A variable's unit. Of one that a user wrote, only a few plain words are understood."""
    text = str(attributes.get("units", ""))
    if text in _BY_TEXT:
        return _BY_TEXT[text]
    is_index, is_decimal = text.startswith("index"), "decimal" in text
    axis = "log scale" if is_index else "" if is_decimal else text
    return Unit(text, axis, is_decimal or "change" in text, is_index)


def is_of_a_draw(attributes: Mapping[Any, Any]) -> bool:
    """Whether a variable is a step's shock or its volatility, rather than a series."""
    return attributes.get("units") in OF_DRAWS.values()
