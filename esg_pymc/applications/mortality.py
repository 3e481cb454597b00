"""Mortality: the chance of being alive at each anniversary."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from .._support.arguments import is_number
from .._support.errors import InputError
from .._support.files import PathLike
from .life_table_files import read_death_rates

OLDEST_AGE = 150
# Cash flows "for life" are followed until fewer than this share of the lives remain.
NEGLIGIBLE_SURVIVAL = 1e-6


@dataclass(frozen=True)
class Gompertz:
    """Mortality whose force at age x is ``alpha * beta**x``.

    The defaults are the estimates of Oberoi, Pittea and Tapadar (section 5.4) for England and
    Wales at ages 60 to 99, from 1961 to 2013, without improvements.

    Examples
    --------
    >>> price = esg.immediate_annuity(scenarios, age=65, term=25, mortality=esg.Gompertz(5e-5, 1.1))
    """

    alpha: float = 0.00008
    beta: float = 1.093

    def __post_init__(self) -> None:
        if not (is_number(self.alpha) and 0 < self.alpha < 1):
            raise InputError(f"alpha must lie between 0 and 1, like 0.00008, not {self.alpha!r}.")
        if not (is_number(self.beta) and 1 < self.beta < 2):
            raise InputError(
                f"beta, the yearly growth factor of mortality, must lie between 1 and 2, like "
                f"1.093, not {self.beta!r}. For a force of alpha * exp(b * x), give exp(b)."
            )

    def survival(self, age: int) -> np.ndarray:
        """The chance that a life of `age` is alive 0, 1, 2, ... years later."""
        ages = np.arange(age, OLDEST_AGE + 1, dtype=float)
        return np.exp(-self.alpha * (self.beta**ages - self.beta**age) / np.log(self.beta))


@dataclass(frozen=True, init=False)
class LifeTable:
    """Mortality from a table of the chance `qx` of dying within a year of each age.

    Parameters
    ----------
    qx : mapping or pandas.Series
        Decimals by whole age, without gaps. `LifeTable.read` takes them from a file.

    Examples
    --------
    >>> table = esg.LifeTable({100: 0.4, 101: 0.5, 102: 1})
    >>> price = esg.immediate_annuity(scenarios, age=100, mortality=table)
    """

    first_age: int
    qx: tuple[float, ...]

    def __init__(self, qx: Mapping[int, float] | pd.Series) -> None:
        if not isinstance(qx, Mapping | pd.Series) or len(qx) == 0:
            raise InputError(
                "A life table takes a mapping or Series of qx by age. For a file, use "
                "LifeTable.read(path)."
            )
        for age, rate in qx.items():
            if not (is_number(age) and age in range(OLDEST_AGE + 1)):
                raise InputError(f"The life table has the age {age!r}. Give whole ages from 0 up.")
            if pd.isna(rate):
                raise InputError(f"The life table has no qx at age {age:g}. Add it.")
            if not (is_number(rate) and 0 <= rate <= 1):
                raise InputError(
                    f"The life table's qx at age {age:g} is {rate!r}. Give a decimal from 0 to 1, "
                    "not a percentage or a rate per thousand."
                )
        ages, rates = zip(*sorted(qx.items()), strict=True)
        for age, following in pairwise(ages):
            if following != age + 1:
                fault = f"repeats age {age:g}" if following == age else f"lacks age {age + 1:g}"
                raise InputError(f"The life table {fault}. Give one row for every age.")
        object.__setattr__(self, "first_age", int(ages[0]))
        object.__setattr__(self, "qx", tuple(map(float, rates)))

    @classmethod
    def read(cls, path: PathLike, column: str = "qx", sheet: str | None = None) -> "LifeTable":
        """Read a CSV, text, Excel or Parquet file that has an `age` column.

        Parameters
        ----------
        path : str or path
        column : str
            The heading of the death rates, such as ``"female"`` in a table with several.
        sheet : str, optional
            The worksheet, if more than one has these columns.
        """
        return cls(read_death_rates(path, column, sheet))

    def survival(self, age: int) -> np.ndarray:
        """The chance that a life of `age` is alive 0, 1, 2, ... years later, to the table's end."""
        ages = range(self.first_age, self.first_age + len(self.qx))
        if age not in ages:
            raise InputError(
                f"The life table covers ages {ages[0]} to {ages[-1]}, not {age}. Extend it."
            )
        return np.cumulative_prod(1 - np.array(self.qx[ages.index(age) :]), include_initial=True)


type Mortality = Gompertz | LifeTable


def survival_until(mortality: Mortality, age: int, last_year: int | None) -> np.ndarray:
    """Survival to each year up to `last_year`, or for life, leaving out negligible years."""
    if not isinstance(mortality, Gompertz | LifeTable):
        raise InputError(
            f"mortality must be an esg.Gompertz or an esg.LifeTable, not {mortality!r}. "
            "For a file, use esg.LifeTable.read(path)."
        )
    survival = mortality.survival(age)
    if last_year is not None and last_year < len(survival):
        survival = survival[: last_year + 1]
    elif survival[-1] >= NEGLIGIBLE_SURVIVAL:
        raise InputError(
            f"The mortality ends at age {age + len(survival) - 1}, when {survival[-1]:.2g} of "
            f"lives aged {age} still survive. Close it with a qx of 1, or give a term that ends "
            "by that age."
        )
    return survival[survival >= NEGLIGIBLE_SURVIVAL]
