"""Price indices beside the CPI: one that the history has, and one that real yields imply."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...engine.deferred import pt
from ...engine.equation import Draw, Values, Views
from ...engine.parameter import Arrays, Parameter
from ...history.checks import looks_seasonal
from ...history.growth import without_seasons
from ...series.definition import Series
from ...series.tenors import tenor_name
from ..shared.gaps import Growth, decayed
from ..shared.parameters import normal, signed_interval, unit_interval
from .drivers import PRICE_MOVE, Driver, government, government_moves, known_over_span
from .expectations import EXPECTATIONS, expected_inflation
from .observed import SatelliteIndex
from .wedges import IMPLIED, WEDGE_MONTHS, Wedge

# The wedge's first value is the mean of so many months.
_FIRST_MONTHS = 60
# Mortgage rates follow the yield of this tenor.
_MORTGAGE_YEARS = 1.0


@dataclass(frozen=True)
class PriceIndex(SatelliteIndex):
    """A second price index, such as the UK's RPI. It follows the CPI, with a wedge.

    The wedge returns to its own slow average, and moves with interest rates, since an index may
    include the cost of mortgages.

    Parameters
    ----------
    index
        As in the history's column: ``"rpi"`` for `price_index_rpi`, of which it writes the log
        change `inflation_rpi`.

    Examples
    --------
    >>> model = esg.M5(extra=[esg.PriceIndex("rpi"), esg.RealYield(10, linked_to="rpi")])
    """

    index: str

    _naming_fields = ("name", "index")
    typical_sigma = 0.0015

    def __post_init__(self) -> None:
        self._check_names(self.index)
        self._set(index=self.index.removeprefix("price_index_"))
        if self.index in ("cpi", IMPLIED):
            raise InputError(f"A second price index cannot be called {self.index}. Rename it.")
        self._set(name=self.name or self.change)
        super().__post_init__()

    @property
    def wedge(self) -> Wedge:
        return Wedge(self.index)

    @property
    def column(self) -> str:
        return self.wedge.column

    @property
    def change(self) -> str:
        return self.wedge.change

    @property
    def writes(self) -> list[Series]:
        label = f"Inflation, {self.index.upper()}"
        return [Series(self.change, "change", label, columns=(self.column,))]

    @property
    def derives(self) -> list[str]:
        return self.wedge.names

    @property
    def drivers(self) -> list[str]:
        return [PRICE_MOVE, government_moves(_MORTGAGE_YEARS)[0]]

    def parameters(self) -> list[Parameter]:
        return [
            normal("rate_loading", 0, 0.5),
            signed_interval("ma", 4, 4),
            unit_interval("trend_gain", 2, 18),
            unit_interval("trend_persistence", 16, 4),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"trend": 0.0, "error": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        months, usual = self.months(given), state[self.wedge.rate]
        prices, rate = self.followed(given)
        growth = Growth.over(
            months, state.trend, state.error, gain=p.trend_gain, phi=p.trend_persistence, ma=p.ma
        )
        mean = prices + months * usual / 12 + growth.mean
        change, states = self.trending_change(mean, growth, p, state, draw, months)
        states["trend"] += p.rate_loading * (1 - p.trend_persistence) * rate
        share = 1 - decayed(1 - 1 / WEDGE_MONTHS, months)
        average = usual + share * (12 * (change - prices) / months - usual)
        extra, wedge = self.wedge.month(state, change - prices, average, pt)
        return {self.change: prices + extra, **wedge, **states}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        levels, cpi = history[self.column], history["cpi"].interpolate(limit_area="inside")
        # The index keeps the CPI's seasons, and loses any of its own.
        if looks_seasonal(ratio := levels / cpi):
            ratio = without_seasons(ratio)
            levels = (ratio * cpi).fillna(levels)
        usable = known_over_span(levels, history["cpi"].notna())
        rates = 12 * np.log(ratio).interpolate(limit_area="inside").diff().dropna()
        first = rates.iloc[:_FIRST_MONTHS].mean() if len(rates) else 0.0
        averages = first + _running_average(rates - first).reindex(history.index)
        averages = averages.where(ratio.notna()).ffill().fillna(first)
        return {
            **self.spans(history, usable),
            **self.changes(levels),
            **self.wedge.history(averages),
        }

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        return _refuse_view(self.wedge, views)


@dataclass(frozen=True)
class ImpliedIndex(Driver):
    """The index that real yields follow, where the history lacks it.

    Its wedge is the average gap so far between breakeven inflation at the `tenor` and the CPI's.
    """

    tenor: float

    wedge = Wedge(IMPLIED)
    name = wedge.change

    @property
    def writes(self) -> list[Series]:
        label = "Inflation, implied index"
        return [Series(self.wedge.change, "change", label, columns=(self.wedge.column,))]

    @property
    def derives(self) -> list[str]:
        return self.wedge.names

    @property
    def reads(self) -> list[str]:
        return [PRICE_MOVE, government(self.tenor), *EXPECTATIONS]

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        rate = state[self.wedge.rate]
        extra, wedge = self.wedge.month(state, rate / 12, rate, pt)
        return wedge | {self.wedge.change: given[PRICE_MOVE] + extra}

    def prepare_data(self, history: pd.DataFrame) -> dict[str, Any]:
        breakeven = history[government(self.tenor)] - history[tenor_name("real_yield", self.tenor)]
        is_known = (history[f"{government(self.tenor)}_known"] > 0) & history["cpi"].notna()
        gaps = (breakeven - expected_inflation(history, self.tenor, np)).where(is_known)
        # Without the month's own gap, which the real yield is scored on.
        averages = gaps.ewm(alpha=1 / WEDGE_MONTHS).mean().shift().bfill().fillna(0.0)
        unseen = np.full(len(history), np.nan)
        return {self.wedge.change: unseen, **self.wedge.history(averages)}

    def start_state(self, start: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        if self.wedge.change in given:
            raise InputError(f"{self.wedge.change} follows from inflation. Give that instead.")
        return {
            self.wedge.change: start["inflation"] + start[self.wedge.rate] / 12,
            self.wedge.column: given.get(self.wedge.column, start["cpi"]),
        }

    def long_run(self, p: Values, views: Views, levels: Arrays) -> Arrays:
        return _refuse_view(self.wedge, views)


def _running_average(rates: pd.Series) -> pd.Series:
    """From 0, as the step takes it."""
    averages = pd.Series([0.0, *rates]).ewm(alpha=1 / WEDGE_MONTHS, adjust=False).mean()
    return pd.Series(averages.to_numpy()[1:], rates.index)


def _refuse_view(wedge: Wedge, views: Views) -> Arrays:
    if wedge.change in views:
        raise InputError(
            f"{wedge.change} is inflation plus a wedge, so it takes no long-run view. Give one on "
            f"inflation, and under [wedge] write {wedge.index} = {{rate = 0.01}}."
        )
    return {}
