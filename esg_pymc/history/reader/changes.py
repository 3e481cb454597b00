"""Indices that are published as rates of change."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..periods import annual_frequency, list_periods
from ..slips import sign_of_changes
from .observed import Observed
from .options import CHANGE_UNITS, INDEX_UNITS, Options
from .questions import Question
from .spelling import Keywords, option
from .vocabulary import mention

_CHANGE = re.compile(r"\b(change|growth|inflation|(?<!total.)return|yoy|mom)\b")


def index_unit(index: Observed) -> tuple[str, str]:
    """Whether an index is a level or a change, and the evidence for it."""
    name, published = index.meaning.column, index.meaning.unit
    if index.given_unit:
        if index.given_unit not in INDEX_UNITS:
            raise InputError(f"{name} is an index, so its unit is one of {', '.join(INDEX_UNITS)}.")
        return index.given_unit, "you said"
    if published in (*INDEX_UNITS, "yearly_change"):
        return published.replace("yearly", "percent"), "its code says"
    if evidence := _evidence_of_changes(index):
        if _is_yearly(index) and not index.is_annual:
            raise _yearly_error(index)
        raise _which_change(index, f"looks like a rate of change, as {evidence}", {})
    return "level", "nothing says otherwise"


def chained(
    changes: pd.Series, unit: str, index: Observed, options: Options, decide: Callable[[str], None]
) -> pd.Series:
    """An index that is 100 in the first period, from the changes in consecutive periods."""
    known = changes.dropna()
    if known.index.freqstr == "M" and _is_yearly(index):
        if not options.annual:
            raise _yearly_error(index)
        month = options.month or 12
        known = known[known.index.month == month]
        known = known.set_axis(known.index.asfreq(annual_frequency(month)))
    steps = np.diff(known.index.asi8)
    step = 3 if known.index.freqstr == "M" and len(steps) and steps.min() == 3 else 1
    if (steps != step).any():
        known = _unbroken(known, step, index, options, decide)
    if known.empty:
        return known
    typical = known.median() / CHANGE_UNITS[unit] / step
    is_monthly_price = known.index.freqstr == "M" and index.meaning.column in ("cpi", "wage_index")
    if is_monthly_price and typical > 0.01 and index.meaning.unit != "percent_change":
        raise InputError(
            f"{index.origin} would be chained at typically {typical:.1%} a month, so its values "
            "may be changes over 12 months. Download the index itself."
        )
    decide(f"chained into an index that is 100 in {known.index[0]}")
    growth = (1 + known / CHANGE_UNITS[unit]).cumprod()
    return 100 * growth / growth.iloc[0]


def _unbroken(
    known: pd.Series, step: int, index: Observed, options: Options, decide: Callable[[str], None]
) -> pd.Series:
    """The changes after the last break in the period asked for."""
    known = known[options.covers(known.index)]
    breaks = np.flatnonzero(np.diff(known.index.asi8) != step)
    if not len(breaks):
        return known
    missing, after = known.index[breaks[-1]] + step, known.index[breaks[-1] + 1]
    if index.given_unit:
        raise InputError(
            f"{index.origin} has no change for {missing}, so the later levels are unknown. Add it, "
            f"download the index itself, or give {option('start', str(after))}."
        )
    decide(f"{list_periods(known.index[: breaks[-1] + 1])} left out, as {missing} has no change")
    return known.loc[after:]


def _is_yearly(index: Observed) -> bool:
    """Whether each value is the change over a year: by its labels, or by how smoothly it moves."""
    if index.meaning.unit in ("yearly_change", "percent_change"):
        return index.meaning.unit == "yearly_change"
    values = index.known
    if mention("yearly_change", index.heading):
        return True
    is_small = np.quantile(np.abs(values), 0.9) < 0.15 and not index.says_percent
    in_decimals = index.given_unit == "decimal_change" if index.given_unit else is_small
    # Neighbours share eleven months. Even in a hyperinflation, monthly changes are rougher.
    smooth = len(values) >= 12 and np.std(np.diff(values)) < 0.4 * np.std(values)
    return bool(smooth and np.abs(values).max() > (0.01 if in_decimals else 1))


def _yearly_error(index: Observed) -> Question:
    cause = "looks like a rate of change over 12 months, which can only make an annual table"
    return _which_change(index, cause, {"annual": True})


def _which_change(index: Observed, cause: str, options: Keywords) -> Question:
    step = "a year" if options else "the row"
    cases = {f"Changes since {step} before, in percent": "percent_change"}
    if index.given_unit or index.meaning.unit == "yearly_change":
        cases = {f"Changes since {step} before": index.given_unit or "percent_change"}
    elif not (index.says_percent or index.percent_signs):
        cases |= {"The same, as decimals": "decimal_change"} if abs(index.known).max() < 1 else {}
        cases |= {"Levels after all": "level"} if index.known.min() > 0 and not options else {}
    return Question(
        f"{index.origin} {cause}. Download the index itself, or say what these values are.",
        {case: {"units": {index.reference: unit}} | options for case, unit in cases.items()},
    )


def _evidence_of_changes(index: Observed) -> str | None:
    values = index.known
    if index.percent_signs:
        return "it has percent signs"
    if index.meaning.unit == "change" or index.says_percent:
        return "its header says"
    said = _CHANGE.search(index.heading) or mention("yearly_change", index.heading)
    if said and np.abs(values).max() < 25:
        return "its header says"
    if np.sum(values <= 0) > max(1, len(values) / 20):
        return "many values are zero or negative"
    return sign_of_changes(index.meaning.column, values, is_annual=index.is_annual)
