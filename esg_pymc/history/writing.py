"""A history as a CSV file that `read_history` and spreadsheets both read back unchanged."""

from pathlib import Path

import pandas as pd

from .._errors import InputError
from .._files import PathLike, check_writable, replacing
from .checks import checked_history


def check_destination(path: PathLike) -> Path:
    """Refuse a path that a history cannot be written to."""
    target = check_writable(path)
    if target.suffix.lower() != ".csv":
        raise InputError(f"A history is written as CSV. Give a name such as {target.stem}.csv.")
    return target


def write_history(history: pd.DataFrame, path: PathLike) -> None:
    """Write a history, with each month, or each year that ends before December, as its last day."""
    history = checked_history(history)
    if history.index.freqstr != "Y-DEC":
        history = history.set_axis(history.index.asfreq("D", "end"))
    # A spreadsheet would run a name that starts with one of these as a formula.
    history = history.rename(columns=lambda name: f"'{name}" if name[:1] in "=+-@\t\r" else name)
    with replacing(check_destination(path)) as draft:
        history.to_csv(draft, lineterminator="\n")
