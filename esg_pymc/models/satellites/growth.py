"""Property prices and wages: indices that grow with consumer prices, and have momentum."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._support.arguments import is_number
from ..._support.errors import InputError
from ...engine.deferred import pt
from ...engine.equation import Draw, Values
from ...engine.parameter import Array, Parameter
from ...history.checks import looks_seasonal
from ...history.growth import without_seasons
from ...series.definition import Series
from ..shared.gaps import Growth, decayed
from ..shared.parameters import normal, positive, signed_interval, unit_interval
from .drivers import (
    EQUITY,
    LASTING,
    RECENT,
    SETTLED,
    USUAL_EQUITY_EXCESS,
    known_over_span,
    prices_known,
)
from .observed import SatelliteIndex

# Half of a rise in real prices is accepted as the new normal within about twelve years.
_VALUATION_DECAY = 0.995


@dataclass(frozen=True)
class _GrowingIndex(SatelliteIndex):
    index: str
    removes_seasons: bool = field(default=True, kw_only=True)

    _naming_fields = ("name", "index")

    def __post_init__(self) -> None:
        self._check_names(self.index)
        self._set(index=self.index.removesuffix("_index"))
        self._set(name=self.name or self.index)
        super().__post_init__()

    @property
    def column(self) -> str:
        return f"{self.index}_index"

    @property
    def levels(self) -> list[str]:
        return [RECENT, SETTLED, LASTING]

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        usable = known_over_span(history[self.column], prices_known(history))
        levels = history[self.column]
        if self._adjusts(levels):
            levels = without_seasons(levels)
        return self.spans(history, usable) | self.changes(levels)

    def review(self, history: pd.DataFrame, start: pd.Period, fitting: bool) -> list[str]:
        notes = super().review(history, start, fitting)
        if not self._adjusts(history[self.column]):
            return notes
        return [
            *notes,
            f"{self.column} has a seasonal pattern. It is taken out, so the scenarios' index is "
            "seasonally adjusted.",
        ]

    def _adjusts(self, levels: pd.Series) -> bool:
        return self.removes_seasons and looks_seasonal(levels)

    def grown(self, p: Values, state: Values, given: Values) -> tuple[Values, Growth]:
        """The state after any starting value of the user's, and what it foretells."""
        surprise = state[f"{self.name}_surprise"]
        moved = {"trend": state.trend + p.trend_gain * surprise, "error": state.error + surprise}
        growth = Growth.over(
            self.months(given),
            moved["trend"],
            moved["error"],
            gain=p.trend_gain,
            phi=p.trend_persistence,
            ma=p.ma,
        )
        return Values(lambda name: moved[name] if name in moved else state[name]), growth

    def usual_rate(self, p: Values, given: Values) -> Array:
        recent, settled, lasting = (given[name] for name in self.levels)
        prices = lasting + p.inflation_loading * (settled - lasting)
        return prices + p.recent_inflation_loading * (recent - settled) + p.real_mean


@dataclass(frozen=True)
class Wages(_GrowingIndex):
    """Wages, which follow prices in full in the long run, with a real growth that wanders.

    Parameters
    ----------
    index
        As in the history's column: ``"wage"`` for `wage_index`, of which it writes the log change
        `wage_inflation`.
    removes_seasons
        Take any seasonal pattern out of the history, since it would pass for momentum.

    Examples
    --------
    >>> model = esg.M5(extra=[esg.Wages()])
    """

    index: str = "wage"

    typical_sigma = 0.002

    @property
    def change(self) -> str:
        return f"{self.index}_inflation"

    @property
    def writes(self) -> list[Series | str]:
        own = Series(self.change, "change", columns=(self.column,))
        return [self.change if self.change == "wage_inflation" else own]

    def parameters(self) -> list[Parameter]:
        return [
            normal("real_mean", 0.0007, 0.0005, sets_level_of={self.change: 12}),
            normal("inflation_loading", 0.6, 0.3),
            normal("recent_inflation_loading", 0.2, 0.2),
            signed_interval("ma", 4, 5),
            unit_interval("trend_gain", 2, 18),
            # A year's real growth has had an autocorrelation of about 0.4 in the US since 1940.
            unit_interval("trend_persistence", 188, 12),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"trend": 0.0, "error": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        (state, growth), months = self.grown(p, state, given), self.months(given)
        mean = months * self.usual_rate(p, given) + growth.mean
        change, states = self.trending_change(mean, growth, p, state, draw, months)
        return {self.change: change, **states}


@dataclass(frozen=True)
class Property(_GrowingIndex):
    """Property prices, without rents. They have momentum, and booms are followed by busts.

    Parameters
    ----------
    index
        As in the history's column: ``"property"`` for `property_index`, of which it writes the log
        change `property_return`.
    unsmooth
        Also write `unsmoothed_property_return` and its index: the price at which property would
        trade, if the index reports that late, as appraisals and repeat sales do. True takes all
        momentum for such a delay. A number is the longest delay to believe, in months.
    with_equity
        False for a model without equity.
    removes_seasons
        As for `Wages`.

    Examples
    --------
    >>> model = esg.M5(extra=[esg.Property(unsmooth=6)])
    """

    index: str = "property"
    unsmooth: bool | float = False
    with_equity: bool = True

    typical_sigma, fat_tailed = 0.005, False

    def __post_init__(self) -> None:
        if not isinstance(self.unsmooth, bool) and not (
            is_number(self.unsmooth) and self.unsmooth > 1
        ):
            raise InputError(
                f"unsmooth must be true, false or some months above 1, not {self.unsmooth!r}."
            )
        super().__post_init__()

    @property
    def change(self) -> str:
        return f"{self.index}_return"

    @property
    def writes(self) -> list[Series]:
        label = f"{self.index.replace('_', ' ').capitalize()} price return"
        series = [Series(self.change, "change", label, columns=(self.column,))]
        if self.unsmooth:
            name, index = self._unsmoothed
            series.append(Series(name, "change", f"{label}, unsmoothed", columns=(index,)))
        return series

    @property
    def drivers(self) -> list[str]:
        return [EQUITY] if self.with_equity else []

    def parameters(self) -> list[Parameter]:
        equity = [normal("equity_loading", 0, 0.3), normal("lasting_equity_loading", 0, 0.02)]
        return [
            normal("real_mean", 0.0008, 0.001, sets_level_of={self.change: 12}),
            normal("inflation_loading", 0.6, 0.3),
            normal("recent_inflation_loading", 0, 0.2),
            signed_interval("ma", 4, 4),
            unit_interval("trend_gain", 1.5, 1.5),
            unit_interval("trend_persistence", 17, 3),
            positive("pull", 0.0003, 0.7, upper=0.01, ends=(0,)),
            *(equity if self.with_equity else []),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"trend": 0.0, "error": 0.0, "valuation": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        (state, growth), months = self.grown(p, state, given), self.months(given)
        usual = months * self.usual_rate(p, given)
        mean, trend = usual + growth.mean, growth.trend
        for equity in self.followed(given):
            mean += p.equity_loading * (equity - months * USUAL_EQUITY_EXCESS)
            trend += p.lasting_equity_loading * (equity - months * USUAL_EQUITY_EXCESS)
        change, variance_state = self.around(
            mean, p, state, draw, pt.sqrt(growth.variance), months=months
        )
        valuation = decayed(_VALUATION_DECAY, months) * state.valuation + change - usual
        trend += growth.gain * (change - mean) - months * p.pull * valuation
        error = (change - mean) / growth.variance
        new = {self.change: change, "trend": trend, "error": error, "valuation": valuation}
        if self.unsmooth:
            # The market is ahead of the index by the growth that the index has yet to report.
            delay = 1 / (1 - p.trend_persistence)
            delay = delay if self.unsmooth is True else pt.minimum(delay, self.unsmooth)
            ahead = delay * (trend - state.trend) + p.ma * (error - state.error)
            new[self._unsmoothed[0]] = change + ahead
        return new | {"variance_state": variance_state}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        unknown = {self._unsmoothed[0]: np.nan * history[self.column]} if self.unsmooth else {}
        return super().prepare_data(history) | unknown

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        own, (name, index) = super().start_state(start, given), self._unsmoothed
        if name in given:
            raise InputError(f"{name} follows from {self.change}. Give a starting value of that.")
        unsmoothed = {name: own[self.change], index: given.get(index, own[self.column])}
        return own | (unsmoothed if self.unsmooth else {})

    @property
    def _unsmoothed(self) -> tuple[str, str]:
        return f"unsmoothed_{self.change}", f"unsmoothed_{self.column}"
