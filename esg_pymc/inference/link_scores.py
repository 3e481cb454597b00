"""Each economy's past shocks as normal scores, from which the links between them are fitted."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from .._support.errors import InputError, unknown_name
from ..engine.equation import Equation
from ..engine.filtering.predictions import predict
from ..engine.tracing.cache import compiled_step
from ..models.economies.links import score_column
from ..models.economies.parts import MIN_PERIODS, economy_of
from ..models.economies.timing import normal_scores
from .pointwise import observed_blocks
from .record import Record

# Each is small once the series before it are known, and means something else on other tenors.
_NOT_BY_DEFAULT = ("bend", "forward")
_DRAWS_AVERAGED = 100


def linkable_shocks(equations: Iterable[Equation]) -> list[str]:
    """Those that make one number each, through its quantile."""
    draws = [(step, x) for step in map(compiled_step, equations) for x in step.draws]
    counts = Counter(each.shock for _, each in draws)
    return [
        each.shock
        for step, each in draws
        if counts[each.shock] == 1 and not each.discrete and ("stress", each.name) in step.inputs
    ]


def chosen_links(
    asked: Sequence[str] | None, shocks: Mapping[str, Sequence[str]]
) -> dict[str, list[str]]:
    """For each link, the economies that have its shock."""
    having = {x: [y for y in shocks if x in shocks[y]] for own in shocks.values() for x in own}
    shared = {shock: economies for shock, economies in having.items() if len(economies) > 1}
    if asked is None:
        left_out = [x for x in shared if x == "dividend" or x.partition("_")[0] in _NOT_BY_DEFAULT]
        return {shock: x for shock, x in shared.items() if shock not in left_out}
    for shock in (shock for shock in asked if shock not in shared):
        if shock in having:
            raise InputError(f"Only {having[shock][0]} has the shock {shock}. Do not link it.")
        raise unknown_name("shock to link", shock, shared)
    return {shock: shared[shock] for shock in asked}


def past_shocks(records: Mapping[str, Record]) -> dict[str, dict[str, pd.Series]]:
    """By economy, the normal score of each in each period, averaged over the posterior."""
    shocks = defaultdict[str, dict[str, pd.Series]](dict)
    for part, record in records.items():
        shocks[economy_of(part)] |= _shocks_of(record)
    return shocks


def _shocks_of(record: Record) -> dict[str, pd.Series]:
    found = {}
    every = max(1, record.draw_count // _DRAWS_AVERAGED)
    draws = {name: x[::every] for name, x in record.draws.items()}
    for block, variables in observed_blocks(record.resolved, record.data):
        for name, residuals in predict(block, draws, "residual").items():
            each = variables[name]
            shocks = {x.name: x.shock for x in block.steps[each.equation].draws}
            means = residuals.mean(axis=0).reshape(len(each.drawn), -1)
            for drawn, values in zip(each.drawn, means, strict=True):
                found[shocks[drawn]] = pd.Series(values, each.dates).dropna()
    return found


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
            columns |= {score_column(shock, str(x)): normal_scores(y) for x, y in table.items()}
    scores = pd.DataFrame(columns, dtype=np.float64)
    if columns:
        scores = scores.reindex(pd.period_range(scores.index.min(), scores.index.max()))
    return members, scores.rename_axis("date"), notes
