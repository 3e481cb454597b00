"""One column's contribution to a history, on its way from the file's values to the history's."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .table import Column, Table
from .vocabulary import Meaning, mention


@dataclass(frozen=True)
class Piece:
    """Its `values` run from the oldest. NaN marks a date that is listed without one."""

    table: Table
    column: Column
    meaning: Meaning
    values: pd.Series
    percent_signs: bool
    steps: bool = False  # made from a list of changes, so its last value goes on

    @property
    def name(self) -> str:
        return self.meaning.column

    @property
    def origin(self) -> str:
        return f"{self.column.header!r} in {self.table.grid.name}"

    @property
    def reference(self) -> str:
        return self.table.reference(self.column)

    @cached_property
    def heading(self) -> str:
        """Its names and units, with the titles that give those of a table's only series."""
        lines = map(str.lower, self.table.preamble if len(self.table.columns) == 1 else [])
        is_unit = re.compile(r"\W*units?\b").match
        said = [x for x in lines if is_unit(x) or (len(x) < 60 and mention("yearly_change", x))]
        return " ".join([self.column.description, *said])

    @cached_property
    def known(self) -> np.ndarray:
        return self.values.dropna().to_numpy()

    @property
    def is_annual(self) -> bool:
        dates = self.values.index
        return len(dates) > 1 and (dates[-1] - dates[0]).days > 300 * (len(dates) - 1)

    @property
    def says_percent(self) -> bool:
        return self.percent_signs or "%" in self.heading or bool(mention("percent", self.heading))
