"""Series that an equation reads from another economy, as ``north_short_rate``."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._support.errors import unknown_name
from ...engine.simulating.members import member_of
from ...engine.simulating.stages import Group, in_stages
from ...engine.simulating.steering import Steering
from ...series.economy_names import about_economy, prefix_of, shown_economies, shown_name
from ..variables import Future
from .currency import RETURN, SIDES, Currency, followed_series
from .histories import Histories
from .parts import currency_part, economy_of
from .pegs import ANCHOR_RETURN, Peg
from .world import World


class Loan(NamedTuple):
    """The part that writes a borrowed series, and the series' name there."""

    part: str
    series: str


type Loans = Mapping[str, Loan]


def loans_of(world: World, economy: str) -> dict[str, Loan]:
    """By the name under which the economy's equations read each."""
    models, model, loans = world.economies, world.economies[economy], {}
    for name in model.borrowed:
        lenders = [x for x in shown_economies(models) if name.startswith(shown_name(x, ""))]
        if not lenders:
            raise model.unwritten(name)
        offered = {x: Loan(lenders[0], x) for x in models[lenders[0]].written}
        if lenders[0] in world.foreign:
            offered[RETURN] = Loan(currency_part(lenders[0]), RETURN)
        known = {shown_name(lenders[0], series): loan for series, loan in offered.items()}
        if name not in known:
            raise unknown_name(f"series of {lenders[0]}", name, known)
        loans[name] = known[name]
    return loans


def currency_of(world: World, economy: str) -> Currency:
    if anchor := world.pegs.get(economy):
        return Peg(to=None if anchor == world.base else anchor, steps_per_year=world.steps_per_year)
    base, own = (world.economies[name].written for name in (world.base, economy))
    return Currency(follows=followed_series(base, own), steps_per_year=world.steps_per_year)


def currency_loans(currency: Currency, base: str, economy: str) -> dict[str, Loan]:
    sides = dict(zip(SIDES, (base, economy), strict=True))
    parts = {name: name.partition("_") for name in currency.follows}
    loans = {name: Loan(sides[side], series) for name, (side, _, series) in parts.items()}
    if isinstance(currency, Peg) and currency.to:
        loans[ANCHOR_RETURN] = Loan(currency_part(currency.to), RETURN)
    return loans


def settled_for_lending(world: World, histories: Histories) -> World:
    """Which series a model has to lend may be for its history to decide."""
    if not any(model.borrowed for model in world.economies.values()):
        return world
    models = {}
    for name, model in world.economies.items():
        with about_economy(name):
            models[name] = model.settled(histories[name])[0]
    _check_order(settled := replace(world, economies=models))
    return settled


def with_borrowed_series(
    world: World, histories: Histories, rates: Mapping[str, pd.Series]
) -> dict[str, pd.DataFrame]:
    """Each history with a column for each series that it borrows, in the unit of the scenarios.

    The world must be `settled_for_lending`, or resolved.
    """
    loans, found, models = {}, dict(histories), world.economies
    for economy in histories:
        with about_economy(economy):
            if own := loans_of(world, economy):
                loans[economy] = own
                found[economy] = histories[economy].assign(**dict.fromkeys(own, np.nan))

    def past(loan: Loan) -> pd.Series:
        if loan.series == RETURN:
            return np.log(rates[economy_of(loan.part)]).diff()
        with about_economy(loan.part):
            data = models[loan.part].series_in(found[loan.part], fitting=False)
            return pd.Series(data.values[loan.series], data.table.index)

    # A lent series may follow by a formula from one that its own economy borrows.
    for _ in loans:
        for economy, own in loans.items():
            found[economy] = found[economy].assign(**{name: past(x) for name, x in own.items()})
    return found


def _check_order(world: World) -> None:
    """Refuse equations of different economies that read each other within one period."""
    groups = []
    for name, model in world.economies.items():
        with about_economy(name):
            groups += members_of(model.future(), name, loans_of(world, name))
        if name in world.foreign:
            currency = currency_of(world, name)
            groups += members_of(
                currency.future(), name, currency_loans(currency, world.base, name)
            )
    in_stages(tuple(groups), Steering())


def members_of(
    future: Future,
    economy: str,
    loans: Loans,
    prefix: Callable[[str], str] = prefix_of,
) -> list[Group]:
    """Its groups of equations, under the names of a whole simulation."""
    borrowed = {name: prefix(economy_of(x.part)) + x.series for name, x in loans.items()}
    return [
        tuple(member_of(x, prefix(economy), borrowed) for x in group) for group in future.groups
    ]
