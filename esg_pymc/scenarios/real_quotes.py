"""A start whose real curve gives back the market's real yields, on the market's own basis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..dynamics.yields import zero_rates
from ..history.basis import YieldBasis
from ..models.core.data import Start
from ..models.core.model import Model
from ..models.equations.further.real_yields import real_gap
from ..series.tenors import tenor_name, tenor_of

# Each leaves a small share of the misfit, since a yield rests mostly on its own tenor's zero rate.
_ROUNDS = 20


def start_from_quotes(
    model: Model,
    observed: Start,
    given: Mapping[str, Any],
    basis: YieldBasis,
    other_zeros: Mapping[float, float],
) -> Start:
    """`other_zeros` are the market's nominal zero rates at tenors that the model lacks."""
    start, own = model.restarted(observed, given), model.yield_quotes
    quotes = {name: x for name, x in given.items() if tenor_of(name, "real_yield")}
    tenors = np.array([tenor_of(name, "real_yield") for name in quotes], dtype=float)
    if not (own and quotes and all(real_gap(tenor) in start.carried for tenor in tenors)):
        return start
    quoted, gaps = np.array(list(quotes.values())), np.zeros(len(tenors))
    for _ in range(_ROUNDS):
        curve = _real_curve(start, np.array(own.tenors), other_zeros)
        as_market, as_model = (each.yields(*curve, tenors) for each in (basis, own.basis))
        # The curve cannot bend between the model's own tenors.
        gaps += np.where(np.isin(tenors, own.tenors), quoted - as_market, 0)
        carried = {**observed.carried, **dict(zip(map(real_gap, tenors), gaps, strict=True))}
        restated = dict(zip(quotes, (quoted + (as_model - as_market)).tolist(), strict=True))
        start = model.restarted(replace(observed, carried=carried), {**given, **restated})
    return start


def _real_curve(
    start: Start, modelled: np.ndarray, other_zeros: Mapping[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Its zero rates and tenors. At the market's other tenors it has the nominal curve's bends."""
    values, tenors = {**start.carried, **start.values}, np.union1d(modelled, list(other_zeros))
    real, nominal = (
        zero_rates(np.array([values[tenor_name(curve, x)] for x in modelled]), modelled, tenors)
        for curve in ("real_zero_rate", "zero_rate")
    )
    bends = [other_zeros.get(x, rate) - rate for x, rate in zip(tenors, nominal, strict=True)]
    return real + bends, tenors
