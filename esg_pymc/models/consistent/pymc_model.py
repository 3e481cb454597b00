"""The market-consistent model as a PyMC model of the quoted volatilities."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from ...engine.parameter import Arrays
from ..block import Block
from ..market.snapshot import Snapshot
from ..pymc_form.history import add_priors
from .driver import ERROR_FREEDOM, RiskDriver


def build_quotes(
    blocks: Sequence[Block], market: Snapshot, earlier: Arrays | None = None
) -> pm.Model:
    """A block that is built alone borrows from the draws of `earlier` ones."""
    known: dict[str, Any] = {}
    with pm.Model() as model:
        for block in blocks:
            known |= add_priors(model, block, str)
            (driver,) = block.equations
            assert isinstance(driver, RiskDriver)
            if rows := driver.quoted(market):
                if earlier is None:
                    borrowed = driver.borrowed(known, rows.columns, pt)
                    rows = replace(rows, columns={**rows.columns, **borrowed})
                else:
                    rows = rows.given(earlier)
                quoted = market.options[name := driver.instruments]["volatility"]
                model.add_coord(f"{name}_quote", quoted.index)
                pm.StudentT(
                    name,
                    nu=ERROR_FREEDOM,
                    mu=rows.volatilities(known, pt),
                    sigma=driver.own(known).error,
                    observed=quoted.to_numpy(),
                    dims=f"{name}_quote",
                )
    return model
