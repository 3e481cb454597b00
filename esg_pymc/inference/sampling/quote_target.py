"""The posterior of one driver of the market-consistent model, given its quotes."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from ...engine.formulas import arrays
from ...engine.formulas.expressions import Node, inputs
from ...engine.formulas.likelihood import Likelihood
from ...engine.parameter import Arrays
from ...engine.tracing.steps import Key
from ...models.block import Block
from ...models.consistent.driver import RiskDriver, log_error_density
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

        return build_quotes([self.block], self._market, self._earlier)

    def _parameter_keys(self) -> list[Key]:
        return [(each.name, ()) for each in self.block.parameters]

    def _likelihood(self) -> tuple[Likelihood, np.ndarray, np.ndarray]:
        names = tuple(each.name for each in self.block.parameters)
        if self._rows is None:
            nothing = Likelihood.of(inputs(len(names)), [], {}, [], 0.0)
            return nothing, np.empty(0), np.empty((0, 1))
        columns = {**self._rows.columns, "counts": self._rows.counts}
        shapes = tuple((name, values.shape[:-1]) for name, values in columns.items())
        data = np.vstack([values.reshape(-1, values.shape[-1]) for values in columns.values()])
        return _likelihood(self._driver, names, shapes), np.empty(0), data


@functools.lru_cache(16)
def _likelihood(
    driver: RiskDriver, names: tuple[str, ...], shapes: tuple[tuple[str, tuple[int, ...]], ...]
) -> Likelihood:
    parameters = {name: Node() for name in names}
    columns = {name: np.reshape(inputs(int(np.prod(shape))), (*shape, 1)) for name, shape in shapes}
    p = driver.own(parameters)
    errors = columns["volatility"] - driver.volatilities(p, columns, arrays)
    term = (columns["counts"] * log_error_density(errors, p.error, arrays)).sum()
    data = [node for each in columns.values() for node in each.flat]
    return Likelihood.of(list(parameters.values()), [], {}, data, term)
