"""Any fit, of one economy or several, with the history and assumptions that it starts under."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from ..inference.economies.record import EconomiesFit, moves_of
from ..inference.moves import Moves
from ..inference.record import Fit, record_of
from .assumptions.market import MarketLike
from .assumptions.sections import AssumptionsLike, opened, parse_assumptions, with_market
from .economies.assumptions import parse_by_economy
from .economies.preparation import EconomiesPreparation
from .generator import Generator
from .newer_history import starting_data
from .preparation import Preparation, Run

# By the part of the fit, of which that of one economy has one, named "".
type MovesByPart = Mapping[str, Moves]


class MakesGenerator(Protocol):
    def __call__(self, moves: MovesByPart, *, rough: bool = False) -> Generator: ...


@dataclass(frozen=True)
class Setup:
    """`settings` are the assumptions as a file would hold them."""

    generator: MakesGenerator
    notes: Callable[[MovesByPart], list[str]]
    settings: dict[str, Any]


def set_up(
    fit: Fit,
    run: Run,
    history: Any = None,
    assumptions: AssumptionsLike = None,
    market: MarketLike | None = None,
) -> Setup:
    if isinstance(fit, EconomiesFit):
        by_economy = parse_by_economy(assumptions, market, run.steps, fit)
        whole = EconomiesPreparation(fit, history, by_economy, run)
        return Setup(whole.generator, whole.notes, by_economy.to_settings())
    given = with_market(*opened(assumptions), market)
    parsed = parse_assumptions(given, run.steps, record_of(fit).resolved.registry)
    data, notes = starting_data(fit, history, parsed.market.date if parsed.market else None)
    own = Preparation(fit, data, parsed, run)
    return Setup(
        lambda moves, rough=False: own.generator(moves.get("", {}), rough=rough),
        lambda moves: notes + own.notes(moves.get("", {})),
        parsed.to_settings(),
    )


def generator_of(fit: Fit, run: Run, history: Any = None) -> Generator:
    """Without assumptions."""
    return set_up(fit, run, history).generator(moves_of(fit))
