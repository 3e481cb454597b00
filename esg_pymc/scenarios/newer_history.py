"""Reading another history than the fit's own, without losing the model's memory of that."""

import numpy as np
import pandas as pd

from .._errors import InputError
from ..dynamics.regimes import REGIMES
from ..history.columns import column_or_blank
from ..history.joining import NotJoinable, join_histories
from ..inference.record import Fit, record_of
from ..models.core.data import ModelData
from ..models.equations.further.observed import FurtherSeries


def starting_data(
    fit: Fit, history: pd.DataFrame | None, until: str | None = None
) -> tuple[ModelData | None, list[str]]:
    """The data that paths continue, if there is any history, and notes on it.

    They leave out what came after the period of the market's date, `until`.
    """
    record = record_of(fit)
    if until and (history is not None or record.history is not None):
        history = _known_on(until, fit, history)
    if history is None:
        return None if record.history is None else record.data, []
    data, apart = continued_data(fit, history)
    known = () if record.history is None else record.data.notes
    notes = [note for note in data.notes if note not in known]
    return data, notes + short_memory_notes(fit, data, apart)


def continued_data(fit: Fit, history: pd.DataFrame) -> tuple[ModelData, str]:
    """The history joined to the fit's own; or else alone, with a sentence that says why."""
    record = record_of(fit)
    history, apart = with_fits_tolerance(fit, record.resolved.checked(history)), ""
    if record.history is not None:
        try:
            history = _joined(fit, record.history, history)
        except NotJoinable as reason:
            apart = f" It is not joined to the fit's own history, because {reason}."
    try:
        return record.resolved.prepare(history, fitting=False), apart
    except InputError as error:
        raise InputError(f"{error}{apart}") from None


def with_fits_tolerance(fit: Fit, history: pd.DataFrame) -> pd.DataFrame:
    """A checked history whose policy rate gives regimes by the same rule as the fit's did."""
    own = record_of(fit).history
    if own is None or "policy_tolerance" not in own.columns.difference(history.columns):
        return history
    known = own["policy_tolerance"].dropna()
    if "policy_rate" not in history or known.empty:
        return history
    return history.assign(policy_tolerance=known.reindex(history.index, method="nearest"))


def short_memory_notes(fit: Fit, data: ModelData, apart: str) -> list[str]:
    record = record_of(fit)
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


def _known_on(date: str, fit: Fit, newer: pd.DataFrame | None) -> pd.DataFrame | None:
    record = record_of(fit)
    given = [] if newer is None else [record.resolved.checked(newer)]
    for history in [*given, *([] if record.history is None else [record.history])]:
        if (period := pd.Period(date, history.index.freq)) >= history.index[0]:
            is_whole = not given and period >= record.data.start.period
            return None if is_whole else history.loc[:period]
    raise InputError(
        f"The market's date of {date} is before the history, which begins in {history.index[0]}. "
        "Check the date, or give a history that reaches back to it."
    )


def _joined(fit: Fit, own: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    record = record_of(fit)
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
    # A further series that has no newer values goes on from the fit's, with a note.
    further = [each.column for each in model.equations if isinstance(each, FurtherSeries)]
    return joined.assign(**{x: own[x] for x in further if column_or_blank(joined, x).isna().all()})


def _length(data: ModelData) -> int:
    return data.start.period.ordinal - data.first.ordinal + 1
