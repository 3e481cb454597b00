"""A curve's short and forward rates, on the unbounded scale on which they are modelled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...dynamics.curve import forwards_from_zeros
from ...dynamics.rates import BASIS_POINT, RateTransform
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.parameter import Array, Arrays
from ...history.periods import list_periods
from ...series.tenors import tenor_name, yield_column

# Yields are quoted to a whole basis point.
_QUOTE_ROUNDING = BASIS_POINT / 2 + 1e-12
_BOUND_STEP = 0.0025


@dataclass(frozen=True)
class RateScale:
    """The tenors, the short rate's first, and the transform.

    Its rates are the short rate and then the forward rate up to each longer tenor, continuously
    compounded, with the tenor first and any time last.
    """

    tenors: tuple[float, ...]
    transform: RateTransform

    def names(self, prefix: str) -> list[str]:
        return [tenor_name(prefix, tenor) for tenor in self.tenors]

    def rates(self, zeros: np.ndarray) -> np.ndarray:
        """From zero rates with the tenor last."""
        forwards = forwards_from_zeros(zeros, np.array(self.tenors))
        return np.concatenate([zeros[..., :1], forwards], axis=-1).T

    def past_rates(self, history: pd.DataFrame) -> np.ndarray:
        return self.rates(np.transpose([history[name] for name in self.names("zero_rate")]))

    def past(self, history: pd.DataFrame) -> np.ndarray:
        """The history's transformed rates."""
        return self.transform.forward(self._lifted(self.past_rates(history)))

    def scored(self, history: pd.DataFrame) -> dict[str, tuple[Any, Any]]:
        """The rates, for a density of their transformed values."""
        rates, names = self.past_rates(history), ["short_rate", *self.names("forward")[1:]]
        slopes = self.transform.log_slope(self._lifted(rates))
        return dict(zip(names, zip(rates, slopes, strict=True), strict=True))

    def zero_rates(self, short_rate: Array, forwards: Sequence[Array]) -> dict[str, Array]:
        """In a step, from the short rate and the transformed forward rates."""
        zeros = [short_rate]
        for before, tenor, forward in zip(self.tenors, self.tenors[1:], forwards, strict=False):
            share = before / tenor
            zeros.append(share * zeros[-1] + (1 - share) * self.transform.backward(forward, pt))
        return dict(zip(self.names("zero_rate"), zeros, strict=True))

    def transformed(self, rate: Array, xp: Any = np) -> Array:
        """One that is not the history's, lifted off the bound."""
        low = rate < self._floor - BASIS_POINT / 100
        return self.transform.forward(xp.where(low, self._floor, rate), xp)

    def bound_below(self, rates: np.ndarray, months: pd.PeriodIndex) -> tuple[float, list[str]]:
        """Zero if the rates allow it, else a round number 25 basis points or more below them."""
        if (rates >= -self._rounding).all():
            return 0.0, []
        row, month = np.unravel_index(rates.argmin(), rates.shape)
        bound = round((math.floor(rates.min() / _BOUND_STEP) - 1) * _BOUND_STEP, 4)
        return bound, [
            f"{self._rate_name(int(row))} is {rates.min():.2%} in {months[month]}, so the lower "
            f"bound of rates is set to {bound:.2%}. Choose your own with lower_bound "
            "(esg fit --lower-bound)."
        ]

    def review(self, rates: np.ndarray, months: pd.PeriodIndex) -> list[str]:
        """Refuse rates below the bound, and note those that are lifted off it."""
        bound = self.transform.bound
        if (below := rates < bound - self._rounding).any():
            month, row = np.argwhere(below.T)[0]
            raise InputError(
                f"{self._rate_name(row)} is {rates[row, month]:.3%} in {months[month]}, below the "
                f"model's lower bound of {bound:.2%}. Correct the value, or fit with lower_bound "
                f"(esg fit --lower-bound) under {rates.min():.4f}. A published set keeps its bound."
            )
        near = self._lifted(rates) != rates
        return [
            f"{self._rate_name(int(row))} is within rounding of the lower bound ({bound:.2%}) in "
            f"{list_periods(months[near[row]])}, and is lifted to one basis point above it."
            for row in np.flatnonzero(near.any(axis=1))
        ]

    def _lifted(self, rates: np.ndarray) -> np.ndarray:
        # A quote of one basis point falls just short of one when its compounding is converted.
        near = rates < self.transform.bound + np.minimum(self._rounding, 0.99 * BASIS_POINT)
        return np.where(near, self._floor, rates)

    @property
    def _floor(self) -> float:
        return self.transform.bound + BASIS_POINT

    @property
    def _rounding(self) -> np.ndarray:
        """The largest error that rounded quotes leave in each rate. Forwards magnify it."""
        ends = np.array([0.0, *self.tenors])
        return (_QUOTE_ROUNDING * (ends[1:] + ends[:-1]) / np.diff(ends))[:, None]

    def _rate_name(self, row: int) -> str:
        names = list(map(yield_column, self.tenors))
        return f"The forward rate from {names[row - 1]} to {names[row]}" if row else names[0]


@dataclass(frozen=True, kw_only=True)
class OnRateScale(Equation):
    """An equation that gives a curve the transformed short rate."""

    scale: RateScale

    derives = ("transformed_short_rate",)

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        return {"transformed_short_rate": self.scale.past(history)[0]}


class TransformedShortRate(OnRateScale):
    """For a short rate that is modelled on another scale."""

    reads = ("short_rate",)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {"transformed_short_rate": self.scale.transformed(given.short_rate, pt)}

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        if "short_rate" in levels:
            levels["transformed_short_rate"] = self.scale.transformed(levels["short_rate"])
        return {}
