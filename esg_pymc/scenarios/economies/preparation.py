"""Making the fit of several economies ready to simulate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._errors import InputError, about
from ...inference.economies.record import EconomiesFit, currency_of, currency_part
from ...inference.economies.starting import at_common_start
from ...inference.moves import Moves
from ...models.core.data import ModelData
from ...models.core.model import parse_period
from ...models.economies.currency import RATE, REAL_RATE
from ...models.economies.histories import (
    checked_histories,
    continued_rates,
    exchange_rates,
    quoted_rates,
)
from ..generator import Generator
from ..late_start import unseen_inflation
from ..newer_history import starting_data
from ..preparation import Preparation, Run
from ..views.mean_paths import shifts_for, with_shifts
from ..views.moments import levers_for
from .assumptions import EconomiesAssumptions
from .currencies import CurrencyPreparation, currency_feeds, followed_by, with_real_rate_view
from .joining import joined, within
from .joint_views import currency_courses, joint_views, with_levers
from .links import FittedLinks


class EconomiesPreparation:
    """As a `Preparation`, with moves by part. `history` may give newer ones for some economies."""

    def __init__(
        self, fit: EconomiesFit, history: object, assumptions: EconomiesAssumptions, run: Run
    ) -> None:
        self._fit, self._assumptions, self._run = fit, assumptions, run
        data, rates, self._notes = _starting_data(fit, history, assumptions.market_date)
        links = FittedLinks.of(fit, run.parameter_uncertainty, {})
        # Alike for every economy, so that economies of one form share their compiled code.
        fed = {series for x in fit.model.foreign for _, series in followed_by(currency_of(fit, x))}
        self._own, self._currencies, self._of_views = {}, {}, list[str]()
        for name, each in fit.economies.items():
            linked = {shock: x for shock, x in links.arguments(name).items() if shock != RATE}
            own = assumptions.of_model(name)
            self._own[name] = Preparation(each, data[name], own, run, linked, sorted(fed))
        for name in fit.model.foreign:
            with about(name):
                rate = _starting_rate(fit, assumptions, name)
                self._currencies[name] = CurrencyPreparation(
                    currency_of(fit, name),
                    (data[fit.model.base], data[name], rates[name]),
                    assumptions.by_economy[name],
                    run,
                    rate,
                    _unseen_gaps(fit, assumptions, data, name, rate),
                )

    def generator(self, moves: Mapping[str, Moves], *, rough: bool = False) -> Generator:
        own = {}
        for name, each in self._own.items():
            with about(name):
                own[name] = each.generator(moves.get(name, {}), rough=rough)
        if views := joint_views(self._fit, self._assumptions):

            def nudged(levers: np.ndarray) -> Generator:
                parts = with_levers(moves, views, levers)
                return self._joined(own, self._currencies_of(own, parts), parts)

            levers, self._of_views = levers_for([x.moment for x in views], nudged, rough=rough)
            moves = with_levers(moves, views, levers)
        currencies = self._currencies_of(own, moves)
        for name, currency in currencies.items():
            if REAL_RATE in (given := self._assumptions.by_economy[name]).long_run:
                whole = self._joined(own, currencies, moves)
                currencies[name] = with_real_rate_view(currency, name, given, whole)
        whole = self._joined(own, currencies, moves)
        courses = currency_courses(self._assumptions)
        return with_shifts(whole, shifts_for(courses, whole, rough=rough)) if courses else whole

    def notes(self, moves: Mapping[str, Moves]) -> list[str]:
        """Once the generator for these moves is made."""
        notes = self._notes + self._of_views
        for name, each in self._own.items():
            with about(name):
                notes += [f"{name}: {note}" for note in each.notes(moves.get(name, {}))]
        for name, currency in self._currencies.items():
            notes += [f"{name}: {note}" for note in currency.notes(self._assumptions.market_date)]
        return [note for note in notes if note not in self._fit.notes]

    def _links(self, moves: Mapping[str, Moves]) -> FittedLinks:
        return FittedLinks.of(self._fit, self._run.parameter_uncertainty, moves)

    def _currencies_of(
        self, own: Mapping[str, Generator], moves: Mapping[str, Moves]
    ) -> dict[str, Generator]:
        links, base = self._links(moves), own[self._fit.model.base]
        return {
            name: each.generator(
                moves.get(currency_part(name), {}),
                {"base": base, "own": own[name]},
                {shock: x for shock, x in links.arguments(name).items() if shock == RATE},
            )
            for name, each in self._currencies.items()
        }

    def _joined(
        self,
        own: Mapping[str, Generator],
        currencies: Mapping[str, Generator],
        moves: Mapping[str, Moves],
    ) -> Generator:
        links, parts = self._links(moves), []
        for name, each in own.items():
            shared = {key: x for link in links.arguments(name).values() for key, x in link.items()}
            parts.append((name, within(name, each.with_arguments(shared), links.feeds)))
        for name, each in currencies.items():
            feeds = currency_feeds(currency_of(self._fit, name), self._fit.model.base, name)
            parts.append((name, within(name, each, links.feeds | feeds)))
        return joined(links.stages(self._assumptions), parts)


def _starting_rate(
    fit: EconomiesFit, assumptions: EconomiesAssumptions, economy: str
) -> float | None:
    """In the base currency. The market's are quoted as the histories' columns are."""
    quoted, quotes = quoted_rates(fit.history), []
    for name in (economy, fit.model.base):
        market = assumptions.by_economy[name].market
        quote = market.quotes.get(RATE) if market else None
        if quoted[name].isna().all() and quote not in (None, 1):
            raise InputError(
                f"The history of {name} has no {RATE}, as others are priced in its currency. "
                "Leave that out of its market too."
            )
        quotes.append(quote if quoted[name].notna().any() else 1.0)
    own, base = quotes
    return own / base if own and base else assumptions.by_economy[economy].start.get(RATE)


def _unseen_gaps(
    fit: EconomiesFit,
    assumptions: EconomiesAssumptions,
    data: Mapping[str, ModelData],
    economy: str,
    starting_rate: float | None,
) -> np.ndarray:
    """The base's inflation less the economy's, by step, up to a start that is over a year late."""
    last, per_year = data[economy].start.period, fit.model.steps_per_year
    date = assumptions.of_model(economy).start.get("date", str(last))
    period = parse_period(date, last, "The starting date")
    if period.ordinal - last.ordinal <= per_year:
        return np.zeros(0)
    if not starting_rate:
        raise InputError(
            f"The start is dated {period}, over a year after the histories end in {last}. Give "
            f"newer ones, with history= or --history. Or state the {RATE} beside the date, and "
            "every economy's yields and inflation."
        )
    rates = []
    for name in (fit.model.base, economy):
        given = assumptions.by_economy[name]
        stated = given.market.quotes if given.market else given.start
        # Without it, that economy's own start is refused.
        rates.append(unseen_inflation(data[name], period, stated.get("inflation", 0), per_year))
    return rates[0] - rates[1]


def _starting_data(
    fit: EconomiesFit, history: object, market_date: str | None
) -> tuple[dict[str, ModelData], dict[str, pd.Series], list[str]]:
    """Each economy's data up to their common start, the exchange rates, and notes."""
    newer = {} if history is None else checked_histories(fit.model, history, all_needed=False)
    own = fit.history
    quotes, notes = quoted_rates(own), dict[str, list[str]]()

    def read(name: str, given: pd.DataFrame | None) -> ModelData:
        data, notes[name] = starting_data(fit.economies[name], given, market_date)
        assert data is not None
        return data

    def until(name: str, period: pd.Period) -> ModelData:
        given = newer.get(name, own[name])
        # A newer history may begin after the others end.
        return read(name, (given if given.index[0] < period else own[name]).loc[:period])

    data = {}
    for name, later in ((name, newer.get(name)) for name in own):
        with about(name):
            data[name] = read(name, later)
            if later is not None:
                quotes[name] = continued_rates(quotes[name], quoted_rates(newer)[name])
    rates, _ = exchange_rates(fit.model.base, quotes)
    data, timing = at_common_start(data, rates, until)
    return data, rates, timing + [f"{name}: {x}" for name, found in notes.items() for x in found]
