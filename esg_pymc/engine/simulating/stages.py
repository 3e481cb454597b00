"""Putting groups of equations in order as stages, each of which is compiled and run alone.

A satellite is a group of its own. So the rest of its model runs the very same machine code with it
and without it, and satellites of one form share theirs. Groups that read each other become one.
"""

import functools
from collections.abc import Sequence

from ..ordering import circular
from .members import Member
from .steering import Steering, score_name

type Group = tuple[Member, ...]


@functools.lru_cache(128)
def in_stages(groups: tuple[Group, ...], steering: Steering) -> list[Group]:
    """Each stage reads only itself and earlier ones. Otherwise they keep their order."""
    homes = {x: i for i, group in enumerate(groups) for each in group for x in _gives(each)}
    sources = [
        {
            homes[x]
            for each in group
            for x in [*each.inputs, *_leaders(each, steering)]
            if x in homes
        }
        for group in groups
    ]
    reached = [_reachable(i, sources) for i in range(len(groups))]
    stages: dict[tuple[int, ...], Group] = {}

    def add(number: int) -> None:
        together = tuple(i for i in sorted(reached[number]) if number in reached[i])
        if together not in stages:
            for earlier in sorted(reached[number].difference(together)):
                add(earlier)
            stages[together] = _interleaved([groups[i] for i in together], steering)

    for number in range(len(groups)):
        add(number)
    return list(stages.values())


def _reachable(first: int, sources: Sequence[set[int]]) -> set[int]:
    found, waiting = set[int](), {first}
    while waiting:
        found |= waiting
        waiting = set().union(*(sources[i] for i in waiting)) - found
    return found


def _interleaved(groups: Sequence[Group], steering: Steering) -> Group:
    """Each member after those whose values of the same period it reads."""
    if len(groups) == 1:
        return groups[0]
    homes = {each: group for group in groups for each in group}
    ordered: dict[Member, None] = {}

    def add(member: Member, readers: list[Member]) -> None:
        if member in readers:
            cycle = readers[readers.index(member) :]
            raise circular([each.prefix + each.equation.name for each in cycle])
        if member in ordered:
            return
        own, needs = homes[member], {*member.reads, *_leaders(member, steering)}
        earlier, later = own[: own.index(member)], own[own.index(member) :]
        for other in homes:
            is_source = other not in later and not needs.isdisjoint(_gives(other))
            # One that revises a series waits for those that read it as it was.
            reads_unrevised = other in earlier and not {*other.reads}.isdisjoint(member.outputs)
            if is_source or reads_unrevised:
                add(other, [*readers, member])
        ordered[member] = None

    for member in homes:
        add(member, [])
    return tuple(ordered)


def _gives(member: Member) -> list[str]:
    return [*member.made, *(score_name(each.shock) for each in member.step.draws)]


def _leaders(member: Member, steering: Steering) -> list[str]:
    return [score_name(x) for each in member.step.draws for x in steering.leaders(each.shock)]
