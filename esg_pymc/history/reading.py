"""From a user's files to a checked history."""

import pandas as pd

from .._files import PathLike, existing_file
from .checks import checked_history


def read_history(source: PathLike | list[PathLike]) -> pd.DataFrame:
    """Read a history from CSV files that have a `date` column and the package's column names."""
    tables = [
        checked_history(pd.read_csv(existing_file(path, "data file"), float_precision="round_trip"))
        for path in (source if isinstance(source, list) else [source])
    ]
    return checked_history(pd.concat(tables, axis="columns"))
