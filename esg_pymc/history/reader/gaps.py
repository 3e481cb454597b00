"""Missing values inside a series, and jumps that suggest a slip."""

import numpy as np
import pandas as pd

from ..._errors import InputError, warn
from ...series.tenors import tenor_of
from ..checks import steps_per_year
from ..columns import INDICES
from ..periods import list_periods
from .options import option

# The largest believable factor between consecutive values of an index: monthly, annual.
_LARGEST_MOVE = {"cpi": (1.25, 3), "wage_index": (1.25, 3), "equity_index": (2, 4)}


class GapError(InputError):
    """A series lacks values between its first and its last."""

    column: str
    periods: pd.PeriodIndex


def close_gaps(table: pd.DataFrame, fill: bool, decisions: list[str]) -> pd.DataFrame:
    """The table on consecutive periods, from its first value to its last, with gaps dealt with."""
    listed = table.index
    known = listed[table.notna().any(axis="columns")]
    table = table.reindex(pd.period_range(known[0], known[-1]))
    for name in table.columns.drop("regime", errors="ignore"):
        values = table[name]
        gaps = table.index[values.isna() & values.ffill().notna() & values.bfill().notna()]
        if gaps.empty:
            continue
        if fill:
            table[name] = _filled(name, values)
            filled = ", ".join(f"{period} = {table.at[period, name]:.6g}" for period in gaps)
            decisions.append(f"{name}: filled {filled}.")
            continue
        suspended = _suspensions(gaps, listed) if tenor_of(name) else gaps[:0]
        if len(suspended) < len(gaps):
            raise _gap_error(name, gaps.difference(suspended), values)
        decisions.append(
            f"{name} has no quotes for {list_periods(gaps, None)}, and stays blank. A model that "
            f"needs it will stop there: {option('drop', name)} leaves it out."
        )
    return table


def warn_of_jumps(history: pd.DataFrame) -> None:
    """A change of base year or a slipped decimal mark would pass for a huge return."""
    for name in history.columns.intersection(INDICES):
        values = history[name].to_numpy()
        limit = _LARGEST_MOVE[name][steps_per_year(history) == 1]
        jumps = np.abs(np.diff(np.log(values))) > np.log(limit)
        if jumps.any():
            row = jumps.argmax()
            warn(
                f"{name} jumps from {values[row]:g} to {values[row + 1]:g} in "
                f"{history.index[row + 1]}. Check for a typing slip or a change of base year."
            )


def _suspensions(gaps: pd.PeriodIndex, listed: pd.PeriodIndex) -> pd.PeriodIndex:
    """Runs of twelve or more blanks in rows that exist, as when a tenor was not issued."""
    runs = np.cumsum(np.diff(gaps.asi8, prepend=gaps.asi8[0]) > 1)
    return gaps[(np.bincount(runs)[runs] >= 12) & gaps.isin(listed)]


def _filled(name: str, values: pd.Series) -> pd.Series:
    if name in ("policy_rate", "policy_tolerance"):
        return values.ffill(limit_area="inside")
    if name in INDICES and values.min() > 0:  # at a constant rate of growth
        return values.fillna(np.exp(np.log(values).interpolate(limit_area="inside")))
    return values.interpolate(limit_area="inside")


def _gap_error(name: str, gaps: pd.PeriodIndex, values: pd.Series) -> InputError:
    shown = list_periods(gaps)
    quarterly = gaps.freqstr == "M" and (np.diff(values.dropna().index.asi8) % 3 == 0).all()
    other = option("annual", True) if quarterly else option("start", str(gaps[-1] + 1))
    error = GapError(
        f"{name} has a gap: no value for {shown}{', being quarterly' * bool(quarterly)}. Add what "
        f"is missing, give {other}, or interpolate with {option('fill_gaps', True)}."
    )
    error.column, error.periods = name, gaps
    return error
