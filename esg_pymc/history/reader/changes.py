"""Indices that are published as rates of change."""

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ..periods import annual_frequency, list_periods
from ..slips import sign_of_changes
from .options import CHANGE_UNITS, INDEX_UNITS, Options
from .piece import Piece
from .questions import Question
from .sampling import Decide, Spacing
from .spelling import option
from .vocabulary import mention


def index_unit(index: Piece) -> tuple[str, str]:
    """Whether an index is a level or a change, and the evidence for it."""
    values, published = index.known, index.meaning.unit
    if published in (*INDEX_UNITS, "yearly_change"):
        return published.replace("yearly", "percent"), "its code says"
    named = mention("change", index.heading) or mention("yearly_change", index.heading)
    if published == "change" or index.says_percent or (named and np.abs(values).max() < 25):
        sign: str | None = "its header or its percent signs say"
    elif np.sum(values <= 0) > max(1, len(values) / 20):
        sign = "many values are zero or negative"
    elif not (sign := sign_of_changes(index.name, values, is_annual=index.is_annual)):
        return "level", "nothing says otherwise"
    raise _which_change(index, None if _is_yearly(index) and not index.is_annual else sign)


def chained(
    changes: pd.Series, unit: str, index: Piece, spacing: Spacing, options: Options, decide: Decide
) -> pd.Series:
    """An index that is 100 in the first period, from the changes in consecutive periods."""
    if spacing not in (Spacing.PERIODS, Spacing.YEARS):
        raise InputError(
            f"{index.origin} has changes by day. Download the index itself, or give "
            f"{option('drop', index.reference)}."
        )
    known, month = changes.dropna() / CHANGE_UNITS[unit], options.month or 12
    if known.index.freqstr == "M" and _is_yearly(index):
        if not options.annual:
            raise _which_change(index, None)
        known = known[known.index.month == month].asfreq(annual_frequency(month))
    is_monthly, steps = known.index.freqstr == "M", np.diff(known.index.asi8)
    step = 3 if is_monthly and len(steps) and steps.min() == 3 else 1
    known = known[options.covers(known.index)] if (steps != step).any() else known
    if len(breaks := np.flatnonzero(np.diff(known.index.asi8) != step)):
        missing, after = known.index[breaks[-1]] + step, known.index[breaks[-1] + 1]
        if index.meaning.given_unit:
            raise InputError(
                f"{index.origin} has no change for {missing}, so the later levels are unknown. Add "
                f"it, download the index itself, or give {option('start', str(after))}."
            )
        decide(f"{list_periods(known.loc[:missing].index)} left out, as {missing} has no change")
        known = known.loc[after:]
    if known.empty:
        return known
    is_monthly_price = is_monthly and index.name in ("cpi", "wage_index")
    if is_monthly_price and known.median() > 0.01 * step and index.meaning.unit != "percent_change":
        raise InputError(
            f"{index.origin} would be chained at typically {known.median() / step:.1%} a month, so "
            "its values may be changes over 12 months. Download the index itself."
        )
    decide(f"chained into an index that is 100 in {known.index[0]}")
    return 100 * (1 + known).cumprod() / (1 + known.iloc[0])


def _is_yearly(index: Piece) -> bool:
    """Whether each value is the change over a year: by its labels, or by how smoothly it moves."""
    values, given = index.known, index.meaning.given_unit
    if index.meaning.unit in ("yearly_change", "percent_change"):
        return index.meaning.unit == "yearly_change"
    is_small = np.quantile(np.abs(values), 0.9) < 0.15 and not index.says_percent
    one_percent = 0.01 if (given == "decimal_change" if given else is_small) else 1
    is_large = np.abs(values).max() > one_percent
    # Neighbours share eleven months. Even in a hyperinflation, monthly changes are rougher.
    smooth = len(values) >= 12 and np.std(np.diff(values)) < 0.4 * np.std(values)
    return bool(mention("yearly_change", index.heading) or (smooth and is_large))


def _which_change(index: Piece, sign: str | None) -> Question:
    """Without a `sign` of other changes, they are over 12 months."""
    cause = f", as {sign}" if sign else " over 12 months, which can only make an annual table"
    since, given = "the row" if sign else "a year", index.meaning.given_unit
    in_unit = "in decimals" if given == "decimal_change" else "in percent"
    cases = {f"Changes since {since} before, {in_unit}": given or "percent_change"}
    if not (given or index.says_percent or index.meaning.unit == "yearly_change"):
        cases |= {"The same, as decimals": "decimal_change"} if abs(index.known).max() < 1 else {}
        cases |= {"Levels after all": "level"} if index.known.min() > 0 and sign else {}
    annual = {} if sign else {"annual": True}
    return Question(
        f"{index.origin} looks like a rate of change{cause}. Download the index itself, or say "
        "what these values are.",
        {case: {"units": {index.reference: unit}} | annual for case, unit in cases.items()},
    )
