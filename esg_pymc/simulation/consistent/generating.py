"""The generator of market-consistent scenarios, from a market and draws of the parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...engine.parameter import Arrays
from ...engine.simulating.simulator import Simulator, arguments_table
from ...engine.simulating.stage import Stage
from ...models.consistent.driver import MONTH
from ...models.consistent.equity import PRICED_CORRELATION
from ...models.consistent.model import MarketConsistent
from ...models.market.snapshot import Snapshot
from ...models.variables import STATE, Variable
from ...scenarios.measures import CURVE_STATE
from ...series.economy_names import SOLE
from ...series.registry import IN_HISTORIES
from ...series.tenors import tenor_name
from ...series.units import ACCUMULATION, DISCOUNT
from ..generator import Generator, Sampling
from .month import SIGN
from .steps import DIVIDENDS, NOMINAL, REAL, TIME, forward_name, stage_of, state_name

_DEFLATOR = {
    "long_name": "Deflator",
    "units": DISCOUNT.text,
    "compounding": "none",
}
_STATE = {
    "long_name": "State from which the curves follow at any tenor",
    "units": "the time in years; then each curve's reversions, factors and variances",
    "compounding": "none",
}


def market_generator(
    model: MarketConsistent, market: Snapshot, p: Arrays, every: Arrays, sampling: Sampling
) -> Generator:
    """Of the parameters `p`, which are among `every` draw or are their mean."""
    tenors = tuple(model.tenors)
    stage = stage_of(model.equations, tenors)
    dated = _dated(market, (MONTH, *tenors), sampling.steps, has_real=bool(model.inflation))
    values: dict[str, Any] = {name: x[0] for name, x in dated.items()}
    values |= {name: market.levels.get(name, 1.0) for name in ("cpi", "equity_index")}
    values[DIVIDENDS] = market.dividends if "dividend_yield" in market.levels else 0.0
    values[PRICED_CORRELATION] = np.mean(every.get("equity_rate_correlation", 0.0))
    simulator = Simulator((stage,))
    tables = [
        arguments_table(simulator.arguments, values | p | {SIGN: sign}, sampling.rows)
        for sign in ((1.0, -1.0) if sampling.antithetic else (1.0,))
    ]
    return Generator(
        simulator=simulator,
        economies=(SOLE,),
        variables=_variables(stage, tenors, market.levels),
        arguments=np.vstack(tables),
        known={name: x[1:] for name, x in dated.items()},
        stresses={},
        period=pd.Period(market.date, "M"),
        sampling=sampling,
    )


def _dated(market: Snapshot, tenors: tuple[float, ...], steps: int, *, has_real: bool) -> Arrays:
    times = MONTH * np.arange(steps + 1)
    curves = {NOMINAL: market.curve} | ({REAL: market.real_curve} if has_real else {})
    return {TIME: times} | {
        forward_name(name, tenor): curve.forward_rates(times, tenor)
        for name, curve in curves.items()
        for tenor in tenors
    }


def _variables(
    stage: Stage, tenors: tuple[float, ...], levels: Mapping[str, float]
) -> dict[str, Variable]:
    variables = {"deflator": Variable(("deflator",), "accumulation", _DEFLATOR)}
    further = [name for name in stage.outputs if name.startswith("total_return_index_")]
    for name in [*(each.name for each in IN_HISTORIES.series), *further]:
        series = IN_HISTORIES[name]
        own = tenors if series.kind == "curve" else ()
        outputs = tuple(tenor_name(name, tenor) for tenor in own) or (name,)
        # A price index without its dividends would be taken for one that pays none.
        is_unknown = name in ("equity_index", "equity_return") and "dividend_yield" not in levels
        if outputs[0] in stage.outputs and not is_unknown:
            from_one = series.kind == "index" and name not in levels
            attributes = series.attributes | (
                {"units": ACCUMULATION.text} if from_one and name != "equity_index" else {}
            )
            variables[name] = Variable(outputs, series.kind, attributes, own)
    states = tuple(x for i in range(len(stage.outputs)) if (x := state_name(i)) in stage.outputs)
    places = tuple(map(float, range(len(states))))
    return variables | {CURVE_STATE: Variable(states, STATE, _STATE, places)}
