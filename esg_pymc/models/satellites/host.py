"""What a monthly model offers to its satellites, and to any equation that reads it by name."""

import re
from dataclasses import dataclass

from ...engine.equation import Equation, outputs_of, written
from ...series.tenors import tenor_of
from ..quotes import YieldQuotes
from .drivers import (
    CashReturn,
    Driver,
    EquityExcess,
    GovernmentYield,
    InflationAverages,
    government,
)
from .expectations import ExpectedInflation
from .observed import SatelliteSeries
from .real_yields import RealCurve, RealYield
from .total_returns import MARKET_LINKS, MarketLink, link


@dataclass(frozen=True)
class Host:
    quotes: YieldQuotes
    equations: tuple[Equation, ...]
    # What equity pays, if the model has no dividends.
    dividend_yield: float = 0.03

    def completed(self) -> list[Equation]:
        """Its equations, checked against each other, and the curve that any real yields make."""
        for each in self.equations:
            if isinstance(each, SatelliteSeries):
                each.check_among(self.equations)
        tenors = tuple(sorted(x.tenor for x in self.equations if isinstance(x, RealYield)))
        return [*self.equations, *([RealCurve(tenors, self.quotes)] if tenors else [])]

    def driver_of(self, name: str) -> Driver | None:
        has_dividends = any("dividend_yield" in written(each) for each in self.equations)
        drivers = [
            CashReturn(self.quotes.tenors),
            EquityExcess(None if has_dividends else self.dividend_yield),
            InflationAverages(),
            ExpectedInflation(),
            *(MarketLink(move, name=link(market)) for market, move in MARKET_LINKS.items()),
        ]
        term = re.match(r"(?:government_yield|bond_move)(_[\d.]+[my])", name)
        if term and (maturity := tenor_of(f"yield{term[1]}")):
            drivers.append(GovernmentYield(maturity, self.quotes, name=government(maturity)))
        return next((each for each in drivers if name in outputs_of(each)), None)
