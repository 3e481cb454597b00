"""The series that are log changes of a history's columns."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._errors import InputError

# Each of these series is the log change over a step in the product of its columns.
CHANGES = {
    "inflation": ("cpi",),
    "wage_inflation": ("wage_index",),
    "dividend_growth": ("equity_index", "dividend_yield"),
    "equity_return": ("equity_index",),
}
CHANGE_OF = {columns[0]: name for name, columns in CHANGES.items() if len(columns) == 1}


def columns_of(name: str) -> tuple[str, ...]:
    """The columns of a history from which a series is made."""
    return CHANGES.get(name, (name,))


def series_table(history: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The named series, missing wherever the history does not give them."""

    def made(name: str) -> pd.Series:
        columns = history.reindex(columns=columns_of(name))
        return (
            np.log(columns).diff().sum(axis=1, skipna=False) if name in CHANGES else columns[name]
        )

    return pd.DataFrame({name: made(name) for name in names}, history.index)


def check_changes_vary(table: pd.DataFrame, user: str) -> None:
    """Refuse a `series_table` made from an index that was projected rather than observed."""
    for name in table.columns.intersection(list(CHANGES)):
        if table[name].std() < 1e-7:
            raise InputError(
                f"{' times '.join(CHANGES[name])} grows at one constant rate, so {user} cannot "
                f"learn how {name} moves. Give observed values."
            )
