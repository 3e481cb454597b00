"""One stage of a simulator: some equations' future as a recurrence."""

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...dynamics.random import RADIUS, UNIFORM
from ...series.registry import STANDARD
from ..formulas.expressions import Expression, Node, apply, where
from ..formulas.recurrence import Recurrence, chosen_category
from ..parameter import Arrays
from ..tracing.sources import check_can_be_set
from ..tracing.steps import Drawn, Key, Step
from .linked_shocks import LinkedShock, linked_score, stress_of
from .members import plain_name
from .period import FuturePeriod, shock_names
from .stages import Group
from .steering import Steering, normal_score, score_name, shift_name, weight_name

# For a shock's name, the steps at which every path takes a given value in its place.
type Stresses = Mapping[str, Mapping[int, float]]
type Outputs = tuple[tuple[str, str], ...]

_FEED = " feed"


@dataclass(frozen=True)
class Stage:
    """A recurrence, and the names of what goes in and comes out.

    Attributes
    ----------
    arguments
        The parameters and values of step 0 that each path needs, by name and index.
    feeds
        The outputs of earlier stages that it reads, each named by `feed_of`.
    streams
        The name and kind of each stream of random numbers.
    shocks
        The names of the shocks and shifts that a stress can set, and whether each is a category.
    dated
        The known inputs that go by date.
    """

    recurrence: Recurrence
    arguments: tuple[Key, ...]
    feeds: tuple[str, ...]
    outputs: tuple[str, ...]
    streams: tuple[tuple[str, int], ...]
    shocks: Mapping[str, bool]
    dated: tuple[str, ...] = ()

    def data(self, stresses: Stresses, known: Arrays, steps: int) -> np.ndarray:
        """(step, series), from the size of some shocks at some steps, and the `known` inputs."""
        table = np.full((steps, len(self.shocks) + len(self.dated)), np.nan)
        for column, name in enumerate(self.shocks):
            for step, size in stresses.get(name, {}).items():
                table[step - 1 : step, column] = size
        for column, name in enumerate(self.dated, start=len(self.shocks)):
            table[:, column] = known[name][:steps]
        return table

    def only(self, names: Collection[str]) -> "Stage":
        kept = [i for i, name in enumerate(self.outputs) if name in names]
        recurrence, fed, drawn = _pruned(self.recurrence, tuple(kept))
        return replace(
            self,
            recurrence=recurrence,
            feeds=tuple(self.feeds[i] for i in fed),
            outputs=tuple(self.outputs[i] for i in kept),
            streams=tuple(self.streams[i] for i in drawn),
        )

    def renamed(self, new_name: Callable[[str], str]) -> "Stage":
        return Stage(
            self.recurrence,
            tuple((new_name(name), index) for name, index in self.arguments),
            tuple(map(new_name, self.feeds)),
            tuple(map(new_name, self.outputs)),
            tuple((new_name(name), kind) for name, kind in self.streams),
            {new_name(name): is_category for name, is_category in self.shocks.items()},
            tuple(map(new_name, self.dated)),
        )


_pruned = functools.lru_cache(256)(Recurrence.only)


def feed_of(series: str) -> str:
    """The name of an output that holds the series at every step, whichever steps are kept."""
    return series + _FEED


def is_feed(output: str) -> bool:
    return output.endswith(_FEED)


def streams_of(drawn: Drawn) -> list[tuple[str, int]]:
    """Models that name a shock alike share its first stream, which sharpens comparisons."""
    return [
        (drawn.shock if i == (kind == RADIUS) else f"{drawn.shock}/{i}", kind)
        for i, kind in enumerate(drawn.streams)
    ]


def made_by(members: Group) -> list[str]:
    """All that a stage of these could give."""
    made = [name for each in members for name in each.made]
    return [*made, *shock_names([each.step for each in members])]


@functools.lru_cache(256)
def stage_of(members: Group, outputs: Outputs, steering: Steering) -> Stage:
    """For the named `outputs`, each of a kind that `Recurrence` knows."""
    symbols, made = _Symbols(members, steering), made_by(members)
    feeds = symbols.feeds
    feeds |= {x: Node() for each in members for x in each.inputs if x not in made}
    shifts = {x: _if_set(symbols.stress(shift_name(x)), 0.0) for x in sorted(steering.shifted)}
    period = FuturePeriod(members, symbols.argument, Node, symbols.sample, dict(feeds), shifts)
    states = {x: (symbols.at_start(name), new) for x, (name, new) in period.states.items()}
    series, values = (
        {name for each in members for name in each.shown},
        period.results | symbols.scores,
    )
    results = [
        (symbols.at_start(name) if name in series else np.nan, values[name.removesuffix(_FEED)])
        for name, _ in outputs
    ]
    recurrence = Recurrence.of(
        list(symbols.arguments.values()),
        states | symbols.link_states,
        [*symbols.stresses.values(), *period.dated.values()],
        list(symbols.streams.values()),
        results,
        [kind for _, kind in outputs],
        list(feeds.values()),
    )
    return Stage(
        recurrence,
        tuple(symbols.arguments),
        tuple(map(feed_of, feeds)),
        tuple(name for name, _ in outputs),
        tuple(symbols.streams),
        {name: name in symbols.categories for name in symbols.stresses},
        tuple(period.dated),
    )


class _Symbols:
    """The inputs of a stage, each made when it is first asked for, and the draws made of them."""

    def __init__(self, members: Group, steering: Steering) -> None:
        self._equations, self._steering = [each.equation for each in members], steering
        self.arguments: dict[Key, Node] = {}
        self.streams: dict[tuple[str, int], Node] = {}
        self.stresses: dict[str, Node] = {}
        self.feeds: dict[str, Node] = {}
        self.categories: set[str] = set()
        self.scores: dict[str, Expression] = {}
        self.link_states: dict[Node, tuple[Expression, Expression]] = {}

    def argument(self, key: Key) -> Node:
        return self.arguments.setdefault(key, Node())

    def stress(self, name: str) -> Node:
        return self.stresses.setdefault(name, Node())

    def at_start(self, name: str) -> Expression:
        if STANDARD.kind(plain_name(name)) != "category":
            return self.argument((name, ()))
        # Step 0 gives its probabilities.
        count = len(STANDARD[plain_name(name)].labels)
        probabilities = [self.argument((name, (i,))) for i in range(count)]
        return chosen_category(probabilities, self.streams.setdefault((name, UNIFORM), Node()))

    def sample(self, step: Step, drawn: Drawn, values: dict[Key, Any]) -> Expression:
        shock, link = drawn.shock, self._steering.link_of(drawn.shock)
        for index, stream in enumerate(streams_of(drawn)):
            # A linked shock takes the place of a stress, so these then go unused.
            random = 0.5 if link else self.streams.setdefault(stream, Node())
            values["random", drawn.name, index] = random
        if ("stress", drawn.name) in step.inputs:
            stress = self.stress(shock)
            if drawn.is_category:
                self.categories.add(shock)
            if link:
                own_freedom = step(values).get(("freedom", drawn.name))
                stress = _if_set(stress, stress_of(self._linked_score(link), own_freedom))
            values["stress", drawn.name] = stress
        if self._steering.leaders(shock):
            check_can_be_set(self._equations, plain_name(shock))
            blended = self._blended(step, drawn, values)
            values["stress", drawn.name] = _if_set(self.stress(shock), blended)
        if shock in self._steering.leaders():
            self.scores[score_name(shock)] = normal_score(_at_sample(step, drawn, values), drawn)
        return step(values)["sample", drawn.name]

    def _linked_score(self, link: LinkedShock) -> Any:
        stress = self.stress(link.shock)
        score, states = linked_score(
            link,
            [self.feeds.setdefault(name, Node()) for name in link.feeds],
            lambda name: self.argument((name, ())),
            lambda name, kind: self.streams.setdefault((name, kind), Node()),
            apply("equal", stress, stress),
        )
        self.link_states |= states
        return score

    def _blended(self, step: Step, drawn: Drawn, values: dict[Key, Any]) -> Any:
        own = _at_sample(step, drawn, values)
        parts = {drawn.shock: normal_score(own, drawn)}
        for leader in self._steering.leaders(drawn.shock):
            name = score_name(leader)
            parts[leader] = self.scores.get(name) or self.feeds.setdefault(name, Node())
        score = sum(self.argument((weight_name(drawn.shock, x), ())) * y for x, y in parts.items())
        return stress_of(score, own.get(("freedom", drawn.name)))


def _at_sample(step: Step, drawn: Drawn, values: dict[Key, Any]) -> dict[Key, Any]:
    return step(values | {("value", drawn.name): step(values)["sample", drawn.name]})


def _if_set(stress: Any, otherwise: Any) -> Any:
    return where(apply("equal", stress, stress), stress, otherwise)
