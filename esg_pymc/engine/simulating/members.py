"""An equation among those of a whole simulation, where its names carry its economy."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from ..equation import Equation, KnownInput, inputs_of, listed, outputs_of, written
from ..filtering.period import state_name
from ..tracing.cache import compiled_step
from ..tracing.steps import Step


@dataclass(frozen=True)
class Member:
    """Its own names take the `prefix`. Those that it has `borrowed` are given in full."""

    equation: Equation
    own_step: Step
    prefix: str = ""
    borrowed: tuple[tuple[str, str], ...] = ()

    def full_name(self, name: str) -> str:
        return dict(self.borrowed).get(name, self.prefix + name)

    @functools.cached_property
    def step(self) -> Step:
        """Under full names, among which a hidden state's has its equation's."""

        def new_name(role: str, name: str) -> str:
            is_state = role in ("state", "new", "initial")
            return self.full_name(
                state_name(self.equation, self.own_step, name) if is_state else name
            )

        return self.own_step.renamed(new_name)

    @functools.cached_property
    def reads(self) -> list[str]:
        return list(map(self.full_name, listed(self.equation.reads)))

    @functools.cached_property
    def inputs(self) -> list[str]:
        return list(map(self.full_name, inputs_of(self.equation)))

    @functools.cached_property
    def outputs(self) -> list[str]:
        return list(map(self.full_name, outputs_of(self.equation)))

    @functools.cached_property
    def made(self) -> list[str]:
        """Its outputs and its hidden states."""
        return list(dict.fromkeys([*self.step.names("new"), *self.outputs]))

    @property
    def shown(self) -> list[str]:
        """The outputs of its step that a history would show."""
        return list(map(self.full_name, [*written(self.equation), *listed(self.equation.derives)]))

    @property
    def known_inputs(self) -> dict[str, KnownInput]:
        return {self.full_name(name): x for name, x in self.equation.known_inputs.items()}


def member_of(
    equation: Equation, prefix: str = "", borrowed: Mapping[str, str] | None = None
) -> Member:
    own = tuple(
        (name, borrowed[name]) for name in inputs_of(equation) if borrowed and name in borrowed
    )
    return _shared(Member(equation, compiled_step(equation), prefix, own))


@functools.lru_cache(2048)
def _shared(member: Member) -> Member:
    """The first that was equal to it, which has worked out its names already."""
    return member


def plain_name(full_name: str) -> str:
    """Without any prefix."""
    return full_name.rpartition("/")[2]
