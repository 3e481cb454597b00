"""The posterior of one driver of the market-consistent model, given its quotes."""

from typing import TYPE_CHECKING

import numpy as np

from ...engine.formulas.expressions import inputs
from ...engine.formulas.likelihood import Likelihood
from ...engine.parameter import Arrays
from ...engine.tracing.steps import Key
from ...models.block import Block
from ...models.consistent.driver import RiskDriver
from ...models.consistent.likelihood import as_data, quote_likelihood
from ...models.market.snapshot import Snapshot
from .coordinates import Coordinates
from .target import Target

if TYPE_CHECKING:
    import pymc as pm


class QuoteTarget(Target):
    """Its likelihood's periods are rows of quotes. It borrows from the `earlier` drivers' draws."""

    def __init__(self, block: Block, market: Snapshot, earlier: Arrays) -> None:
        self.block, self.name, self._market = block, block.name, market
        self.coordinates, self._priors = Coordinates(block, {}), {}
        (driver,) = block.equations
        assert isinstance(driver, RiskDriver)
        rows = driver.quoted(market)
        self._driver, self._rows, self._earlier = driver, rows and rows.given(earlier), earlier

    def pymc_model(self, *, fused: bool) -> "pm.Model":
        from ...models.consistent.pymc_model import build_quotes

        return build_quotes([self.block], self._market, self._earlier, fused=fused)

    def _parameter_keys(self) -> list[Key]:
        return [(each.name, ()) for each in self.block.parameters]

    def _likelihood(self) -> tuple[Likelihood, np.ndarray, np.ndarray]:
        names = tuple(each.name for each in self.block.parameters)
        if self._rows is None:
            nothing = Likelihood.of(inputs(len(names)), [], {}, [], 0.0)
            return nothing, np.empty(0), np.empty((0, 1))
        shapes, data = as_data(self._rows.columns)
        return quote_likelihood(self._driver, names, shapes), np.empty(0), data
