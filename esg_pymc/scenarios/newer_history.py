"""Reading another history than the fit's own, without losing the model's memory of that."""

import numpy as np
import pandas as pd

from .._errors import InputError
from ..dynamics.regimes import REGIMES
from ..history.joining import NotJoinable, join_histories
from ..inference.record import Fit
from ..models.block import Series
from ..models.monthly.series import MonthlySeries


def starting_series(fit: Fit, history: pd.DataFrame | None) -> tuple[Series | None, list[str]]:
    """The series that paths continue, if there is any history, and notes on it."""
    if history is None:
        return None if fit._history is None else fit._series, []
    series, apart = continued_series(fit, history)
    known = () if fit._history is None else fit._series.notes
    notes = [note for note in series.notes if note not in known]
    return series, notes + short_memory_notes(fit, series, apart)


def continued_series(fit: Fit, history: pd.DataFrame) -> tuple[Series, str]:
    """The history joined to the fit's own; or else alone, with a sentence that says why."""
    history, apart = with_fits_tolerance(fit, fit._settled.checked(history)), ""
    if fit._history is not None:
        try:
            history = _joined(fit, fit._history, history)
        except NotJoinable as reason:
            apart = f" It is not joined to the fit's own history, because {reason}."
    try:
        return fit._settled.prepare(history, fitting=False), apart
    except InputError as error:
        raise InputError(f"{error}{apart}") from None


def with_fits_tolerance(fit: Fit, history: pd.DataFrame) -> pd.DataFrame:
    """A checked history whose policy rate gives regimes by the same rule as the fit's did."""
    own = fit._history
    if own is None or "policy_tolerance" not in own.columns.difference(history.columns):
        return history
    known = own["policy_tolerance"].dropna()
    if "policy_rate" not in history or known.empty:
        return history
    return history.assign(policy_tolerance=known.reindex(history.index, method="nearest"))


def short_memory_notes(fit: Fit, series: Series, apart: str) -> list[str]:
    model = fit._settled
    needed = min(model.memory_steps(), np.inf if fit._history is None else _length(fit._series))
    if _length(series) >= needed:
        return []
    unit = "months" if model.steps_per_year == 12 else "years"
    return [
        f"The history has {_length(series)} {unit}, and {model.name}'s moving averages need "
        f"{needed}, so results will lean on a rough guess at them.{apart} Give a longer history."
    ]


def _joined(fit: Fit, own: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    series, needed = fit._series, list(fit._series.start.values)
    if "regime" in needed and "policy_rate" in history:
        needed.append("policy_rate")
    elif "regime" in needed and isinstance(series, MonthlySeries):
        own = own.assign(regime=pd.Series(np.array(REGIMES)[series.regimes], series.months))
        own = own.loc[series.first :]
    return join_histories(own, history, needed)


def _length(series: Series) -> int:
    return series.start.period.ordinal - series.first.ordinal + 1
