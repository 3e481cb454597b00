"""One generator from those of links, economies and currencies, whose stages run in that order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...models.core.simulating import Simulator, Stage
from ...models.core.variables import Variable
from ..generator import Generator
from .stacked import StackedVariable
from .views import filler_of


def within(economy: str, generator: Generator, feeds: Mapping[str, str]) -> Generator:
    """With all its names under the economy's, so its random numbers are its own too.

    `feeds` are the new names of what it reads from elsewhere.
    """

    def own(name: str) -> str:
        return f"{economy}/{name}"

    stages = [
        replace(
            each,
            feeds=tuple(feeds.get(name, own(name)) for name in each.feeds),
            outputs=tuple(map(own, each.outputs)),
            streams=tuple((own(name), kind) for name, kind in each.streams),
            shocks={own(name): x for name, x in each.shocks.items()},
        )
        for each in generator.simulator.stages
    ]
    stresses = {own(name): x for name, x in generator.stresses.items()}
    return replace(generator, simulator=Simulator(tuple(stages)), stresses=stresses)


def joined(
    links: Sequence[tuple[Stage, np.ndarray]],
    parts: Sequence[tuple[str, Generator]],
) -> Generator:
    """From each link's stage and arguments, and the generators `within` each economy."""
    generators = [each for _, each in parts]
    stages = [x for x, _ in links] + [x for each in generators for x in each.simulator.stages]
    tables = [x for _, x in links] + [each.arguments for each in generators]
    # A part whose parameters are all fixed has one draw.
    longest = max(generators, key=lambda each: len(each.order))
    count = max(map(len, tables))
    coords: dict[str, Any] = {"economy": list(dict.fromkeys(name for name, _ in parts))}
    if tenors := sorted({float(x) for each in generators for x in each.coords.get("tenor", ())}):
        coords["tenor"] = np.array(tenors)
    return replace(
        longest,
        simulator=Simulator(tuple(stages)),
        variables=_stacked(parts, tuple(coords["economy"]), tuple(tenors)),
        arguments=np.hstack([x[np.arange(count) % len(x)] for x in tables]),
        order=longest.order if len(longest.order) == count else np.arange(count),
        last_draw=max(each.last_draw for each in generators) or count - 1,
        start=generators[0].start,
        stresses={x: y for each in generators for x, y in each.stresses.items()},
        coords=coords,
    )


def _stacked(
    parts: Sequence[tuple[str, Generator]], economies: tuple[str, ...], tenors: tuple[float, ...]
) -> dict[str, Variable]:
    members: dict[str, dict[str, Variable]] = {}
    for economy, generator in parts:
        for name, each in generator.variables.items():
            if each.kind == "curve":
                own = {"tenors": [float(x) for x in generator.coords["tenor"]]}
                each = replace(each, attributes=each.attributes | own)
            members.setdefault(name, {})[economy] = each
    variables: dict[str, Variable] = {}
    for name, own_variables in members.items():
        kind = next(iter(own_variables.values())).kind
        filler = filler_of(name, kind == "category")
        variables[name] = StackedVariable((), kind, {}, own_variables, economies, tenors, filler)
    return variables
