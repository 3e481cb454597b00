"""The market-consistent model as a PyMC model of the quoted volatilities."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...engine.backends import uses_machine_code
from ...engine.parameter import Arrays, Known
from ..block import Block
from ..market.snapshot import Snapshot
from ..pymc_form.fused_density import FusedDensity
from ..pymc_form.history import add_priors
from ..pymc_form.own_density import with_density
from ..pymc_form.scans import as_double, replaced
from .driver import ERROR_FREEDOM, QuoteRows, RiskDriver
from .likelihood import Shapes, as_columns, as_data, log_densities, quote_likelihood


def build_quotes(
    blocks: Sequence[Block], market: Snapshot, earlier: Arrays | None = None, *, fused: bool = True
) -> pm.Model:
    """A block that is built alone borrows from the draws of `earlier` ones."""
    known: dict[str, Any] = {}
    with pm.Model() as model:
        for block in blocks:
            own = add_priors(model, block, str)
            known |= own
            (driver,) = block.equations
            assert isinstance(driver, RiskDriver)
            if rows := driver.quoted(market, one_a_row=True):
                rows = rows if earlier is None else rows.given(earlier)
                p = dict(known) if driver.borrows else own
                _add_quotes(model, rows, p, fused=fused and uses_machine_code())
    return model


def _add_quotes(model: pm.Model, rows: QuoteRows, p: Known, *, fused: bool) -> None:
    driver, (shapes, data) = rows.driver, as_data(rows.columns)
    name, quoted = driver.instruments, rows.columns["volatility"][0]
    rows = replace(rows, columns=driver.with_borrowed(p, rows.columns, pt))
    drawn = pm.StudentT.dist(ERROR_FREEDOM, mu=rows.volatilities(p, pt), sigma=driver.own(p).error)
    place = int(as_columns(shapes, np.arange(len(data)))["volatility"].item())

    def density(value: Any, numbers: Any) -> Any:
        columns = [value if i == place else pt.constant(x) for i, x in enumerate(data)]
        operation = _QuoteDensity(driver, tuple(p), shapes)
        return operation(numbers, pt.constant(np.arange(len(quoted))), *columns)[0]

    if fused:
        drawn = with_density(drawn, density, [pt.stack(list(map(as_double, p.values())))])
    model.add_coord(f"{name}_quote", np.arange(len(quoted)))
    model.register_rv(drawn, name, observed=quoted, dims=(f"{name}_quote",))


class _QuoteDensity(FusedDensity):
    """PyTensor would take many minutes to compile these formulas and their gradient."""

    def __init__(self, driver: RiskDriver, names: tuple[str, ...], shapes: Shapes) -> None:
        self.driver, self.fixed, self.shapes, self.stacked = driver, names, shapes, False
        self.likelihood = quote_likelihood(driver, names, shapes)

    def as_scan(self, numbers: Any, rows: Any, *columns: Any) -> list[Any]:
        own = numbers.type()
        p = {name: own[i] for i, name in enumerate(self.fixed)}
        terms = log_densities(self.driver, p, as_columns(self.shapes, pt.stack(columns)), pt)
        slopes = pt.grad(terms.sum(), own, disconnected_inputs="ignore")
        return replaced([terms, pt.concatenate([slopes, terms.sum()[None]])], {own: numbers})
