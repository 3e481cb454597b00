"""Where one model's paths start: its history's end, with the user's values or the market's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..models.core.data import ModelData, Start
from ..models.core.equation import Equation
from ..models.core.further import further_among
from ..models.core.model import Model
from ..models.core.parameter import Arrays
from ..models.core.starting import faded, past_values, starting_values
from .assumptions.cautions import review_start
from .assumptions.sections import Assumptions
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
        data, given = history or model.steady_data(p), assumptions.start
        past = past_values(data, p)
        if assumptions.market is None:
            new = MarketStart(model.restarted(data.start, given) if given else data.start, given)
        else:
            new = market_start(model, data.start, assumptions.market, history is not None)
            unseen = new.start.period.ordinal - data.start.period.ordinal
            if history and unseen > 0:
                past, carried = faded(model.equations, past, p, unseen), dict(new.start.carried)
                for each in further_among(model.equations):
                    carried |= each.usual_moves
                new = replace(new, start=replace(new.start, carried=carried))
        notes = list(new.notes)
        if new.given:
            notes += review_start(model, data.start, new.start, new.given, history is not None)
        return cls(data, past, new.start, new.given, new.quoted, tuple(notes))

    def values(self, equations: Sequence[Equation], p: Arrays) -> dict[str, Any]:
        return starting_values(equations, self.data, self.past, p, self.start)
