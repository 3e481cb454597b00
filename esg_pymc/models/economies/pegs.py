"""Economies whose currency is another's, or is fixed against it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError, unknown_name
from ...engine.equation import Draw, Equation, Values
from ...engine.filtering.data import ModelData
from ..m6.model import M6
from ..model import Model
from .currency import RATE, RETURN, Currency, ExchangeRate

# The return of the currency that it is fixed against.
ANCHOR_RETURN = "anchor_return"
# A peg must have kept its log rate within this range, over so many of the last steps.
_WIDEST_BAND, _CHECKED_STEPS = 0.05, 24


def checked_pegs(given: object, economies: Mapping[str, Model], base: str) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(
            f"pegs cannot be {given!r}. Give each pegged economy with the one whose currency it "
            'has, as in {"fr": "de"}.'
        )
    for name, anchor in given.items():
        if name not in economies:
            raise unknown_name("economy", name, economies)
        if not isinstance(anchor, str) or anchor not in economies:
            raise InputError(
                f"{name} is pegged to {anchor!r}, which is not one of the economies "
                f"({', '.join(economies)}). Add that economy, or peg {name} to one of these. If it "
                "is the only one with its currency, give its exchange_rate and no peg."
            )
        if anchor in given:
            raise InputError(
                f"{name} is pegged to {anchor}, which is itself pegged. Leave one economy of each "
                "currency out of pegs, and peg the others to that."
            )
        if name == base:
            raise InputError(f"{name} is the base. Peg {anchor} to it, and not it to {anchor}.")
        if others := [x for x in (name, anchor) if not isinstance(economies[x], M6)]:
            raise InputError(
                f"Under a peg, the interest rates of {name} follow those of {anchor}, which only "
                f"M6 can do. Give {others[0]} that model, or treat the two as one economy."
            )
    return dict(given)


@dataclass(frozen=True)
class PeggedRate(Equation):
    """It moves with its anchor, unless that is the base. The real rate moves with inflation."""

    is_to_base: bool

    writes, derives = ExchangeRate.writes, ("real_change",)

    @property
    def reads(self) -> tuple[str, ...]:
        return ("base_inflation", "own_inflation", *(() if self.is_to_base else (ANCHOR_RETURN,)))

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        change = 0.0 if self.is_to_base else given[ANCHOR_RETURN]
        return {RETURN: change, "real_change": change + given.own_inflation - given.base_inflation}


@dataclass(frozen=True, kw_only=True)
class Peg(Currency):
    """A currency that has no parameter. It is fixed against that of `to`, or else the base's."""

    to: str | None = None
    follows: tuple[str, ...] = ("base_inflation", "own_inflation")

    @property
    def name(self) -> str:
        return "peg"

    def own_equations(self) -> list[Equation]:
        return [PeggedRate(self.to is None)]

    def review(self, history: pd.DataFrame) -> list[str]:
        if history[RATE].count() < 2:
            raise InputError(
                "Its history does not overlap both the base's and that of the economy to which it "
                "is pegged. Extend a history, or leave one out."
            )
        return []

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        data = super().read(history, fitting=fitting)
        return replace(data, table=data.table.assign(**{ANCHOR_RETURN: data.table[RETURN]}))


def pegged_level(name: str, anchor: str, own: pd.Series, of_anchor: pd.Series | float) -> float:
    """The price of its currency in the anchor's, from the quotes of both. It checks the peg."""
    if (ratios := (own / of_anchor).dropna()).empty:
        return 1.0
    recent = ratios.loc[ratios.index[-1] - _CHECKED_STEPS :]
    if np.log(recent.max() / recent.min()) > _WIDEST_BAND:
        raise InputError(
            f"{name} is pegged to {anchor}, but its price in that currency ranges from "
            f"{recent.min():.4g} to {recent.max():.4g} since {recent.index[0]}. Leave it out of "
            "pegs. If the peg is new, leave the earlier rates blank."
        )
    return float(ratios.iloc[-1])
