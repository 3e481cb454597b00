r"""One currency's price in the base currency.

.. math::

    \Delta s_t = g_{t-1} + \kappa\,(\bar q + a_{t-1} - q_{t-1})\,h + c\,(h\,d_{t-1} + g_{t-1})
    + \delta\,\Delta d_t + \beta_b\,\tilde y_{b,t} + \beta_o\,\tilde y_{o,t} + e_t, \qquad
    a_t = a_{t-1} + \theta\,e_t

:math:`s` is the log exchange rate and :math:`q` the log real one. :math:`g` is the base's recent
inflation less the economy's own, :math:`d` its own short rate less the base's, :math:`\tilde y` an
equity return less a usual one, and :math:`h` a step in years. The share :math:`\theta` of each
shock lasts, so only the rest is expected to be undone.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.errors import InputError
from ...engine.equation import Draw, Equation, Values, Views
from ...engine.filtering.data import ModelData, Start
from ...engine.parameter import Array, Parameter
from ...series.definition import Series
from ...series.registry import Registry
from ...series.units import ACCUMULATION, INDEX, Unit
from ..indices import Index
from ..shared.clustering import ClusteredEquation
from ..shared.parameters import normal, positive, unit_interval
from ..variables import Future, Variable
from .parts import JoiningPart
from .rate_checks import check_way_round, review_rates

RATE, RETURN, REAL_RATE = "exchange_rate", "currency_return", "real_exchange_rate"
SIDES = ("base", "own")
_USUAL_EQUITY_RETURN, _GAP_YEARS = 0.05, 3
_EQUITIES = [f"{side}_equity_return" for side in SIDES]


@dataclass(frozen=True)
class ExchangeRate(ClusteredEquation):
    """It `follows` both inflations, and those equity returns and short rates that there are."""

    follows: tuple[str, ...]
    steps_per_year: int
    has_lasting_shocks: bool

    name, drawn = RATE, RETURN
    writes = (Series(RETURN, "change", "Return on the currency", columns=(RATE,)),)
    derives = ("real_level", "real_change", "inflation_gap")

    @property
    def typical_sigma(self) -> float:  # type: ignore[override]
        return 0.09 / self.steps_per_year**0.5

    @property
    def reads(self) -> tuple[str, ...]:
        return self.follows

    def parameters(self) -> list[Parameter]:
        rates = [normal("carry", 0, 0.4), normal("rate_loading", 0, 2)]
        return [
            normal("parity", 0, 0.1),
            # A half-life of about three years.
            positive("reversion", 0.24, 0.25, upper=1, ends=(0,)),
            *([unit_interval("lasting_share", 6, 6)] if self.has_lasting_shocks else []),
            *(rates if "own_short_rate" in self.follows else []),
            *(normal(_loading(x), 0, 0.3) for x in _EQUITIES if x in self.follows),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"variance_state": 1.0, "lasting_move": 0.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        years = 1 / self.steps_per_year
        centre = p.parity + state.lasting_move
        mean = state.inflation_gap + years * p.reversion * (centre - state.real_level)
        if "own_short_rate" in self.follows:
            now, before = (x.own_short_rate - x.base_short_rate for x in (given, state))
            mean += p.carry * (years * before + state.inflation_gap)
            mean += p.rate_loading * (now - before)
        for name in (x for x in _EQUITIES if x in self.follows):
            mean += p[_loading(name)] * (given[name] - years * _USUAL_EQUITY_RETURN)
        change, variance_state = self.around(mean, p, state, draw)
        gap = given.base_inflation - given.own_inflation
        lasting = p.lasting_share * (change - mean) if self.has_lasting_shocks else 0.0
        return {
            "lasting_move": state.lasting_move + lasting,
            "real_change": change - gap,
            "real_level": state.real_level + change - gap,
            "inflation_gap": recent_gap(state.inflation_gap, gap, self.steps_per_year),
            "variance_state": variance_state,
        }

    def usable_periods(self, history: pd.DataFrame) -> np.ndarray:
        return np.log(history[RATE]).diff().notna().to_numpy()


@dataclass(frozen=True, kw_only=True)
class Currency(JoiningPart):
    """Its history is from `currency_history`.

    Attributes
    ----------
    anchor
        A period, and how far the log real rate was then above its mean over the fit's history. So
        a newer history, with its prices on any base, is measured from the same mean.
    """

    follows: tuple[str, ...]
    anchor: tuple[str, float] | None = None
    has_lasting_shocks: bool = True

    @property
    def name(self) -> str:
        return "exchange rate"

    def own_equations(self) -> list[Equation]:
        return [ExchangeRate(self.follows, self.steps_per_year, self.has_lasting_shocks)]

    def may_borrow(self, reader: Equation, name: str, registry: Registry) -> bool:
        return True

    def series_in(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        return replace(self.read(history, fitting=fitting), equations=self.equations)

    def future(self, views: Views | None = None, credit: object = None) -> Future:
        def level(name: str, words: str, unit: Unit) -> Variable:
            attributes = {"long_name": words, "units": unit.text, "compounding": "none"}
            return Variable((name,), "index", attributes)

        variables = {
            RATE: level(RATE, "Exchange rate, in the base currency", INDEX),
            RETURN: Variable(
                (RETURN,), "change", self.registry[RETURN].attributes | {"change_of": RATE}
            ),
            REAL_RATE: level(REAL_RATE, "Real exchange rate", ACCUMULATION),
        }
        indices = [Index((RETURN,), name=RATE), Index(("real_change",), name=REAL_RATE)]
        return Future((*self.equations, *indices), frozenset(), variables)

    def choices(self, history: pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
        notes = self.review(history)
        levels = _real_levels(history).dropna()
        anchor = (str(levels.index[0]), float(levels.iloc[0] - levels.mean()))
        return {"anchor": self.anchor or anchor}, notes

    def review(self, history: pd.DataFrame) -> list[str]:
        notes = review_rates(history[RATE], self.steps_per_year)
        prices = _log_prices(history, "base") - _log_prices(history, "own")
        check_way_round(history[RATE], prices, self.steps_per_year)
        return notes

    def read(self, history: pd.DataFrame, *, fitting: bool) -> ModelData:
        assert self.anchor is not None
        levels = _real_levels(history)
        at_anchor = levels.set_axis(levels.index.astype(str)).get(self.anchor[0], np.nan)
        if np.isnan(at_anchor):
            raise InputError(
                f"The pull toward parity is measured from {self.anchor[0]}, and the newer "
                "histories cannot be joined to the fit's. Give ones that overlap or continue them."
            )
        made = {name: self._driver(history, name) for name in self.follows}
        gaps = made["base_inflation"] - made["own_inflation"]
        weight = 1 / (_GAP_YEARS * self.steps_per_year)
        made |= {
            RETURN: np.log(history[RATE]).diff().fillna(0.0),
            "real_level": (levels - at_anchor + self.anchor[1]).ffill().bfill(),
            "real_change": levels.diff().fillna(0.0),
            "inflation_gap": gaps.ewm(alpha=weight, adjust=False).mean(),
        }
        start = Start(history.index[-1], {RATE: float(history[RATE].iloc[-1])})
        return ModelData(history.assign(**made), history[RATE].first_valid_index(), start)

    def _driver(self, history: pd.DataFrame, name: str) -> pd.Series:
        """A move that the history does not show is taken to be the usual one."""
        side, _, series = name.partition("_")
        if series == "short_rate":
            return history[name].ffill().bfill()
        if series == "inflation":
            return _log_prices(history, side).diff().fillna(0.0)
        returns = np.log(history[f"{side}_equity_index"]).diff()
        return returns.fillna(_USUAL_EQUITY_RETURN / self.steps_per_year)


def recent_gap(recent: Array, gap: Array, steps_per_year: int) -> Array:
    """The moving average of the gap in inflation, after a step with this `gap`."""
    return recent + (gap - recent) * (1 / steps_per_year) / _GAP_YEARS


def followed_series(base: Any, own: Any) -> tuple[str, ...]:
    """What a currency follows, of the series that each of two models writes."""
    found = [f"{side}_inflation" for side in SIDES]
    found += [x for x, has in zip(_EQUITIES, (base, own), strict=True) if "equity_return" in has]
    if "short_rate" in base and "short_rate" in own:
        found += [f"{side}_short_rate" for side in SIDES]
    return tuple(found)


def currency_history(
    follows: tuple[str, ...], base: ModelData, own: ModelData, rates: pd.Series
) -> pd.DataFrame:
    """Over the periods in which both economies have prices, up to the last exchange rate."""
    columns, data = {RATE: rates}, dict(zip(SIDES, (base, own), strict=True))
    for side, _, series in (name.partition("_") for name in follows):
        column = {"inflation": "cpi", "equity_return": "equity_index"}.get(series, series)
        columns[f"{side}_{column}"] = pd.Series(data[side].values[column], data[side].table.index)
    first = max(columns[f"{side}_cpi"].first_valid_index() for side in SIDES)
    last = min(each.start.period for each in data.values())
    table = pd.DataFrame(columns).reindex(pd.period_range(first, last, name="date"))
    return table.loc[: table[RATE].last_valid_index()]


def _loading(equity_return: str) -> str:
    return equity_return.replace("return", "loading")


def _log_prices(history: pd.DataFrame, side: str) -> pd.Series:
    return np.log(history[f"{side}_cpi"]).interpolate().bfill()


def _real_levels(history: pd.DataFrame) -> pd.Series:
    return np.log(history[RATE]) + _log_prices(history, "own") - _log_prices(history, "base")
