"""A model's parts, made ready for its histories: economies, currencies and the links' members."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._support.errors import InputError, unknown_name
from ...engine.equation import Equation
from ...engine.filtering.data import ModelData
from ...engine.tracing.cache import compiled_step
from ...series.economy_names import about_economy
from ..model import Model
from .blocs import blocs_in
from .common_start import at_common_start
from .currency import currency_history
from .histories import Histories, exchange_rates, quoted_rates
from .lending import currency_of, settled_for_lending, with_borrowed_series
from .links import Links, score_column
from .parts import MIN_PERIODS, Part, currency_part, economy_of, prefixed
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


def wanted_links(world: World, parts: Mapping[str, Part]) -> dict[str, list[str]]:
    """For each link, the economies that have its shock. It checks the names of priors too."""
    shocks = defaultdict[str, list[str]](list)
    for name, part in parts.items():
        shocks[economy_of(name)] += _linkable_shocks(part.resolved.equations)
    links = _chosen_links(world.links, shocks)
    names = [
        prefixed(x, y)
        for x in map(currency_part, world.foreign)
        for y in _parameters(parts[x].model)
    ]
    world.check_priors(names + (_parameters(_links(world, parts, links)) if links else []))
    return links


def links_part(
    world: World,
    parts: Mapping[str, Part],
    wanted: Mapping[str, Sequence[str]],
    shocks: Mapping[str, Mapping[str, pd.Series]],
) -> tuple[Part | None, list[str]]:
    """From each economy's past `shocks`, if they show any link; and notes."""
    unit = "months" if world.steps_per_year == 12 else "years"
    members, scores, notes = link_scores(wanted, shocks, unit)
    return (Part.of(_links(world, parts, members), scores) if members else None), notes


def link_scores(
    links: Mapping[str, Sequence[str]], shocks: Mapping[str, Mapping[str, pd.Series]], unit: str
) -> tuple[dict[str, tuple[str, ...]], pd.DataFrame, list[str]]:
    """The links that the histories can show, their economies' scores by period, and notes.

    Scores are ranked anew over the periods that they share. Two economies that were both calmer
    then than their models expected would otherwise seem to move together.
    """
    members, columns, notes = {}, dict[str, pd.Series](), []
    for shock, economies in links.items():
        table = pd.DataFrame({name: shocks[name][shock] for name in economies})
        while len(table.columns):
            table = table[table.count(axis=1) > 1]
            if (counts := table.count()).min() >= MIN_PERIODS:
                break
            table = table.drop(columns=counts.idxmin())
        if left_out := [name for name in economies if name not in table]:
            notes.append(
                f"The {shock} shocks of {' and '.join(left_out)} are known beside another "
                f"economy's in under {MIN_PERIODS} {unit}, so they are taken to be independent. "
                "Give histories that overlap for longer."
            )
        if len(table.columns):
            members[shock] = tuple(table)
            columns |= {score_column(shock, str(x)): _normal_scores(y) for x, y in table.items()}
    scores = pd.DataFrame(columns, dtype=np.float64)
    if columns:
        scores = scores.reindex(pd.period_range(scores.index.min(), scores.index.max()))
    return members, scores.rename_axis("date"), notes


def _normal_scores(values: pd.Series) -> pd.Series:
    """The standard normal quantile of each value's rank."""
    return ndtri(values.rank() / (values.count() + 1))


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
