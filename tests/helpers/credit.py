"""Scenario sets with a credit cycle, built without a model."""

import numpy as np
import pandas as pd

from esg_pymc.history.quotes.migration import read_matrix
from esg_pymc.models.satellites.credit_cycle import Credit, CreditCycle
from esg_pymc.series.ratings import LETTERS
from tests.helpers.handmade import TENORS, scenario_set

STILL = np.eye(7, 8)


def assumed(matrix=None, **others):
    if isinstance(matrix, np.ndarray) and len(matrix) != len(LETTERS):
        names = ["good", "poor"][: len(matrix)]
        matrix = pd.DataFrame(matrix, names, [*names, "D"])
    return Credit.of(None if matrix is None else read_matrix(matrix), **others)


def credit_set(spreads, credit=None, cycle=0.0, rates=0.04, shape=(1, 25), per_year=12):
    """The curve is flat at semiannual `rates`. Each spread is a (maturity, values) by rating."""
    zeros = np.broadcast_to(2 * np.log1p(np.asarray(rates) / 2), shape)
    made = scenario_set(per_year, zero_rate=np.repeat(zeros[..., None], len(TENORS), axis=2))
    attrs = CreditCycle(credit or assumed(), tuple(spreads)).attributes()["credit_cycle"]
    made["credit_cycle"] = ("scenario", "step"), np.broadcast_to(cycle, shape), attrs
    for rating, (maturity, values) in spreads.items():
        own = {"maturity": maturity, "cycle": "credit_cycle"}
        made[f"corporate_spread_{rating}"] = (
            ("scenario", "step"),
            np.broadcast_to(values, shape),
            own,
        )
    return made
