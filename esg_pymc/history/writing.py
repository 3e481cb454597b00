"""A history as a CSV file that `read_history` and spreadsheets both read back unchanged."""

import pandas as pd

from .._support.drafts import replacing
from .._support.files import PathLike, check_csv, inert
from .checks import checked_history


def write_history(history: pd.DataFrame, path: PathLike) -> None:
    """Write a history, with each month, or each year that ends before December, as its last day."""
    history = checked_history(history)
    if history.index.freqstr != "Y-DEC":
        history = history.set_axis(history.index.asfreq("D", "end"))
    with replacing(check_csv(path)) as draft:
        history.rename(columns=inert).to_csv(draft, lineterminator="\n")
