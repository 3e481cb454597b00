"""Where one economy's paths start: its history's end, with the user's values or the market's."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..._support.errors import InputError
from ...engine.filtering.data import ModelData, Start
from ...engine.parameter import Arrays
from ...history.periods import parse_period
from ...models.model import Model
from ...models.starting import decayed_values, past_values, starting_values
from ...models.variables import Future
from ...series.tenors import tenor_name, tenor_of
from ..assumptions.sections import Assumptions
from .cautions import review_start
from .late import check_late_start, is_late, remembered_inflation
from .market import MarketStart, market_start
from .real_quotes import matched_real_yields
from .satellites import after_gaps, carried_satellites
from .wedges import viewed_wedges


@dataclass(frozen=True)
class StartingState:
    """`past` holds the values that were filtered from the `data`, and `given` the user's own.

    `quoted_tenors` are those of the market that the model lacks.
    """

    data: ModelData
    past: Mapping[str, Any]
    start: Start
    given: Mapping[str, Any] = field(default_factory=dict)
    quoted_tenors: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()

    def values(self, future: Future, borrowed: Mapping[str, Any]) -> dict[str, Any]:
        """All that the equations need at step 0, given the values of other economies' series."""
        start = replace(self.start, values={**self.start.values, **borrowed})
        return starting_values(future.equations, self.data, self.past, start, self.given)


def starting_state(
    model: Model, history: ModelData | None, p: Arrays, assumptions: Assumptions
) -> StartingState:
    """Without a history, it is the steady state of the parameters."""
    data, has_history, market = (
        history or model.steady_data(p),
        history is not None,
        assumptions.market,
    )
    date = _starting_period(data.start.period, assumptions)
    observed, past = after_gaps(model, data, past_values(data, p), p, date)
    new = (
        market_start(model, observed, market, has_history)
        if market
        else MarketStart(assumptions.start)
    )
    given, unseen = new.given, date.ordinal - observed.period.ordinal if has_history else 0
    if not market:
        _check_whole_curve(model, observed, given)
    start = model.restart(observed, given) if given else observed
    late = has_history and is_late(model, observed, date)
    if late:
        check_late_start(model, observed, date, given)
    if late or (market and unseen > 0):
        carried = carried_satellites(model)
        past = decayed_values([x for x in model.equations if x not in carried], past, p, unseen)
    if late and "inflation" in given:
        past |= remembered_inflation(model, data, p, start, given["inflation"])
        # The averages hold it now, so it is no surprise of the last month as well.
        latest = {"inflation": given["inflation"] / model.steps_per_year}
        start = model.restart(replace(observed, values={**observed.values, **latest}), given)
    notes = [
        *new.notes,
        *(review_start(model, observed, start, given, has_history) if given else []),
    ]
    wedges = viewed_wedges(model, assumptions.wedge, start.period)
    start = replace(start, values={**start.values, **wedges})
    if market and model.yield_quotes:
        basis = market.basis(model.yield_quotes.compounding)
        gaps, restated = matched_real_yields(
            model, {**past, **start.values}, given, basis, new.others
        )
        past, given = past | gaps, given | restated
    others = {tenor_name("zero_rate", tenor): rate for tenor, rate in new.others.items()}
    start = replace(start, values={**start.values, **others})
    return StartingState(data, past, start, given, tuple(new.others), tuple(notes))


def _starting_period(last: pd.Period, assumptions: Assumptions) -> pd.Period:
    if assumptions.market is not None:
        return pd.Period(assumptions.market.date, last.freq)
    return parse_period(assumptions.start.get("date", str(last)), last, "The starting date")


def _check_whole_curve(model: Model, observed: Start, given: Mapping[str, Any]) -> None:
    names = model.starting_names(observed)
    yields = [name for name in names if tenor_of(name)]
    lacking = [name for name in yields if name not in given]
    # An unknown name has an error of its own.
    if 0 < len(lacking) < len(yields) and given.keys() <= {"date", *names}:
        raise InputError(
            f"The start gives part of the curve, without {', '.join(lacking)}. {model.name} would "
            "take the gaps from those old yields for the market's forecast, and rates could move "
            "the opposite way to your change. Give every yield, or give a short and a long one "
            "under [market], which fills in the rest."
        )
