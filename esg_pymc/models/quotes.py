"""How a monthly model reads a history's yields."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._support.errors import InputError, unknown_name
from ..dynamics.compounding import PERIODS_PER_YEAR, recompounded
from ..dynamics.curve import forwards_from_zeros, zeros_from_par
from ..dynamics.yields import par_yields
from ..engine.priors import numbers
from ..history.basis import COMPOUNDINGS, USUAL_COMPOUNDING, YieldBasis, stated_basis
from ..history.columns import YIELD_BASIS, column_or_blank, yield_tenors
from ..series.tenors import tenor_name, yield_column

_LONGEST_SHORT_TENOR = 1
# Of a yield, for the derivatives of the bootstrap.
_NUDGE = 1e-6


@dataclass(frozen=True)
class YieldQuotes:
    """Yields at some `tenors`: par yields if they are to be bootstrapped, or else zero rates."""

    tenors: tuple[float, ...]
    compounding: str
    bootstrap: bool

    def __post_init__(self) -> None:
        if self.compounding not in COMPOUNDINGS:
            raise unknown_name("compounding", self.compounding, COMPOUNDINGS)
        if not isinstance(self.bootstrap, bool):
            raise InputError(f"bootstrap must be true or false, not {self.bootstrap!r}.")
        if self.bootstrap and self.compounding == "continuous":
            raise InputError("Par yields pay coupons. To bootstrap, give annual or semiannual.")

    @classmethod
    def of(
        cls, tenors: tuple[float, ...], compounding: str | None, bootstrap: bool | None
    ) -> "YieldQuotes":
        """From a model's options, which read plain yields until a history settles them."""
        compounding = USUAL_COMPOUNDING if compounding is None else compounding
        if bootstrap is None:
            bootstrap = compounding != "continuous"
        return cls(tenors, compounding, bootstrap)

    def __str__(self) -> str:
        return self.basis.in_words

    @property
    def basis(self) -> YieldBasis:
        return YieldBasis("par" if self.bootstrap else "zero", self.compounding)

    def check_short_end(self) -> None:
        """For tenors that the user did not choose."""
        if self.tenors[0] > _LONGEST_SHORT_TENOR:
            listed = ",".join(f"{tenor:g}" for tenor in self.tenors)
            raise InputError(
                f"The shortest yield is {yield_column(self.tenors[0])}, which is too long to serve "
                "as the short rate: cash would earn it. Add a yield of a year or less. To let it "
                f"serve all the same, give tenors=[{listed}] (esg fit --tenors {listed})."
            )

    def names(self, prefix: str) -> list[str]:
        return [tenor_name(prefix, tenor) for tenor in self.tenors]

    def columns(self, history: pd.DataFrame) -> list[str]:
        """The history's name for each tenor's column: 12 months and 1 year are the same."""
        names = {round(tenor, 4): name for name, tenor in yield_tenors(history).items()}
        return [names.get(round(tenor, 4), yield_column(tenor)) for tenor in self.tenors]

    def zero_rates(self, yields: np.ndarray) -> np.ndarray:
        """Continuous rates (month, tenor). A month is bootstrapped from the yields that it has."""
        if not self.bootstrap:
            return recompounded(yields, self.compounding, "continuous")
        zeros, quoted = np.full(yields.shape, np.nan), np.isfinite(yields)
        tenors, coupons = np.array(self.tenors), PERIODS_PER_YEAR[self.compounding]
        for pattern in np.unique(quoted, axis=0):
            cells = np.ix_((quoted == pattern).all(axis=1), pattern)
            zeros[cells] = zeros_from_par(yields[cells], tenors[pattern], coupons)
        return zeros

    def series(self, zeros: np.ndarray) -> dict[str, Any]:
        """Zero rates, whose last axis is the tenor, under their names in scenarios."""
        by_tenor = dict(zip(self.names("zero_rate"), zeros.T, strict=True))
        return {"short_rate": zeros.T[0]} | by_tenor

    def observed(self, history: pd.DataFrame) -> pd.DataFrame:
        """The quotes, compounded continuously, under their names in backtests."""
        rates = recompounded(self._yields(history), self.compounding, "continuous")
        return pd.DataFrame(rates, history.index, ["short_rate", *self.names("yield")[1:]])

    def as_quoted(self, zeros: np.ndarray) -> np.ndarray:
        """From zero rates, whose last axis is the tenor, back to what `observed` gives."""
        if not self.bootstrap:
            return zeros
        tenors = np.array(self.tenors)
        par = par_yields(zeros, tenors, tenors, PERIODS_PER_YEAR[self.compounding])
        return recompounded(par, self.compounding, "continuous")

    def check(self, history: pd.DataFrame) -> None:
        """Refuse yields that are stated to be of another basis, or that no zero curve prices."""
        stated = stated_basis(history)
        if stated and self.bootstrap and stated.curve == "zero":
            raise _mismatch(f"bootstraps {self}", stated)
        if stated and stated.compounding not in (None, self.compounding):
            raise _mismatch(f"reads {self}", stated)
        yields = self._yields(history)
        with np.errstate(all="ignore"):
            unpriced = np.isfinite(yields) & ~(np.abs(self.zero_rates(yields)) < 1)
        if unpriced.any():
            month, column = np.argwhere(unpriced)[0]
            raise InputError(
                f"No zero curve prices the par yields of {history.index[month]}, which rise too "
                f"steeply to {self.columns(history)[column]}. Correct them. If they are zero "
                f'rates, say so: history["{YIELD_BASIS}"] = "zero".'
            )

    def unbootstrapped(self, history: pd.DataFrame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """The short and forward rates that a model scores if it takes the quotes as zero rates.

        With each comes the log slope of its tenor's zero rate in its own quote. A zero rate rests
        on no longer quote, so those add up to the log Jacobian of the bootstrap.
        """
        yields, tenors = self._yields(history), np.array(self.tenors)
        rates = recompounded(yields, self.compounding, "continuous")
        forwards = np.column_stack([rates[:, 0], forwards_from_zeros(rates, tenors)])
        forwards = np.where(np.isfinite(forwards), forwards, rates)
        found = {}
        for i, name in enumerate(["short_rate", *self.names("forward")[1:]]):
            nudge = _NUDGE * np.eye(len(tenors))[i]
            above, below = (
                self.zero_rates(recompounded(nudged, "continuous", self.compounding))[:, i]
                for nudged in (rates + nudge, rates - nudge)
            )
            found[name] = forwards[:, i], np.log((above - below) / (2 * _NUDGE))
        return found

    def _yields(self, history: pd.DataFrame) -> np.ndarray:
        return np.column_stack([column_or_blank(history, name) for name in self.columns(history)])


def basis_choices(
    history: pd.DataFrame, compounding: str | None, bootstrap: bool | None
) -> dict[str, Any]:
    """A model's `compounding` and `bootstrap`: as given, else as the history states, else plain."""
    if stated := stated_basis(history):
        compounding = compounding or stated.compounding
        if bootstrap is None:
            bootstrap = stated.curve == "par"
    quotes = YieldQuotes.of((), compounding, bootstrap)
    return {"compounding": quotes.compounding, "bootstrap": quotes.bootstrap}


def _mismatch(reading: str, stated: YieldBasis) -> InputError:
    return InputError(
        f'The model {reading}, and the history\'s {YIELD_BASIS} is "{stated}". Fit this history '
        f"without giving bootstrap or compounding, or correct its {YIELD_BASIS}."
    )


def checked_tenors(given: Any) -> tuple[float, ...]:
    tenors = np.unique(numbers(given, "tenors"))
    if tenors[0] <= 0:
        raise InputError(f"tenors must be positive numbers of years, not {given}.")
    return tuple(tenors.tolist())
