"""Further equity indices, and any other index of total returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.arguments import listed
from ..._support.errors import InputError
from ...engine.deferred import pt
from ...engine.equation import Draw, Equation, Values
from ...engine.parameter import Parameter
from ...series.definition import Series
from ..shared.clustering import next_variance_state, variance_ratio
from ..shared.gaps import decayed
from ..shared.parameters import normal, positive, unit_interval
from .drivers import (
    CASH,
    EARLIER_EQUITY,
    EQUITY,
    USUAL_EQUITY_EXCESS,
    Driver,
    bond_move,
    known_over_span,
)
from .observed import SatelliteIndex

_BOND_YEARS = 10.0
# The links that are not other indices, and the name of what each reads.
MARKET_LINKS = {"earlier_equity": EARLIER_EQUITY, "bond_prices": bond_move(_BOND_YEARS)}
_MAX_IMPACT, _PAST_DECAY = 6.0, 0.9
# A month's fall in equity, on average.
_USUAL_FALL = 0.014


@dataclass(frozen=True)
class MarketLink(Driver):
    """A move of the market under the name of a link, so that all indices have one form."""

    move: str

    _naming_fields = ("name", "move")

    @property
    def reads(self) -> tuple[str]:
        return (self.move,)

    @property
    def derives(self) -> tuple[str]:
        return (self.name,)

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        return {self.name: given[self.move]}

    def decaying_states(self, p: Values, past: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
        return {self.name: (USUAL_EQUITY_EXCESS if self.move == EARLIER_EQUITY else 0.0, 0.0)}


@dataclass(frozen=True)
class TotalReturnIndex(SatelliteIndex):
    """An index with income reinvested, such as that of small companies or of foreign shares.

    Its return over cash follows that of the model's equity, more closely in a fall if the history
    says so, and a few `links`. So any number of indices crash together, with a few parameters each.

    Parameters
    ----------
    index
        As in the history's column: ``"small"`` for `total_return_index_small`.
    links
        What else it moves with: other indices by name, ``"bond_prices"`` for the price of ten-year
        government bonds, or ``"earlier_equity"`` for last month's return on equity.

    Examples
    --------
    >>> indices = [esg.TotalReturnIndex("small"), esg.TotalReturnIndex("value", ["small"])]
    >>> model = esg.M5(extra=indices)
    """

    index: str
    links: tuple[str, ...] = tuple(MARKET_LINKS)

    _naming_fields = ("name", "index", "links")
    typical_sigma, fat_tailed = 0.02, False

    def __post_init__(self) -> None:
        self._set(links=tuple(listed(self.links)))
        self._check_names(self.index, *self.links)
        if self.index in (*self.links, *MARKET_LINKS):
            raise InputError(f"The index {self.index} has the name of a link. Rename one of them.")
        self._set(name=self.name or self.change)
        super().__post_init__()

    @property
    def column(self) -> str:
        return f"total_return_index_{self.index}"

    @property
    def change(self) -> str:
        return f"total_return_{self.index}"

    @property
    def writes(self) -> list[Series]:
        label = f"Total return, {self.index.replace('_', ' ')}"
        return [Series(self.change, "change", label, columns=(self.column,))]

    @property
    def derives(self) -> list[str]:
        return [link(self.index)]

    @property
    def drivers(self) -> list[str]:
        return [CASH, EQUITY, *map(link, self.links)]

    def check_among(self, equations: Sequence[Equation]) -> None:
        indices = [each.index for each in equations if isinstance(each, TotalReturnIndex)]
        if lacking := [name for name in self.links if name not in [*MARKET_LINKS, *indices]]:
            raise InputError(
                f"{self.name} is linked to {lacking[0]}, which the model lacks. Add "
                f'TotalReturnIndex("{lacking[0]}"), or link it to {" or ".join(MARKET_LINKS)}.'
            )

    def parameters(self) -> list[Parameter]:
        return [
            normal("alpha", 0, 0.001, calibrated=True, sets_level_of={self.change: 12}),
            normal("beta", 1, 0.5, calibrated=True),
            normal("extra_beta_in_falls", 0, 0.15),
            normal("past_equity_loading", 0, 0.2),
            *(normal(f"{name}_loading", 0, 0.4) for name in self.links),
            positive("skew", 0.05, 0.8, ends=(0,)),
            unit_interval("turbulence", 2, 6),
            *self.error_parameters(),
        ]

    def initial_state(self, p: Values, first: Values) -> dict[str, Any]:
        return {"past_equity": 0.0, "variance_state": 1.0}

    def step(self, p: Values, state: Values, given: Values, draw: Draw) -> dict[str, Any]:
        from ..shared.skewed import LeftSkewed

        months = self.months(given)
        cash, equity, *linked = self.followed(given)
        fall = pt.minimum(equity, 0) + _USUAL_FALL * pt.sqrt(months)
        mean = cash + months * p.alpha + p.beta * equity + p.extra_beta_in_falls * fall
        mean += months * p.past_equity_loading * state.past_equity
        mean += sum(p[f"{name}_loading"] * x for name, x in zip(self.links, linked, strict=True))
        # Indices stray further from equity in the months when that moves most.
        squared = equity**2 / (months * 0.045**2)
        turbulence = 1 + p.turbulence * (squared / (1 + squared / _MAX_IMPACT) - 1)
        scale = p.sigma * pt.sqrt(months * turbulence)
        sd = scale * pt.sqrt(variance_ratio(p, state))
        change = draw(self.drawn, LeftSkewed.dist(mean, sd, p.skew), shock=self.name)
        return {
            self.change: change,
            link(self.index): change - cash - equity,
            "past_equity": decayed(_PAST_DECAY, months) * state.past_equity
            + (1 - _PAST_DECAY) * (equity - months * USUAL_EQUITY_EXCESS),
            "variance_state": next_variance_state(
                p, state, change - mean, scale, months=months, ceiling=_MAX_IMPACT
            ),
        }

    def prepare_data(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        usable = known_over_span(history[self.column], history["equity_index"].notna())
        market = (history[CASH] + history[EQUITY]).cumsum()
        lead = (np.log(history[self.column]) - market).ffill().diff().where(usable, 0.0)
        return (
            self.spans(history, usable)
            | self.changes(history[self.column])
            | {link(self.index): lead}
        )


def link(name: str) -> str:
    """What an index offers to others: its return over equity's."""
    return f"link_{name}"
