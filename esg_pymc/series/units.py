"""The units of scenario variables, and what follows from each.

A variable's attribute `units` holds the whole `text` of one of these, which is its name in stored
files and so never changes. Nothing is inferred from the words of any other text.
"""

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
    is_of_a_draw: bool = False


def _change(name: str) -> Unit:
    total = Unit(f"{name} since step 0", f"{name} since the start", in_percent=True)
    return Unit(f"{name} per step", f"{name} over a year", in_percent=True, total=total)


PER_YEAR = Unit("decimal per year", "", in_percent=True)
DIVIDEND_YIELD = Unit("the last year's dividends over the price, decimal", "", in_percent=True)
LOG_CHANGE, DIFFERENCE = _change("log change"), _change("change")
INDEX = Unit("index, continuing the history's level", "log scale", is_index=True)
ACCUMULATION = Unit("index, 1 at step 0", "log scale", is_index=True)
DISCOUNT = Unit("value at step 0 of 1 paid at the step", "value at step 0 of 1 paid at the step")
AS_IN_HISTORY = Unit("as in the history", "")
SCORE = Unit("standard deviations above the mean", "standard deviations")
MONEY, RATIO = Unit("money", ""), Unit("ratio", "", in_percent=True)
PAID = Unit("money per step", "paid over a year", total=Unit("money since step 0", "paid so far"))
OF_DRAWS = {"shock": "standard deviations", "volatility": "s.d. over a step, as modelled"}

_CHANGES = [LOG_CHANGE, DIFFERENCE, PAID]
_UNITS = [
    *(PER_YEAR, DIVIDEND_YIELD, INDEX, ACCUMULATION, DISCOUNT, AS_IN_HISTORY, SCORE, MONEY, RATIO),
    *_CHANGES,
    *(change.total for change in _CHANGES if change.total),
    *(Unit(text, text, is_of_a_draw=True) for text in OF_DRAWS.values()),
]
_BY_TEXT = {unit.text: unit for unit in _UNITS}


def unit_of(attributes: Mapping[Any, Any]) -> Unit:
    """A variable's unit. One that a user wrote only labels the axis of its plain values."""
    text = str(attributes.get("units", ""))
    return _BY_TEXT.get(text, Unit(text, axis=text))


def is_of_a_draw(attributes: Mapping[Any, Any]) -> bool:
    """Whether a variable is a step's shock or its volatility, rather than a series."""
    return unit_of(attributes).is_of_a_draw
