"""Starting from another history than the fit's own, without losing the model's memory of that."""

import numpy as np
import pandas as pd

from .._errors import InputError
from ..history.joining import NotJoinable, join_histories
from ..inference.record import Fit
from ..models.block import Series


def starting_series(fit: Fit, history: pd.DataFrame | None) -> tuple[Series | None, list[str]]:
    """The series that paths continue, if there is any history, and notes on it."""
    model, own = fit._settled, fit._history
    if history is None:
        return None if own is None else fit._series, []
    history, apart = with_own_past(fit, model.checked(history))
    try:
        series = model.prepare(history, fitting=False)
    except InputError as error:
        raise InputError(f"{error}{apart}") from None
    notes = [note for note in series.notes if own is None or note not in fit._series.notes]
    needed = min(model.memory_steps(), np.inf if own is None else _length(fit._series))
    if _length(series) < needed:
        unit = "months" if model.steps_per_year == 12 else "years"
        notes.append(
            f"The history has {_length(series)} {unit}, and {model.name}'s moving averages need "
            f"{needed}, so the first years of the scenarios will lean on a rough guess at "
            f"them.{apart} Give a longer history."
        )
    return series, notes


def with_own_past(fit: Fit, history: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A checked history joined to the fit's own, or else as it is, with a sentence on why."""
    if fit._history is None:
        return history, ""
    try:
        return join_histories(fit._history, history, _columns_read(fit, history)), ""
    except NotJoinable as reason:
        return history, f" It is not joined to the fit's own history, because {reason}."


def _columns_read(fit: Fit, history: pd.DataFrame) -> list[str]:
    names = list(fit._series.start.values)
    return [*names, "policy_rate"] if "regime" in names and "policy_rate" in history else names


def _length(series: Series) -> int:
    return series.start.period.ordinal - series.first.ordinal + 1
