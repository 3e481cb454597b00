"""What a history must satisfy before a model may use it."""

import hashlib
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from .._support.errors import InputError, warn
from ..dynamics.regimes import REGIMES
from ..series.registry import STANDARD, Registry
from .basis import stated_basis, with_remembered_basis
from .columns import SERIES_NOTES, TEXT_COLUMNS, YIELD_BASIS, standard_name, yield_tenors
from .notes import changes_of_notes, noted_rows, with_one_column_of_notes, with_remembered_notes
from .periods import as_periods

# As decimals, rates lie in this range, and their median is below TYPICAL_RATE_LIMIT.
RATE_RANGE = (-0.2, 1.0)
TYPICAL_RATE_LIMIT = 0.3
_TOLERANCE_LIMIT = 0.01


def checked_history(frame: pd.DataFrame, registry: Registry = STANDARD) -> pd.DataFrame:
    """A copy of `frame` in standard form, or an error that names column, date and remedy.

    The standard form has consecutive months or years, oldest first, in a PeriodIndex named
    `date`, and float columns apart from those of text. Cells may be missing.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"A history is a pandas DataFrame, not {type(frame).__name__}. "
            "Get one from esg.load_dataset or esg.read_history."
            + (
                " Histories by economy need an esg.MultiEconomy."
                if isinstance(frame, Mapping)
                else ""
            )
        )
    _check_names(frame := with_one_column_of_notes(frame))
    # A name that a model declares is that of the user's own series.
    names = [name if registry.get(name) else standard_name(name) for name in frame.columns]
    if names != list(frame.columns):
        _check_one_spelling(list(frame.columns), names)
        _check_names(frame := frame.set_axis(names, axis="columns"))
    return in_standard_form(with_remembered_columns(frame), registry)


def with_remembered_columns(frame: pd.DataFrame) -> pd.DataFrame:
    return with_remembered_notes(with_one_column_of_notes(with_remembered_basis(frame)))


def in_standard_form(frame: pd.DataFrame, registry: Registry = STANDARD) -> pd.DataFrame:
    """With its columns named as they are, as a stored history must stay."""
    dates = frame.index
    if "date" in frame.columns:
        dates, frame = pd.Index(frame["date"]), frame.drop(columns="date")
    if frame.empty:
        raise InputError("The history is empty. Check the dates and columns you selected.")
    periods = as_periods(dates).rename("date")
    if not periods.is_monotonic_increasing:
        order = periods.argsort()
        periods, frame = periods[order], frame.iloc[order]
    _check_consecutive(periods)

    texts = [name for name in frame.columns if name in TEXT_COLUMNS]
    series = frame.drop(columns=texts) if texts else frame
    values = _as_numbers(series, periods)
    for column, column_values in zip(series.columns, values.T, strict=True):
        check_values(column, column_values, periods, registry)
    history = pd.DataFrame(values, periods, list(series.columns), copy=True)
    for name in texts:
        history.insert(frame.columns.get_loc(name), name, _as_text(frame[name], periods))
    if "regime" in history:
        history["regime"] = _regimes(history["regime"])
    if basis := stated_basis(history):
        history[YIELD_BASIS] = history.attrs[YIELD_BASIS] = str(basis)
    if SERIES_NOTES in history and noted_rows(history[SERIES_NOTES]):
        history.attrs[SERIES_NOTES] = changes_of_notes(history[SERIES_NOTES])
    return history


def steps_per_year(history: pd.DataFrame) -> int:
    """12 for a checked monthly history, 1 for an annual one."""
    return 12 if history.index.freqstr == "M" else 1


def complete_span(
    history: pd.DataFrame,
    columns: Iterable[str],
    *,
    least: int,
    user: str,
    remedies: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """`columns` of a checked history, over the span in which all of them have values.

    `least` is the fewest rows that will do, and `user` names who needs them, as in "M4".
    `remedies` are further ones, for a column that has a gap or never changes.
    """
    names, remedies = list(dict.fromkeys(columns)), remedies or {}
    if not names:
        return history[[]]
    if absent := [name for name in names if name not in history.columns]:
        noun = "columns" if len(absent) > 1 else "column"
        raise InputError(
            f"{user} needs the {noun} {', '.join(absent)}, and the "
            f"history has only {', '.join(history.columns)}. Add or rename the data."
        )
    table, dates = history[names], history.index
    present = table.notna().to_numpy()
    if not (filled := present.any(axis=0)).all():
        raise InputError(f"{user} needs {names[filled.argmin()]}, which is empty. Add its values.")

    starts, stops = present.argmax(axis=0), len(table) - present[::-1].argmax(axis=0)
    start, stop = starts.max(), stops.min()
    limits = []
    if start > 0:
        limits.append(f"{names[starts.argmax()]} starts in {dates[start]}")
    if stop < len(table):
        limits.append(f"{names[stops.argmin()]} ends in {dates[stop - 1]}")
    cause = " and ".join(limits)

    if stop - start < least:
        unit = "months" if steps_per_year(history) == 12 else "years"
        raise InputError(
            f"{user} needs at least {least} {unit} of data, and the history has "
            f"{max(stop - start, 0)} ({cause or f'{dates[0]} to {dates[-1]}'}). "
            "Give a longer history."
        )
    if not present[start:stop].all():
        row, column = np.argwhere(~present[start:stop])[0]
        raise InputError(
            f"{names[column]} has no value for {dates[start + row]}, and {user} needs an unbroken "
            "series. Add the value, start after the gap, or interpolate with "
            "esg.read_history(..., fill_gaps=True) or `esg data build --fill-gaps`."
            + _further(remedies, names[column])
        )
    span = table.iloc[start:stop]
    _check_varies(span, user, remedies)
    if cause:
        warn(f"{user} uses {dates[start]} to {dates[stop - 1]} only, because {cause}.")
    return span


def data_hash(history: pd.DataFrame) -> str:
    """A fingerprint of the dates and values, the same for any order of the columns."""
    history = in_standard_form(with_remembered_columns(history))
    # A year's label leaves out its last month, which a CSV file does not keep either.
    digest = hashlib.sha256(f"{history.index[0]} {len(history)}".encode())
    for column in sorted(history.columns):
        digest.update(f"\0{column}\0".encode())
        if column in TEXT_COLUMNS:
            digest.update(",".join(history[column].fillna("")).encode())
        else:
            digest.update(_rounded(history[column].to_numpy()).astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def looks_seasonal(cpi: pd.Series, *, is_unadjusted: bool = False) -> bool:
    """Whether a monthly price index has a calendar pattern, as an unadjusted one does.

    An F test, at the 0.1% level, that the change in inflation has the same mean in every
    calendar month. Differencing removes the slow swings of inflation, which would hide the pattern.
    For an index that is known to be unadjusted, it is enough that the pattern outweighs the error
    of estimating it.
    """
    changes = np.diff(np.log(cpi.to_numpy(dtype=float)), n=2)
    months = np.flatnonzero(np.isfinite(changes)) % 12
    changes = changes[np.isfinite(changes)]
    counts = np.bincount(months, minlength=12)
    if (
        getattr(cpi.index, "freqstr", "").startswith("Y")
        or counts.min() < 3
        or changes.std() < 1e-9
    ):
        return False
    means = (np.bincount(months, changes) / counts)[months]
    between = np.sum((means - changes.mean()) ** 2) / 11
    within = np.sum((changes - means) ** 2) / (len(changes) - 12)
    if is_unadjusted:
        return bool(between > 2 * within)
    return bool(within == 0 or fdtrc(11, len(changes) - 12, between / within) < 0.001)


def repeats_by_quarter(index: pd.Series) -> pd.PeriodIndex:
    """The months of two or more years in which an index moves only from quarter to quarter."""
    still = np.diff(index.to_numpy()) == 0
    # A backtest asks at every origin, and few indices stand still for three months so often.
    if index.index.freqstr != "M" or np.sum(still[1:] & still[:-1]) < 8:
        return index.index[:0]
    quarters = index.groupby(index.index.asfreq("Q"))
    flat = (quarters.count() == 3) & (quarters.max() == quarters.min())
    runs = (~flat).cumsum()[flat]
    moves = (quarters.max().diff() != 0)[flat].groupby(runs).transform("sum")
    return index.index[index.index.asfreq("Q").isin(moves.index[moves >= 8])]


def _rounded(values: np.ndarray) -> np.ndarray:
    """About eight digits of each value, since parsers of text disagree in the last few."""
    mantissa, exponent = np.frexp(values)
    rounded = np.ldexp(np.round(mantissa * 2**28), exponent - 28)
    return np.where(np.isnan(values), np.inf, rounded + 0.0)  # one pattern for NaN, one for zero


def _check_names(frame: pd.DataFrame) -> None:
    for name in frame.columns:
        if not isinstance(name, str):
            raise InputError(f"The history has a column named {name!r}. Name columns with text.")
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"The history has two columns named {name}. Keep one.")
    seen: dict[float, str] = {}
    for name, tenor in yield_tenors(frame).items():
        if seen.setdefault(tenor, name) != name:
            raise InputError(f"{seen[tenor]} and {name} are the same tenor. Keep one.")


def _check_one_spelling(given: list[str], names: list[str]) -> None:
    first: dict[str, str] = {}
    for spelling, name in zip(given, names, strict=True):
        if first.setdefault(name, spelling) != spelling:
            raise InputError(f"{first[name]} and {spelling} are both {name}. Keep one.")


def _check_consecutive(periods: pd.PeriodIndex) -> None:
    steps = np.diff(periods.asi8)
    if (steps == 0).any():
        raise InputError(
            f"The history has more than one row for {periods[steps.argmin()]}. Keep one, or let "
            "esg.read_history turn daily data into month-end values."
        )
    if (steps > 1).any():
        row = np.argmax(steps > 1)
        raise InputError(
            f"The history jumps from {periods[row]} to {periods[row + 1]}, and needs a row for "
            f"every month or every year. Add {periods[row] + 1}, start after the gap, or "
            "interpolate with esg.read_history(..., fill_gaps=True)."
        )


def _as_numbers(series: pd.DataFrame, periods: pd.PeriodIndex) -> np.ndarray:
    for column, dtype in series.dtypes.items():
        if dtype.kind in "fiu":
            continue
        for period, cell in zip(periods, series[column], strict=True):
            number = isinstance(cell, int | float | np.number) and not isinstance(cell, bool)
            if not (number or cell is None or cell is pd.NA):
                raise InputError(
                    f"{column} holds {cell!r} in {period}, which is not a number. Correct it, "
                    "drop the column, or pass the data through esg.read_history."
                )
    if (series.dtypes == np.float64).all():
        return series.to_numpy()
    return series.astype("Float64").to_numpy(dtype=float, na_value=np.nan)


def check_values(
    column: str, values: np.ndarray, periods: pd.PeriodIndex, registry: Registry
) -> None:
    """Refuse values that the series of this name cannot take."""

    def refuse(wrong: np.ndarray, advice: str) -> None:
        if wrong.any():
            row = wrong.argmax()
            raise InputError(f"{column} is {values[row]:g} in {periods[row]}. {advice}")

    refuse(np.isinf(values), "Correct the value, or leave it blank.")
    if (series := registry.get(column)) and series.positive:
        reasons = {
            "index": ", being the level of an index, not its rate of change",
            "dividend_yield": ", being a yield",
        }
        refuse(
            values <= 0, f"It must be positive{reasons.get(series.kind, '')}. Correct the value."
        )
    if column == "policy_tolerance":
        outside = (values < 0) | (values > _TOLERANCE_LIMIT)
        refuse(outside, f"Give a decimal from 0 to {_TOLERANCE_LIMIT}, such as 0.00125.")
    if registry.is_decimal(column):
        advice = (
            "That looks like percent, and rates are decimals (0.05 for 5%). "
            f"Divide by 100, or give esg.read_history units={ {column: 'percent'} } "
            f"(esg data build --units {column}=percent)."
        )
        refuse((values < RATE_RANGE[0]) | (values > RATE_RANGE[1]), advice)
        high = values > TYPICAL_RATE_LIMIT
        if 2 * high.sum() > np.isfinite(values).sum():
            refuse(high, advice)


def _as_text(column: pd.Series, periods: pd.PeriodIndex) -> pd.Series:
    cells = column.to_numpy(dtype=object, na_value="")
    return pd.Series([str(cell).strip() or None for cell in cells], periods, dtype="str")


def _regimes(cells: pd.Series) -> pd.Series:
    labels = cells.str.lower()
    if (unknown := labels.notna() & ~labels.isin(REGIMES)).any():
        period = unknown.idxmax()
        raise InputError(
            f"regime is {cells[period]!r} in {period}. "
            f"Write {', '.join(REGIMES)}, or leave it blank."
        )
    return labels


def _further(remedies: Mapping[str, str], column: str) -> str:
    return f" {remedies[column]}" if column in remedies else ""


def _check_varies(span: pd.DataFrame, user: str, remedies: Mapping[str, str]) -> None:
    names = [name for name in span.columns if name not in ("regime", "policy_tolerance")]
    values = span[names].to_numpy()
    constant = (values == values[0]).all(axis=0)
    if len(span) > 1 and constant.any():
        column = constant.argmax()
        raise InputError(
            f"{names[column]} is {values[0, column]:g} throughout {span.index[0]} to "
            f"{span.index[-1]}, so {user} cannot learn how it moves. "
            "Check the column, or give a longer history." + _further(remedies, names[column])
        )
