"""Where one model's paths start: its history's end, with the user's values or the market's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._errors import InputError
from ..models.core.data import ModelData, Start
from ..models.core.equation import Equation
from ..models.core.further import further_among
from ..models.core.model import Model
from ..models.core.parameter import Arrays
from ..models.core.starting import faded, past_values, starting_values
from ..series.tenors import tenor_of
from .assumptions.cautions import review_start
from .assumptions.sections import Assumptions
from .further_start import after_gaps
from .late_start import check_late_start, is_late, remembered_inflation
from .market_start import MarketStart, market_start


@dataclass(frozen=True)
class Origin:
    """`past` holds the values that were filtered from the `data`, and `given` the user's own."""

    data: ModelData
    past: dict[str, Any]
    start: Start
    given: dict[str, Any]
    quoted_tenors: tuple[float, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, model: Model, history: ModelData | None, p: Arrays, assumptions: Assumptions
    ) -> "Origin":
        """Without a history, it is the steady state of the parameters."""
        data, has_history = history or model.steady_data(p), history is not None
        data, past = after_gaps(model, data, past_values(data, p), p, assumptions)
        new = _restarted(model, data.start, assumptions, has_history)
        unseen = new.start.period.ordinal - data.start.period.ordinal if has_history else 0
        late = has_history and is_late(model, data.start, new.start.period)
        if late:
            check_late_start(model, data.start, new.start.period, new.given)
        if late or (assumptions.market and unseen > 0):
            past, observed = faded(model.equations, past, p, unseen), data.start
            carried = dict(observed.carried)
            for each in further_among(model.equations):
                carried |= each.usual_moves
            if late and "inflation" in new.given:
                latest = new.given["inflation"]
                past |= (memory := remembered_inflation(model, data, p, new.start, latest))
                carried |= {name: x for name, x in memory.items() if name in carried}
                # The averages hold it now, so it is no surprise of the last month as well.
                values = {**observed.values, "inflation": latest / model.steps_per_year}
                observed = replace(observed, values=values)
            new = _restarted(model, replace(observed, carried=carried), assumptions, has_history)
        notes = list(new.notes)
        if new.given:
            notes += review_start(model, data.start, new.start, new.given, has_history)
        return cls(data, past, new.start, new.given, new.quoted, tuple(notes))

    def values(self, equations: Sequence[Equation], p: Arrays) -> dict[str, Any]:
        return starting_values(equations, self.data, self.past, p, self.start)


def _restarted(
    model: Model, observed: Start, assumptions: Assumptions, has_history: bool
) -> MarketStart:
    if assumptions.market:
        return market_start(model, observed, assumptions.market, has_history)
    if not (given := assumptions.start):
        return MarketStart(observed, given)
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
    return MarketStart(model.restarted(observed, given), given)
