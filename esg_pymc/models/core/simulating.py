"""A model's future, compiled."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...compiled.expressions import Node, apply, where
from ...compiled.recurrence import FEED, Recurrence, chosen_category
from ...dynamics.random import NORMAL, RADIUS, UNIFORM, stream_key
from ...series.registry import STANDARD
from .equation import Equation, inputs_of, outputs_of, written
from .filtering import state_name
from .future import FuturePeriod, shock_names
from .linked_shocks import link_arguments, link_feeds, linked_stress, stress_of
from .sources import check_can_be_set
from .stages import in_stages
from .steering import Steering, normal_score, score_name, shift_name, weight_name
from .step_cache import compiled_step
from .steps import Drawn, Key, Step

type _Steps = tuple[tuple[Equation, Step], ...]
type _Outputs = tuple[tuple[str, str], ...]

_FEED = " feed"


@dataclass(frozen=True)
class Stage:
    """Some equations' recurrence, and the names of what goes in and comes out.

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
    """

    recurrence: Recurrence
    arguments: tuple[Key, ...]
    feeds: tuple[str, ...]
    outputs: tuple[str, ...]
    streams: tuple[tuple[str, int], ...]
    shocks: Mapping[str, bool]

    def stresses(self, given: Mapping[str, Mapping[int, float]], steps: int) -> np.ndarray:
        """The data (step, shock), from the size of some shocks at some steps."""
        table = np.full((steps, len(self.shocks)), np.nan)
        for column, name in enumerate(self.shocks):
            for step, size in given.get(name, {}).items():
                table[step - 1 : step, column] = size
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


@dataclass(frozen=True)
class Simulator:
    """It holds plain data only, so another machine can run it without the equations."""

    stages: tuple[Stage, ...]

    @property
    def arguments(self) -> list[Key]:
        """Those of each stage in turn."""
        return [key for each in self.stages for key in each.arguments]

    @property
    def streams(self) -> list[tuple[str, int]]:
        return [stream for each in self.stages for stream in each.streams]

    @property
    def shocks(self) -> dict[str, bool]:
        return {name: x for each in self.stages for name, x in each.shocks.items()}

    def only(self, outputs: Collection[str]) -> "Simulator":
        """With just the work that these need. It gives the same paths, but for rounding."""
        names, stages = set(outputs), list[Stage]()
        for each in reversed(self.stages):
            stages.insert(0, each.only(names))
            names.update(stages[0].feeds)
        return Simulator(tuple(stages))


def simulator(
    equations: Sequence[Equation],
    outputs: Mapping[str, str],
    linked: Collection[str] = (),
    steering: Steering | None = None,
) -> Simulator:
    """For the named `outputs`, each of a kind that `Recurrence` knows.

    The shocks that are `linked` to other economies' read the outputs of their links' stages.
    """
    steps = tuple((x, compiled_step(x)) for x in equations)
    return _simulator(steps, tuple(outputs.items()), frozenset(linked), steering or Steering())


def feed_of(series: str) -> str:
    """The name of an output that holds the series at every step, whichever steps are kept."""
    return series + _FEED


def streams_of(drawn: Drawn) -> list[tuple[str, int]]:
    """Models that name a shock alike share its first stream, which sharpens comparisons."""
    return [
        (drawn.shock if i == (kind == RADIUS) else f"{drawn.shock}/{i}", kind)
        for i, kind in enumerate(drawn.streams)
    ]


def keyed(streams: Sequence[tuple[str, int]], seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The streams' keys and kinds."""
    keys = np.array([stream_key(seed, name) for name, _ in streams], np.uint64)
    return keys, np.array([kind for _, kind in streams], np.int64)


def arguments_table(keys: Sequence[Key], values: Mapping[Any, Any], draws: int) -> np.ndarray:
    """(draw, argument), from values that have a leading axis of draws or are the same for all."""
    table = np.empty((draws, len(keys)))
    for column, (name, index) in enumerate(keys):
        table[:, column] = np.asarray(values[name])[(..., *index)]
    return table


_pruned = functools.lru_cache(256)(Recurrence.only)


@functools.lru_cache(64)
def _simulator(
    steps: _Steps, outputs: _Outputs, linked: frozenset[str], steering: Steering
) -> Simulator:
    step_of, kinds = dict(steps), dict(outputs)
    groups = [tuple((x, step_of[x]) for x in each) for each in in_stages(list(step_of))]
    read = {name for group in groups[1:] for each, _ in group for name in inputs_of(each)}
    stages: list[Stage] = []
    for group in groups:
        made = _made_by(group)
        if stages:
            # Whether or not they are read, so that the code does not depend on what follows.
            passed = [x for each, _ in group for x in outputs_of(each) if x not in each.flags]
            names = [x for x in made if x in kinds]
        else:
            passed, names = [x for x in made if x in read], [x for x in kinds if x in made]
        passed += [x for x in made if feed_of(x) in kinds]
        shocks = {drawn.shock for _, step in group for drawn in step.draws}
        passed += [score_name(x) for x in steering.leaders() if x in shocks]
        own = {x: kinds[x] for x in names} | dict.fromkeys(map(feed_of, passed), FEED)
        stages.append(_stage(group, tuple(own.items()), linked & shocks, steering.of(shocks)))
    return Simulator(tuple(stages))


def _made_by(steps: _Steps) -> list[str]:
    new = [state_name(each, step, x) for each, step in steps for x in step.names("new")]
    return [*new, *shock_names([step for _, step in steps])]


@functools.lru_cache(256)
def _stage(steps: _Steps, outputs: _Outputs, linked: frozenset[str], steering: Steering) -> Stage:
    arguments: dict[Key, Node] = {}
    streams: dict[tuple[str, int], Node] = {}
    stresses: dict[str, Node] = {}
    categories: dict[str, bool] = {}
    scores: dict[str, Any] = {}

    def at_start(name: str) -> Any:
        if STANDARD.kind(name) != "category":
            return arguments.setdefault((name, ()), Node())
        # Step 0 gives its probabilities.
        labels = range(len(STANDARD[name].labels))
        probabilities = [arguments.setdefault((name, (i,)), Node()) for i in labels]
        return chosen_category(probabilities, streams.setdefault((name, UNIFORM), Node()))

    def sample(step: Step, drawn: Drawn, values: dict[Key, Any]) -> Any:
        for index, stream in enumerate(streams_of(drawn)):
            # A linked shock takes the place of a stress, so these then go unused.
            random = 0.5 if drawn.shock in linked else streams.setdefault(stream, Node())
            values["random", drawn.name, index] = random
        if ("stress", drawn.name) in step.inputs:
            stress = stresses.setdefault(drawn.shock, Node())
            categories[drawn.shock] = drawn.streams == (UNIFORM,)
            if drawn.shock in linked:
                shock = linked_stress(
                    *(feeds.setdefault(x, Node()) for x in link_feeds(drawn.shock)),
                    *(arguments.setdefault((x, ()), Node()) for x in link_arguments(drawn.shock)),
                    noise=streams.setdefault((drawn.shock, NORMAL), Node()),
                    own_freedom=step(values).get(("freedom", drawn.name)),
                )
                stress = _if_set(stress, shock)
            values["stress", drawn.name] = stress
        if steering.leaders(drawn.shock):
            check_can_be_set([each for each, _ in steps], drawn.shock)
            values["stress", drawn.name] = _if_set(
                stresses[drawn.shock], blended(step, drawn, values)
            )
        if drawn.shock in steering.leaders():
            scores[score_name(drawn.shock)] = normal_score(at_sample(step, drawn, values), drawn)
        return step(values)["sample", drawn.name]

    def at_sample(step: Step, drawn: Drawn, values: dict[Key, Any]) -> dict[Key, Any]:
        return step(values | {("value", drawn.name): step(values)["sample", drawn.name]})

    def blended(step: Step, drawn: Drawn, values: dict[Key, Any]) -> Any:
        own = at_sample(step, drawn, values)
        parts = {drawn.shock: normal_score(own, drawn)}
        for leader in steering.leaders(drawn.shock):
            name = score_name(leader)
            parts[leader] = scores[name] if name in scores else feeds.setdefault(name, Node())
        score = sum(
            arguments.setdefault((weight_name(drawn.shock, name), ()), Node()) * x
            for name, x in parts.items()
        )
        return stress_of(score, own.get(("freedom", drawn.name)))

    made = _made_by(steps)
    feeds = {x: Node() for each, _ in steps for x in inputs_of(each) if x not in made}
    shifts = {
        x: _if_set(stresses.setdefault(shift_name(x), Node()), 0.0)
        for x in sorted(steering.shifted)
    }
    categories |= dict.fromkeys(stresses, False)
    period = FuturePeriod(
        steps, lambda key: arguments.setdefault(key, Node()), Node, sample, feeds, shifts
    )
    states = {x: (at_start(name), new) for x, (name, new) in period.states.items()}
    series = {name for each, _ in steps for name in written(each)}
    shocks = shock_names([step for _, step in steps]).keys() - series | scores.keys()
    held = [name.removesuffix(_FEED) for name, _ in outputs]
    results = [(np.nan if x in shocks else at_start(x), (period.results | scores)[x]) for x in held]
    given = [list(table.values()) for table in (arguments, stresses, streams, feeds)]
    recurrence = Recurrence.of(
        given[0], states, given[1], given[2], results, [x for _, x in outputs], given[3]
    )
    names, read = tuple(name for name, _ in outputs), tuple(map(feed_of, feeds))
    return Stage(recurrence, tuple(arguments), read, names, tuple(streams), categories)


def _if_set(stress: Any, otherwise: Any) -> Any:
    return where(apply("equal", stress, stress), stress, otherwise)
