"""Missing values inside a series."""

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ..checks import repeats_by_quarter
from ..columns import TEXT_COLUMNS, is_index
from ..periods import gaps_in, list_periods
from .spelling import option


def close_gaps(table: pd.DataFrame, fill: bool, decisions: list[str]) -> pd.DataFrame:
    """The table on consecutive periods, from its first value to its last, with its gaps listed."""
    listed = table.index
    known = listed[table.notna().any(axis="columns")]
    table = table.reindex(pd.period_range(known[0], known[-1]))
    if not fill:
        _check_no_stretch_is_absent(table.index.difference(listed))
    for name in table.columns.drop(TEXT_COLUMNS, errors="ignore"):
        values = table[name]
        if is_index(name) and len(repeats := repeats_by_quarter(values)):
            decisions.append(
                f"{name} is quarterly in {list_periods(repeats)}, with each value repeated for "
                "three months. It is kept so."
            )
        if (gaps := gaps_in(values)).empty:
            continue
        if fill:
            table[name] = _filled(name, values)
            filled = ", ".join(f"{period} = {table.at[period, name]:.6g}" for period in gaps)
            decisions.append(f"{name}: filled {filled}.")
        else:
            decisions.append(_listed(name, gaps))
    return table


def _runs(periods: pd.PeriodIndex) -> np.ndarray:
    """For each period, the length of the run of consecutive ones that it is in."""
    runs = np.cumsum(np.diff(periods.asi8, prepend=periods.asi8[:1]) > 1)
    return np.bincount(runs)[runs]


def _check_no_stretch_is_absent(absent: pd.PeriodIndex) -> None:
    """Half a year with no row at all is more likely a mistyped date or a forgotten file."""
    if len(stretches := absent[_runs(absent) >= 6]):
        raise InputError(
            f"The history has a gap: there are no rows for {list_periods(stretches)}. Check the "
            "dates beside it, add what is missing, give "
            f"{option('start', str(stretches[-1] + 1))}, or interpolate with "
            f"{option('fill_gaps', True)}."
        )


def _listed(name: str, gaps: pd.PeriodIndex) -> str:
    between_quarters = gaps[_runs(gaps) == 2] if gaps.freqstr == "M" else gaps[:0]
    if len(between_quarters) < max(4, len(gaps) / 2):
        return f"{name} has no value for {list_periods(gaps, None)}, and stays blank there."
    others = gaps.difference(between_quarters)
    return (
        f"{name} is quarterly from {between_quarters[0] - 1} to {between_quarters[-1] + 1}, and "
        "stays blank between quarters."
        + (f" It also has no value for {list_periods(others, None)}." if len(others) else "")
    )


def _filled(name: str, values: pd.Series) -> pd.Series:
    if name in ("policy_rate", "policy_tolerance"):
        return values.ffill(limit_area="inside")
    if is_index(name) and values.min() > 0:  # at a constant rate of growth
        return values.fillna(np.exp(np.log(values).interpolate(limit_area="inside")))
    return values.interpolate(limit_area="inside")
