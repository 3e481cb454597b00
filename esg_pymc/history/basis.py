"""How a history's yields are quoted, as its column `yield_basis` states."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._support.errors import InputError
from ..dynamics.compounding import PERIODS_PER_YEAR, recompounded
from ..dynamics.yields import par_yields, zero_rates
from .columns import YIELD_BASIS, yield_tenors

CURVES = ("par", "zero")
COMPOUNDINGS = ("continuous", "annual", "semiannual")
USUAL_COMPOUNDING = "semiannual"


@dataclass(frozen=True)
class YieldBasis:
    """Par yields or zero rates, and their compounding if that is stated."""

    curve: str
    compounding: str | None = None

    @classmethod
    def parse(cls, text: object) -> "YieldBasis":
        """From words such as "zero continuous", in any order."""
        words = str(text).casefold().replace(",", " ").split()
        curves = [word for word in words if word in CURVES]
        compoundings = [word for word in words if word in COMPOUNDINGS]
        if len(curves) != 1 or len(compoundings) > 1 or len(words) > 1 + len(compoundings):
            raise InputError(
                f"{YIELD_BASIS} cannot be {text!r}. Write par or zero, and then semiannual, annual "
                'or continuous, as in "zero continuous".'
            )
        if curves == ["par"] and compoundings == ["continuous"]:
            raise InputError("Par yields pay coupons. Write par annual, or par semiannual.")
        return cls(curves[0], compoundings[0] if compoundings else None)

    def __str__(self) -> str:
        return f"{self.curve} {self.compounding}" if self.compounding else self.curve

    @property
    def in_words(self) -> str:
        kind = "par yields" if self.curve == "par" else "zero rates"
        return f"{kind} with {self.compounding} compounding" if self.compounding else kind

    @property
    def compounding_or_usual(self) -> str:
        return self.compounding or USUAL_COMPOUNDING

    def yields(self, zeros: np.ndarray, tenors: np.ndarray, at: np.ndarray) -> np.ndarray:
        """How a curve of continuous zero rates is quoted `at` some tenors."""
        if self.curve == "par":
            return par_yields(zeros, tenors, at, PERIODS_PER_YEAR[self.compounding_or_usual])
        return recompounded(zero_rates(zeros, tenors, at), "continuous", self.compounding_or_usual)

    def means(self, other: "YieldBasis") -> bool:
        return (self.curve, self.compounding_or_usual) == (other.curve, other.compounding_or_usual)


# That of yields of which nothing is said.
PLAIN = YieldBasis("par", USUAL_COMPOUNDING)


def with_remembered_basis(frame: pd.DataFrame) -> pd.DataFrame:
    """Picking some of a history's columns must not turn its zero rates into par yields."""
    if YIELD_BASIS in frame.attrs and YIELD_BASIS not in frame.columns and yield_tenors(frame):
        return frame.assign(**{YIELD_BASIS: frame.attrs[YIELD_BASIS]})
    return frame


def stated_basis(history: pd.DataFrame) -> YieldBasis | None:
    """A blank cell has the basis of the others."""
    if YIELD_BASIS not in history:
        return None
    cells = history[YIELD_BASIS].dropna().drop_duplicates()
    stated = {period: YieldBasis.parse(cell) for period, cell in cells.items()}
    first = next(iter(stated.values()), None)
    for period, basis in stated.items():
        if first and not basis.means(first):
            raise InputError(
                f"{YIELD_BASIS} changes from {first} to {basis} in {period}, which a model would "
                "take for a move of the market. Give yields of one basis throughout."
            )
    return first
