"""What a monthly model offers to its satellites, and to any equation that reads it by name."""

import re
from dataclasses import dataclass

from ...engine.equation import Equation, outputs_of, written
from ...series.tenors import tenor_of
from ..quotes import YieldQuotes
from .credit import CorporateYield
from .credit_cycle import CreditScore
from .drivers import (
    CashReturn,
    Driver,
    EquityExcess,
    GovernmentYield,
    InflationAverages,
    PriceMove,
    government,
)
from .expectations import ExpectedInflation
from .observed import SatelliteSeries
from .price_indices import ImpliedIndex
from .real_yields import RealCurve, RealYield, stated_index
from .total_returns import MARKET_LINKS, MarketLink, link
from .wedges import IMPLIED


@dataclass(frozen=True)
class Host:
    quotes: YieldQuotes
    equations: tuple[Equation, ...]
    # What equity pays, if the model has no dividends.
    dividend_yield: float = 0.03

    def completed(self) -> list[Equation]:
        """Its equations, checked against each other, and those that follow from several of them."""
        for each in self.equations:
            if isinstance(each, SatelliteSeries):
                each.check_among(self.equations)
        return [*self.equations, *self._of_real_yields(), *self._of_credit()]

    def _of_real_yields(self) -> list[Equation]:
        if not (real := [each for each in self.equations if isinstance(each, RealYield)]):
            return []
        linked_to = stated_index(real)
        curve = RealCurve(tuple(sorted(each.tenor for each in real)), self.quotes, linked_to)
        # The longest breakeven owes least to passing swings in inflation.
        return [ImpliedIndex(curve.real_tenors[-1]), curve] if linked_to == IMPLIED else [curve]

    def _of_credit(self) -> list[Equation]:
        rated = [x for x in self.equations if isinstance(x, CorporateYield) and x.has_cycle]
        with_equity = any(each.with_equity for each in rated)
        return [CreditScore(tuple(each.rating for each in rated), with_equity)] if rated else []

    def driver_of(self, name: str) -> Driver | None:
        has_dividends = any("dividend_yield" in written(each) for each in self.equations)
        drivers = [
            CashReturn(self.quotes.tenors),
            EquityExcess(None if has_dividends else self.dividend_yield),
            InflationAverages(),
            PriceMove(),
            ExpectedInflation(),
            *(MarketLink(move, name=link(market)) for market, move in MARKET_LINKS.items()),
        ]
        term = re.match(r"(?:government_yield|bond_move)(_[\d.]+[my])", name)
        if term and (maturity := tenor_of(f"yield{term[1]}")):
            drivers.append(GovernmentYield(maturity, self.quotes, name=government(maturity)))
        return next((each for each in drivers if name in outputs_of(each)), None)
