"""The history that a command's `--data` option names."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import InputError, unknown_name

if TYPE_CHECKING:
    import pandas as pd


def history_from(name_or_path: str | Path) -> "pd.DataFrame":
    """A bundled data set or a file. What the reader decided goes to the error output."""
    from ..history.datasets import DATASETS, load_dataset
    from ..history.reading import read_history

    if str(name_or_path) in DATASETS:
        return load_dataset(str(name_or_path))
    path = Path(name_or_path).expanduser()
    if not path.exists() and str(name_or_path) == path.stem:
        raise unknown_name("data set or file", str(name_or_path), DATASETS)
    try:
        history = read_history(path)
    except InputError as error:
        if " (--" not in str(error):
            raise
        raise InputError(
            f"{error} These are options of `esg data build`, which writes a table to use here."
        ) from error
    for decision in history.attrs["decisions"]:
        print(decision, file=sys.stderr)
    return history
