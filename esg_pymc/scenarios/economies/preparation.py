"""Making the fit of several economies ready to simulate."""

import pandas as pd

from ..._errors import about
from ...inference.economies.record import EconomiesFit, currency_of
from ...inference.economies.starting import at_common_start
from ...models.core.data import ModelData
from ...models.economies.currency import RATE, REAL_RATE
from ...models.economies.histories import (
    checked_histories,
    continued_rates,
    exchange_rates,
    quoted_rates,
)
from ..generator import Generator
from ..newer_history import starting_data
from ..preparation import generator_from
from .assumptions import EconomiesAssumptions
from .currencies import currency_feeds, currency_generator, followed_by, with_real_rate_view
from .joining import joined, within
from .links import FittedLinks


def economies_generator(
    fit: EconomiesFit,
    *,
    seed: int,
    steps: int,
    parameter_uncertainty: bool = True,
    history: object = None,
    assumptions: EconomiesAssumptions,
    shocks: bool = False,
) -> tuple[Generator, tuple[str, ...]]:
    """As `make_generator`. `history` may give newer histories for some economies."""
    base = fit.model.base
    data, rates, notes = _starting_data(fit, history)
    links = FittedLinks.of(fit, parameter_uncertainty)
    options = {"parameter_uncertainty": parameter_uncertainty, "shocks": shocks}
    # Alike for every economy, so that economies of one form share their compiled code.
    fed = {series for x in fit.model.foreign for _, series in followed_by(currency_of(fit, x))}

    own, currencies = {}, {}
    for name, each in fit.economies.items():
        linked = {shock: x for shock, x in links.arguments(name).items() if shock != RATE}
        with about(name):
            own[name], found = generator_from(
                each,
                data[name],
                assumptions.of_model(name),
                seed=seed,
                steps=steps,
                links=linked,
                fed=sorted(fed),
                **options,
            )
        notes += [f"{name}: {note}" for note in found]
    for name in fit.model.foreign:
        sides = {"base": (data[base], own[base]), "own": (data[name], own[name])}
        linked = {shock: x for shock, x in links.arguments(name).items() if shock == RATE}
        with about(name):
            currencies[name], found = currency_generator(
                currency_of(fit, name),
                sides,
                rates[name],
                assumptions.by_economy[name],
                links=linked,
                **options,
            )
        notes += [f"{name}: {note}" for note in found]

    def whole() -> Generator:
        parts = [(name, within(name, each, links.feeds)) for name, each in own.items()]
        for name, each in currencies.items():
            feeds = links.feeds | currency_feeds(currency_of(fit, name), base, name)
            parts.append((name, within(name, each, feeds)))
        return joined(stages, parts)

    stages = links.stages(assumptions)
    for name in currencies:
        if (view := assumptions.by_economy[name].long_run.get(REAL_RATE)) is not None:
            currencies[name] = with_real_rate_view(currencies[name], name, view, whole())
    return whole(), tuple(note for note in notes if note not in fit.notes)


def _starting_data(
    fit: EconomiesFit, history: object
) -> tuple[dict[str, ModelData], dict[str, pd.Series], list[str]]:
    """Each economy's data up to their common start, the exchange rates, and notes."""
    newer = {} if history is None else checked_histories(fit.model, history, all_needed=False)
    own = fit.history
    quotes, notes = quoted_rates(own), dict[str, list[str]]()

    def read(name: str, given: pd.DataFrame | None) -> ModelData:
        data, notes[name] = starting_data(fit.economies[name], given)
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
