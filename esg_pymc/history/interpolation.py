"""A quarterly index that has been filled in to look monthly."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .._support.errors import InputError
from .checks import repeats_by_quarter

# Over so many quarters, the most that a straight line bends between its knots, as a share of how
# much it bends at them. Rounding bends it too, which a long span sees through.
_BENDS_BETWEEN_KNOTS = {8: 0.08, 40: 0.45}
# In observed prices a rise in inflation tends to be undone. In a spline it goes on.
_SPLINE_PERSISTENCE, _SPLINE_MONTHS = 0.35, 58


def interpolated_months(index: pd.Series) -> pd.PeriodIndex:
    """Those whose values were filled in between the ones of each quarter."""
    months = index.index
    bends = np.diff(np.log(index.to_numpy()), n=2)
    known = bends[np.isfinite(bends)]
    if months.freqstr != "M" or len(known) < 24 or known.std() < 1e-9:
        return months[:0]
    filled = np.zeros(len(index), bool)
    for first in range(3):
        filled |= _between_knots(np.abs(bends), first)
    if not filled.any() and len(known) >= _SPLINE_MONTHS:
        persistence = np.sum(known[1:] * known[:-1]) / np.sum(known**2)
        filled = (persistence > _SPLINE_PERSISTENCE) & (months.month % 3 > 0)
    return months[filled & index.notna().to_numpy()]


def check_is_monthly(cpi: pd.Series, user: str) -> None:
    """Filled months would pass for evidence on how inflation varies and persists."""
    if len(months := repeats_by_quarter(cpi)):
        how = "moves only once a quarter"
    elif len(months := interpolated_months(cpi)):
        how = "is interpolated between quarters"
    else:
        return
    raise InputError(
        f"cpi {how} from {months[0]} to {months[-1]}, and {user} needs an index that is observed "
        "every month. Fit M6, which takes a quarterly one, or leave out those months."
    )


def _between_knots(bends: np.ndarray, first: int) -> np.ndarray:
    """By month, if the knots are at every third of the `bends` from the `first`."""
    quarters = (len(bends) - first) // 3
    knots, *others = bends[first : first + 3 * quarters].reshape(quarters, 3).T
    between = np.maximum(*others)
    filled = np.zeros(len(bends) + 2, bool)
    for span, share in _BENDS_BETWEEN_KNOTS.items():
        if quarters < span:
            continue
        at_knots, *sums = (sliding_window_view(x, span).sum(axis=1) for x in (knots, *others))
        for start in np.flatnonzero(np.maximum(*sums) < share * at_knots):
            # A long span may reach into months that were observed, which bend as knots do.
            straight = between[start : start + span] < 3 * share * at_knots[start] / span
            rows = first + 3 * (start + np.flatnonzero(straight))
            filled[rows + 2] = filled[rows + 3] = True
    # The months before the first knot have too few bends to be judged, and go with those after it.
    filled[max(first - 1, 0) : first + 1] = filled[first + 2]
    return filled
