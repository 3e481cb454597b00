"""Fitting a `MultiEconomy`: each economy to its own history, then currencies, then links."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from ..._errors import about
from ..._progress import Report
from ...dynamics.random import stream_key
from ...models.core.data import ModelData
from ...models.core.model import Model
from ...models.economies.currency import RATE, Currency, currency_history, followed_series
from ...models.economies.histories import checked_histories, exchange_rates, quoted_rates
from ...models.economies.links import Links
from ...models.economies.multi_economy import MultiEconomy
from ...models.economies.timing import timing_notes
from ..record import Fit
from ..sampling.sample import Settings
from .record import EconomiesFit
from .scores import chosen_links, link_scores, linkable_shocks, past_shocks
from .starting import at_common_start


def fit_economies(
    model: MultiEconomy,
    given: object,
    settings: Settings,
    report: Report,
    fit_one: Callable[[Model, pd.DataFrame, Settings, Report], Fit],
) -> EconomiesFit:
    """All that can be refused is refused before anything is sampled."""
    histories, resolved, data = checked_histories(model, given), {}, {}
    for name, economy in model.economies.items():
        with about(name):
            resolved[name], data[name] = economy.resolved(histories[name])
    rates, notes = exchange_rates(model.base, quoted_rates(histories))
    currencies = {name: _currency(model, name, resolved, data, rates[name]) for name in rates}

    def until(name: str, period: pd.Period) -> ModelData:
        return resolved[name].prepare(histories[name].loc[:period], fitting=False)

    notes += at_common_start(data, rates, until)[1] + timing_notes(histories)
    shocks = {x: linkable_shocks(y.equations) + [RATE] * (x in rates) for x, y in resolved.items()}
    links = chosen_links(model.links, shocks)
    names = [f"{x}_{name}" for x, (each, _) in currencies.items() for name in _parameters(each)]
    model.check_priors(names + (_parameters(_links(model, links)) if links else []))

    fitted: list[Fit] = []

    def fit_part(label: str, part: Model, history: pd.DataFrame) -> Fit:
        def report_part(activity: str, share: float) -> None:
            done = (len(fitted) + share) / (2 * len(histories) - (not links))
            report(f"{label}: {activity.partition(': ')[2]}", done)

        # By name, so that economies differ, and each is fitted alike whichever others there are.
        seed = int(stream_key(settings.seed, label)) >> 1
        with about(label):
            fitted.append(fit_one(part, history, replace(settings, seed=seed), report_part))
        return fitted[-1]

    own = {name: fit_part(name, x, histories[name]) for name, x in model.economies.items()}
    priced = {name: fit_part(f"currency of {name}", *pair) for name, pair in currencies.items()}
    past = {x: past_shocks(own[x]) | (past_shocks(priced[x]) if x in priced else {}) for x in own}
    members, scores, lacking = link_scores(links, past, currencies[model.foreign[0]][0].unit)
    linked = fit_part("links", _links(model, members), scores) if members else None
    report(f"{model.name}: fitted", 1)
    return EconomiesFit(model, own, priced, linked, settings.seed, (*notes, *lacking))


def _currency(
    model: MultiEconomy,
    name: str,
    resolved: Mapping[str, Model],
    data: Mapping[str, ModelData],
    rates: pd.Series,
) -> tuple[Currency, pd.DataFrame]:
    follows = followed_series(resolved[model.base].written, resolved[name].written)
    currency = Currency(follows=follows, steps_per_year=model.steps_per_year)
    history = currency_history(follows, data[model.base], data[name], rates)
    with about(name):
        currency = replace(currency, priors=model.priors_among(_parameters(currency), f"{name}_"))
        currency.choices(history)
    return currency, history


def _links(model: MultiEconomy, members: Mapping[str, tuple[str, ...] | list[str]]) -> Links:
    pairs = tuple((shock, tuple(economies)) for shock, economies in members.items())
    links = Links(members=pairs, steps_per_year=model.steps_per_year)
    return replace(links, priors=model.priors_among(_parameters(links)))


def _parameters(part: Model) -> list[str]:
    return [each.name for block in part.blocks for each in block.parameters]
