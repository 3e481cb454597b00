"""The histories that paths continue: the fit's own, or newer ones joined to those."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...dynamics.regimes import REGIMES
from ...engine.filtering.data import ModelData
from ...history.columns import column_or_blank
from ...history.joining import NotJoinable, join_histories
from ...inference.fit import Fit, records_of, resolved_world
from ...inference.record import Record
from ...models.economies.common_start import at_common_start
from ...models.economies.histories import (
    Histories,
    checked_histories,
    continued_rates,
    exchange_rates,
    quoted_rates,
)
from ...models.economies.lending import with_borrowed_series
from ...models.economies.world import World
from ...models.starting import own_columns
from ...series.economy_names import about_economy, said_of


@dataclass(frozen=True)
class StartingData:
    """By economy: the data that paths continue, unless a published set lacks any, and rates."""

    data: Mapping[str, ModelData]
    rates: Mapping[str, pd.Series]
    notes: list[str]


def starting_data(fit: Fit, history: object, market_date: str | None) -> StartingData:
    """Up to the economies' common start, and without what came after the market's date."""
    world, records = (
        resolved_world(fit),
        records_of(fit),
    )
    newer = {} if history is None else checked_histories(world, history, all_needed=False)
    own = {name: x for name in world.economies if (x := records[name].history) is not None}
    if not own and not newer:
        return StartingData({}, {}, [])
    quotes = quoted_rates(newer | own)
    for name in newer if world.foreign else ():
        with about_economy(name):
            quotes[name] = continued_rates(quotes[name], quoted_rates(newer)[name])
    rates, notes = exchange_rates(world.base, quotes, world.pegs)[0], dict[str, list[str]]()
    borrowed = _borrowed_columns(world, records, newer, rates)

    def read(name: str, given: pd.DataFrame | None) -> ModelData:
        record = records[name]
        given = _known_on(market_date, record, given) if market_date else given
        if given is None and name not in borrowed:
            notes[name] = []
            return record.data
        data, apart = continued_data(
            record, own[name] if given is None else given, borrowed.get(name)
        )
        known = () if record.history is None else record.data.notes
        notes[name] = [x for x in data.notes if x not in known] + short_memory_notes(
            record, data, apart
        )
        return data

    def until(name: str, period: pd.Period) -> ModelData:
        given = newer.get(name, own[name])
        # A newer history may begin after the others end.
        return read(name, (given if given.index[0] < period else own[name]).loc[:period])

    data = {}
    for name in world.economies:
        with about_economy(name):
            data[name] = read(name, newer.get(name))
    data, timing = at_common_start(data, rates, until)
    return StartingData(
        data, rates, timing + [said_of(name, x) for name in notes for x in notes[name]]
    )


def _borrowed_columns(
    world: World, records: Mapping[str, Record], newer: Histories, rates: Mapping[str, pd.Series]
) -> dict[str, pd.DataFrame]:
    """Those of each economy that borrows any, if a newer history may have changed them."""
    borrowers = {name: x.borrowed for name, x in world.economies.items() if x.borrowed}
    if not newer or not borrowers:
        return {}
    histories = {name: records[name].history for name in world.economies}
    histories |= {name: _continued(records[name], later)[0] for name, later in newer.items()}
    whole = with_borrowed_series(world, histories, rates)
    return {name: whole[name][columns] for name, columns in borrowers.items()}


def continued_data(
    record: Record, history: pd.DataFrame, borrowed: pd.DataFrame | None = None
) -> tuple[ModelData, str]:
    """A checked history joined to the fit's own; or else alone, with a sentence that says why."""
    history, apart = _continued(record, history)
    history = history if borrowed is None else history.assign(**borrowed)
    try:
        return record.resolved.prepare(history, fitting=False), apart
    except InputError as error:
        raise InputError(f"{error}{apart}") from None


def _continued(record: Record, history: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    history = with_fits_tolerance(record, history)
    if record.history is None:
        return history, ""
    try:
        return _joined(record, record.history, history), ""
    except NotJoinable as reason:
        return history, f" It is not joined to the fit's own history, because {reason}."


def with_fits_tolerance(record: Record, history: pd.DataFrame) -> pd.DataFrame:
    """A checked history whose policy rate gives regimes by the same rule as the fit's did."""
    own = record.history
    if own is None or "policy_tolerance" not in own.columns.difference(history.columns):
        return history
    known = own["policy_tolerance"].dropna()
    if "policy_rate" not in history or known.empty:
        return history
    return history.assign(policy_tolerance=known.reindex(history.index, method="nearest"))


def short_memory_notes(record: Record, data: ModelData, apart: str) -> list[str]:
    model = record.resolved
    needed = min(
        model.memory_steps,
        np.inf if record.history is None else _length(record.data),
    )
    if _length(data) >= needed:
        return []
    unit = "months" if model.steps_per_year == 12 else "years"
    return [
        f"The history has {_length(data)} {unit}, and {model.name}'s moving averages need "
        f"{needed}, so results will lean on a rough guess at them.{apart} Give a longer history."
    ]


def _known_on(date: str, record: Record, newer: pd.DataFrame | None) -> pd.DataFrame | None:
    given = [] if newer is None else [newer]
    for history in [*given, *([] if record.history is None else [record.history])]:
        if (period := pd.Period(date, history.index.freq)) >= history.index[0]:
            is_whole = not given and period >= record.data.start.period
            return None if is_whole else history.loc[:period]
    raise InputError(
        f"The market's date of {date} is before the history, which begins in {history.index[0]}. "
        "Check the date, or give a history that reaches back to it."
    )


def _joined(record: Record, own: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    model, data = record.resolved, record.data
    needed = list(data.start.values)
    if "equity_index" in needed:
        needed += own.columns.intersection(["equity_total_return_index"]).tolist()
    if "regime" in needed and "policy_rate" in history:
        needed.append("policy_rate")
    elif "regime" in needed:
        labels = data.table["regime"].map(dict(enumerate(REGIMES)))
        own = own.assign(regime=labels).loc[data.first :]
    joined = join_histories(own, history, needed, model.registry)
    # A satellite that has no newer values goes on from the fit's, with a note.
    kept = [
        x for each in model.satellites for x in own_columns(each, data, model.registry).values()
    ]
    kept = [
        x for x in [*kept, *model.borrowed] if x in own and column_or_blank(joined, x).isna().all()
    ]
    return joined.assign(**own[kept])


def _length(data: ModelData) -> int:
    return data.start.period.ordinal - data.first.ordinal + 1
