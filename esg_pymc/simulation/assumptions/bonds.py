"""The sections on bonds: migration and default, and the wedges of other price indices."""

import re
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from ..._support.arguments import decimal
from ..._support.errors import InputError
from ...history.periods import parse_period
from ...history.quotes.migration import read_matrix
from ...models.satellites.credit_cycle import Credit
from ...series.entries import table

_CREDIT_RANGES = {"recovery": (0, 0.95), "correlation": (0, 0.5), "tie": (0, 1)}
_LARGEST_WEDGE = 0.05


@dataclass(frozen=True)
class WedgeView:
    """Its `rate` from now on, the first month in which it has ended, and its rate `after` that."""

    rate: float | None = None
    ends: str | None = None
    after: float = 0.0

    def to_settings(self) -> dict[str, Any]:
        unstated = {"after"} if self.ends is None else set()
        return {x: y for x, y in asdict(self).items() if y is not None and x not in unstated}


def parse_credit(given: Any) -> Credit | None:
    if not (section := table("credit", given, ["matrix", *_CREDIT_RANGES])):
        return None
    matrix = read_matrix(section.pop("matrix")) if "matrix" in section else None
    return Credit.of(matrix, **{x: decimal(x, y, *_CREDIT_RANGES[x]) for x, y in section.items()})


def parse_wedges(given: Any) -> dict[str, WedgeView]:
    """By the index's short name, such as "rpi"."""
    return {
        re.sub("^(price_index|wedge)_", "", str(name).casefold()): _wedge_view(name, view)
        for name, view in table("wedge", given).items()
    }


def _wedge_view(name: str, given: Any) -> WedgeView:
    if not isinstance(given, dict) or not given or ("after" in given and "ends" not in given):
        raise InputError(
            f'Write a view on a wedge like {name} = {{rate = 0.01, ends = "2030-02", after = 0}}. '
            "Either rate or ends may be left out, and after needs ends."
        )
    view = table(f"the wedge of {name}", given, ["rate", "ends", "after"])
    for key in view.keys() - {"ends"}:
        view[key] = decimal(f"The wedge's {key}", view[key], -_LARGEST_WEDGE, _LARGEST_WEDGE)
    if "ends" in view:
        any_month = pd.Period("2000-01", "M")
        view["ends"] = str(parse_period(str(view["ends"]), any_month, "The wedge's end"))
    return WedgeView(**view)
