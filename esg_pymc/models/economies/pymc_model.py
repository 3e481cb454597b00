"""Several economies, their currencies and their links as one PyMC model.

A link's copula is of its economies' shocks, which depend on their parameters. So its term runs
their recursions again beside its own, and has a gradient for all of them.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ..._support.errors import warn
from ...dynamics.student import LARGEST_SCORE, score_of
from ...engine.backends import uses_machine_code
from ...engine.filtering.data import BlockData
from ...engine.filtering.predictions import log_jacobian
from ...engine.parameter import Known
from ...engine.tracing.steps import Drawn
from ...series.economy_names import said_of
from ..pymc_form.fused_density import FusedDensity
from ..pymc_form.history import add_block, add_priors, traced_period
from ..pymc_form.scans import as_double, needed, replaced
from .histories import checked_histories
from .link_scores import link_scores
from .links import Link, known_column, score_column
from .parts import Part, economy_of, prefixed
from .resolving import blank_shocks, links_for, parts_for
from .world import World


@dataclass(frozen=True)
class _Shock:
    """One economy's, with the block that draws it and that block's parameters."""

    block: BlockData
    drawn: Drawn
    parameters: Known


def build_economies(world: World, histories: object, *, comparable: bool) -> pm.Model:
    parts, notes = parts_for(world, checked_histories(world, histories))
    links, shocks = links_for(world, parts), defaultdict[str, dict[str, _Shock]](dict)
    jacobian = 0.0
    with pm.Model() as model:
        for name, part in parts.items():
            notes += [said_of(name, note) for note in part.data.notes]
            resolved, named = part.resolved, functools.partial(prefixed, name)
            for block in resolved.comparable_blocks(part.data) if comparable else resolved.blocks:
                known = add_block(model, block, part.data, named)
                own = BlockData(block.equations, part.data)
                jacobian += log_jacobian(own) if comparable else 0.0
                shocks[economy_of(name)] |= {
                    drawn.shock: _Shock(own, drawn, known)
                    for step in own.steps.values()
                    for drawn in step.draws
                }
        if links:
            # Its data serve only to say in which periods each shock is known.
            _add_links(model, Part.of(links, link_scores(links, blank_shocks(parts))), shocks)
        if comparable:
            pm.Potential("log_jacobian", as_double(jacobian))
    for note in notes:
        warn(note)
    return model


def _add_links(model: pm.Model, links: Part, shocks: Mapping[str, Mapping[str, _Shock]]) -> None:
    for block in links.resolved.blocks:
        for link in (each for each in block.equations if isinstance(each, Link)):
            members = {name: shocks[name][link.shock] for name in link.economies}
            own, known = BlockData(block.equations, links.data), add_priors(model, block, str)
            pm.Potential(link.name, _copula(link, own, known, members).sum())


def _copula(link: Link, block: BlockData, parameters: Known, members: Mapping[str, _Shock]) -> Any:
    """Its log density in each period, from the first that any of its members' blocks has."""
    table = block.data.table
    spans = {name: x.block.data.table.index[x.block.rows] for name, x in members.items()}
    dates = pd.period_range(min(span[0] for span in spans.values()), table.index[-1])
    period, fixed = traced_period(block, parameters)
    states, columns, scores = dict[Any, Any](), dict[Any, Any](), dict[Any, Any]()
    for name, shock in members.items():
        is_known, has_begun = period.data[known_column(link.shock, name), 0], pt.dscalar()
        columns[is_known] = table[known_column(link.shock, name)].reindex(dates, fill_value=0.0)
        columns[has_begun] = dates.isin(spans[name])
        own, its_fixed = traced_period(shock.block, shock.parameters)
        fixed |= its_fixed
        rows = spans[name].get_indexer(dates, method="nearest")
        columns |= zip(own.data.values(), shock.block.columns(own)[:, rows], strict=True)
        states |= {
            x: (first, pt.where(has_begun, new, x)) for x, (first, new) in own.states.items()
        }
        drawn = shock.drawn.name
        score = _normal_score(own.results["distribution", drawn], own.data[drawn, 0])
        score = pt.clip(score, -LARGEST_SCORE, LARGEST_SCORE)
        scores[period.data[score_column(link.shock, name), 0]] = pt.where(is_known, score, 0.0)

    names = [score_column(link.shock, name) for name in members]
    pairs = [(period.results["distribution", name], period.data[name, 0]) for name in names]
    density = sum(pm.logp(law, x) + 0.5 * (x**2 + math.log(2 * math.pi)) for law, x in pairs)
    term, *following = replaced([density, *(new for _, new in period.states.values())], scores)
    firsts = (first for first, _ in period.states.values())
    states |= zip(period.states, zip(firsts, following, strict=True), strict=True)
    kept, used = needed([term], states)
    numbers, data = ([x for x in each if x in used] for each in (fixed, columns))
    operation = FusedDensity([term], kept, numbers, data, stacked=False)
    return (operation if uses_machine_code() else operation.as_scan)(
        pt.stack([fixed[x] for x in numbers]),
        pt.constant(np.arange(len(dates))),
        *(pt.constant(np.asarray(columns[x], np.float64)) for x in data),
    )[0]


def _normal_score(distribution: Any, value: Any) -> Any:
    op = distribution.owner.op
    if isinstance(op, pm.Normal.rv_type | pm.StudentT.rv_type):
        *freedom, centre, scale = op.dist_params(distribution.owner)
        standard = (value - centre) / scale
        return score_of(standard, freedom[0], pt) if freedom else standard
    if hasattr(op, "to_normal"):
        return op.to_normal(value, *op.dist_params(distribution.owner))
    return pm.math.probit(pt.exp(pm.logcdf(distribution, value)))
