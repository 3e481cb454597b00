"""A history as series, some of which are log changes of its columns."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._support.errors import InputError
from ..series.registry import STANDARD, Registry


def series_table(
    history: pd.DataFrame, names: Iterable[str], registry: Registry = STANDARD
) -> pd.DataFrame:
    """The named series, missing wherever the history does not give them."""

    def made(name: str) -> pd.Series:
        columns = history.reindex(columns=registry.columns_of(name))
        if registry.kind(name) == "change":
            return np.log(columns).diff().sum(axis=1, skipna=False)
        return columns[name]

    return pd.DataFrame({name: made(name) for name in names}, history.index)


def changes_in(history: pd.DataFrame) -> list[str]:
    """The changes that the history has the columns for."""
    return [x for x in STANDARD.named("change") if set(STANDARD[x].columns) <= set(history)]


def seasonal_pattern(index: pd.Series) -> tuple[float, ...]:
    """The mean log change of each calendar month from January, less that of all twelve."""
    changes = np.log(index).diff()
    means = changes.groupby(changes.index.month).mean()
    return tuple((means - means.mean()).round(7).tolist())


def without_seasons(index: pd.Series) -> pd.Series:
    """Its last value stays as it is."""
    seasons = np.cumsum(seasonal_pattern(index))
    last = index.last_valid_index().month
    return index * np.exp(seasons[last - 1] - seasons[index.index.month - 1])


def check_changes_vary(table: pd.DataFrame, user: str) -> None:
    """Refuse a `series_table` made from an index that was projected rather than observed."""
    for name in table.columns.intersection(STANDARD.named("change")):
        if table[name].std() < 1e-7:
            raise InputError(
                f"{' times '.join(STANDARD[name].columns)} grows at one constant rate, so {user} "
                f"cannot learn how {name} moves. Give observed values."
            )
