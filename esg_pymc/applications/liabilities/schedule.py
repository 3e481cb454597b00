"""A schedule of payments, in tranches that each rise by one rule."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...history.quotes.reading import read_quotes

_FIXED = ("", "fixed", "none", "nil", "no", "level", "nominal")
_LONGEST_YEARS = 200
# Caps and floors are well below this as decimals, and nearly always above it in percent.
_LARGEST_LIMIT = 0.3


@dataclass(frozen=True)
class Tranche:
    """`amounts` at today's level, due after some `years`. A fixed one has no `index`."""

    index: str | None
    floor: float
    cap: float
    years: np.ndarray
    amounts: np.ndarray

    @property
    def increases(self) -> np.ndarray:
        """How many each payment has had: one at each anniversary up to its date."""
        return np.floor(self.years + 1e-9).astype(int)


def tranches_of(given: Any) -> list[Tranche]:
    table = read_quotes("payments", _as_table(given))
    if not table["years"].between(0, _LONGEST_YEARS, inclusive="right").all():
        odd = table["years"][(table["years"] <= 0) | (table["years"] > _LONGEST_YEARS)].iloc[0]
        raise InputError(
            f"A payment is due after {odd:g} years. Count years from the scenarios' start, so that "
            f"they are above 0 and up to {_LONGEST_YEARS}, and leave out what has been paid."
        )
    blanks = {"index": "", "floor": -np.inf, "cap": np.inf}
    table = table.assign(**{name: x for name, x in blanks.items() if name not in table})
    tranches = []
    for (index, floor, cap), rows in table.fillna(blanks).groupby(list(blanks)):
        totals = rows.groupby("years")["cash_flow"].sum()
        index = None if index in _FIXED else index
        _check_limits(index, floor, cap)
        tranches.append(Tranche(index, floor, cap, totals.index.to_numpy(), totals.to_numpy()))
    return tranches


def _as_table(given: Any) -> Any:
    if isinstance(given, str | os.PathLike | pd.DataFrame):
        return given
    if isinstance(given, Mapping) and "file" in given:
        return given
    given = dict(given) if isinstance(given, Mapping | pd.Series) else {}
    if given and not any(isinstance(key, str) for key in given):
        given = {"years": list(given), "amount": list(given.values())}
    with suppress(ValueError):
        if given:
            return pd.DataFrame(given)
    raise InputError(
        "Give the payments as a table or file with the columns years and amount, and perhaps "
        "index, floor and cap. Fixed ones may be amounts by year, as in {10: 100}."
    )


def _check_limits(index: str | None, floor: float, cap: float) -> None:
    limits = [limit for limit in (floor, cap) if np.isfinite(limit)]
    if limits and not index:
        raise InputError(
            "Some payments have a cap or a floor, and no index. Name one, such as cpi. For a fixed "
            "increase, give an index with the same cap and floor."
        )
    if any(abs(limit) > _LARGEST_LIMIT for limit in limits):
        raise InputError(
            f"A cap or floor of {max(limits, key=abs):g} looks like percent. Write 0.05 or 5% for "
            "5%, and leave the cell empty for none."
        )
    if floor > cap:
        raise InputError(f"A floor of {floor:g} is above its cap of {cap:g}. Swap them.")
