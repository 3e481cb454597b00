"""What the parts of the market-consistent model have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...dynamics.student import log_student_density
from ...engine.equation import Equation, Values
from ...engine.parameter import Arrays
from ..market.snapshot import Snapshot

MONTH = 1 / 12
# Of pricing errors. Tails this heavy leave a bad quote almost no pull.
ERROR_FREEDOM = 4.0
_DRAWS_BORROWED = 400

# Each has the rows of quotes on its last axis.
type Columns = Mapping[str, Any]


@dataclass(frozen=True)
class RiskDriver(Equation):
    """Some parameters, and the formula by which they price the `instruments`.

    It is an equation only so that its priors are given and checked as any other's.
    """

    instruments: ClassVar[str] = ""
    # The names of what `borrowed` gives.
    borrows: ClassVar[tuple[str, ...]] = ()

    def quoted(self, market: Snapshot, *, one_a_row: bool = False) -> "QuoteRows | None":
        """Its quotes, if the market has any."""
        if (table := market.options.get(self.instruments)) is None:
            return None
        places = RiskDriver.arranged(self, table) if one_a_row else self.arranged(table)
        columns = {name: table[name].to_numpy(float)[places] for name in table if name != "kind"}
        columns["counts"] = (np.diff(places, axis=0, prepend=-1) != 0).astype(float)
        return QuoteRows(self, places, columns | self.prepared(columns, market))

    def arranged(self, table: pd.DataFrame) -> np.ndarray:
        """The table's rows, as (place, row of quotes that share most of their work)."""
        return np.arange(len(table))[None]

    def prepared(self, quotes: Columns, market: Snapshot) -> dict[str, np.ndarray]:
        """What its formula needs that no parameter changes."""
        return {}

    def borrowed(self, p: Mapping[str, Any], quotes: Columns, xp: Any) -> dict[str, Any]:
        """What its formula needs of other drivers' parameters."""
        return {}

    def with_borrowed(self, p: Mapping[str, Any], quotes: Columns, xp: Any) -> Columns:
        """The `quotes` with that, unless they have been given it already."""
        if quotes.keys() >= set(self.borrows):
            return quotes
        return {**quotes, **self.borrowed(p, quotes, xp)}

    def volatilities(self, p: Values, quotes: Columns, xp: Any) -> Any:
        """Those that its prices imply, as (place, row)."""
        raise NotImplementedError

    def own(self, parameters: Mapping[str, Any]) -> Values:
        return Values(lambda name: parameters[f"{self.name}_{name}"])


@dataclass(frozen=True)
class QuoteRows:
    """A driver's quotes. A row that is not full repeats its last quote, which counts once."""

    driver: RiskDriver
    places: np.ndarray
    columns: Columns

    def given(self, draws: Arrays) -> "QuoteRows":
        """With what it borrows from other drivers, as a mean over their draws."""
        found = [self.driver.borrowed(p, self.columns, np) for p in spaced(draws, _DRAWS_BORROWED)]
        means = {name: np.mean([each[name] for each in found], axis=0) for name in found[0]}
        return replace(self, columns={**self.columns, **means})

    def volatilities(self, p: Mapping[str, Any], xp: Any) -> Any:
        """The model's, in the order of the market's table. It must have what it borrows."""
        found = self.driver.volatilities(self.driver.own(p), self.columns, xp)
        return found.ravel()[np.unique(self.places, return_index=True)[1]]


def spaced(draws: Arrays, count: int) -> list[dict[str, Any]]:
    """Up to so many of the draws, evenly spaced, each by itself."""
    total = max(map(len, draws.values()), default=1)
    numbers = np.unique(np.linspace(0, total - 1, count).round().astype(int))
    return [{name: values[i % len(values)] for name, values in draws.items()} for i in numbers]


def log_error_density(error: Any, scale: Any, xp: Any) -> Any:
    return log_student_density(error / scale, ERROR_FREEDOM, xp) - xp.log(scale)


def in_rows(table: pd.DataFrame, shared: list[str], width: int) -> np.ndarray:
    """For `RiskDriver.arranged`: up to `width` quotes together, if they agree in some columns."""
    rows = [
        np.pad(part := numbers[first : first + width], (0, width - len(part)), "edge")
        for numbers in table.groupby(shared).indices.values()
        for first in range(0, len(numbers), width)
    ]
    return np.transpose(rows)
