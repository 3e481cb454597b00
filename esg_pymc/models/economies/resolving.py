"""A model's parts, made ready for its histories: economies, currencies and the links' members."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ..._support.errors import InputError, unknown_name
from ...engine.equation import Equation
from ...engine.filtering.data import BlockData, ModelData
from ...engine.tracing.cache import compiled_step
from ...series.economy_names import about_economy
from ..model import Model
from .blocs import blocs_in
from .common_start import at_common_start
from .currency import currency_history
from .histories import Histories, exchange_rates, quoted_rates
from .lending import currency_of, settled_for_lending, with_borrowed_series
from .link_scores import Shocks, check_overlaps
from .links import Links
from .parts import Part, currency_part, economy_of, prefixed
from .world import World

# Each is small once the series before it are known, and means something else on other tenors.
_NOT_BY_DEFAULT = ("bend", "forward", "dividend")
# These bends hold what markets expect of their central banks, and so lead the short rate.
_FRONT_BENDS = ("bend_6m", "bend_1y", "bend_2y")


def parts_for(world: World, histories: Histories) -> tuple[dict[str, Part], list[str]]:
    """Those of the economies and their currencies, and notes on how they fit together."""
    rates, notes = exchange_rates(world.base, quoted_rates(histories), world.pegs)
    parts = {}
    lending = settled_for_lending(world, histories)
    for name, history in with_borrowed_series(lending, histories, rates).items():
        with about_economy(name):
            parts[name] = Part.of(world.economies[name], history)
    models = {name: part.resolved for name, part in parts.items()}
    data = {name: part.data for name, part in parts.items()}
    for name, rate in rates.items():
        currency = currency_of(replace(world, economies=models), name)
        history = currency_history(currency.follows, data[world.base], data[name], rate)
        with about_economy(name):
            priors = world.priors_among(_parameters(currency), f"{name}_")
            parts[currency_part(name)] = Part.of(replace(currency, priors=priors), history)

    def until(name: str, period: pd.Period) -> ModelData:
        return models[name].prepare(parts[name].history.loc[:period], fitting=False)

    return parts, notes + at_common_start(data, rates, until)[1]


def links_for(world: World, parts: Mapping[str, Part]) -> Links | None:
    """If any shock is linked. It checks the names of priors too."""
    shocks = defaultdict[str, list[str]](list)
    for name, part in parts.items():
        shocks[economy_of(name)] += _linkable_shocks(part.resolved.equations)
    members = _chosen_links(world.links, shocks)
    links = _links(world, parts, members) if members else None
    names = [
        prefixed(currency, name)
        for currency in map(currency_part, world.foreign)
        for name in _parameters(parts[currency].model)
    ]
    world.check_priors(names + (_parameters(links) if links else []))
    if links:
        check_overlaps(links, blank_shocks(parts))
    return links


def blank_shocks(parts: Mapping[str, Part]) -> Shocks:
    """Zeros, in the periods in which each is known."""
    shocks = defaultdict[str, dict[str, pd.Series]](dict)
    for name, part in parts.items():
        for block in part.resolved.blocks:
            own = BlockData(block.equations, part.data)
            for equation, step in own.steps.items():
                zeros = pd.Series(0.0, own.dates(equation))
                shocks[economy_of(name)] |= {drawn.shock: zeros for drawn in step.draws}
    return shocks


def _linkable_shocks(equations: Iterable[Equation]) -> list[str]:
    """Those that make one number each, through its quantile."""
    draws = [(step, x) for step in map(compiled_step, equations) for x in step.draws]
    counts = Counter(each.shock for _, each in draws)
    return [
        each.shock
        for step, each in draws
        if counts[each.shock] == 1 and not each.discrete and ("stress", each.name) in step.inputs
    ]


def _chosen_links(
    asked: Sequence[str] | None, shocks: Mapping[str, Sequence[str]]
) -> dict[str, list[str]]:
    having = {x: [y for y in shocks if x in shocks[y]] for own in shocks.values() for x in own}
    shared = {shock: economies for shock, economies in having.items() if len(economies) > 1}
    if asked is None:
        return {shock: x for shock, x in shared.items() if _is_linked_by_default(shock)}
    for shock in (shock for shock in asked if shock not in shared):
        if shock in having:
            raise InputError(f"Only {having[shock][0]} has the shock {shock}. Do not link it.")
        raise unknown_name("shock to link", shock, shared)
    return {shock: shared[shock] for shock in asked}


def _is_linked_by_default(shock: str) -> bool:
    kind = shock if shock.startswith("dividend") else shock.partition("_")[0]
    return shock in _FRONT_BENDS or kind not in _NOT_BY_DEFAULT


def _links(world: World, parts: Mapping[str, Part], members: Mapping[str, Sequence[str]]) -> Links:
    pairs = tuple((shock, tuple(economies)) for shock, economies in members.items())
    blocs = world.blocs
    if blocs is None:
        blocs = blocs_in({name: parts[name].history for name in world.economies})
    links = Links(members=pairs, blocs=blocs, steps_per_year=world.steps_per_year)
    return replace(links, priors=world.priors_among(_parameters(links)))


def _parameters(part: Model) -> list[str]:
    return [each.name for block in part.blocks for each in block.parameters]
