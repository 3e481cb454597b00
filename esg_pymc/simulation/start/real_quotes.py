"""A start whose real curve gives back the market's real yields, on the market's own basis."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dynamics.yields import zero_rates
from ...history.basis import YieldBasis
from ...models.model import Model
from ...models.satellites.real_yields import real_gap
from ...series.tenors import tenor_name, tenor_of

# Each leaves a small share of the misfit, since a yield rests mostly on its own tenor's zero rate.
_ROUNDS = 20


def matched_real_yields(
    model: Model,
    values: Mapping[str, Any],
    given: Mapping[str, Any],
    basis: YieldBasis,
    other_zeros: Mapping[float, float],
) -> tuple[dict[str, Any], dict[str, float]]:
    """The gaps of the real curve, and the real yields as the model quotes them.

    The `values` of step 0 are not yet in line with each other. `other_zeros` are the market's
    nominal zero rates at tenors that the model lacks.
    """
    quotes = {name: x for name, x in given.items() if tenor_of(name, "real_yield")}
    tenors = np.array([tenor_of(name, "real_yield") for name in quotes], dtype=float)
    if not ((own := model.yield_quotes) and quotes and all(real_gap(x) in values for x in tenors)):
        return {}, {}
    quoted, gaps, restated = np.array(list(quotes.values())), np.zeros(len(tenors)), quotes
    for _ in range(_ROUNDS):
        start = {**values, **dict(zip(map(real_gap, tenors), gaps, strict=True))}
        for each in model.satellites:
            start |= each.start_state(start, {**given, **restated}) or {}
        curve = _real_curve(start, np.array(own.tenors), other_zeros)
        as_market, as_model = (each.yields(*curve, tenors) for each in (basis, own.basis))
        # The curve cannot bend between the model's own tenors.
        gaps += np.where(np.isin(tenors, own.tenors), quoted - as_market, 0)
        restated = dict(zip(quotes, (quoted + (as_model - as_market)).tolist(), strict=True))
    return dict(zip(map(real_gap, tenors), gaps, strict=True)), restated


def _real_curve(
    values: Mapping[str, Any], modelled: np.ndarray, other_zeros: Mapping[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Its zero rates and tenors. At the market's other tenors it has the nominal curve's bends."""
    tenors = np.union1d(modelled, list(other_zeros))
    real, nominal = (
        zero_rates(np.array([values[tenor_name(curve, x)] for x in modelled]), modelled, tenors)
        for curve in ("real_zero_rate", "zero_rate")
    )
    bends = [other_zeros.get(x, rate) - rate for x, rate in zip(tenors, nominal, strict=True)]
    return real + bends, tenors
