"""The stages that draw what linked shocks have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiled.expressions import Node, Program
from ...dynamics.random import NORMAL
from ...inference.centre import parameters_of
from ...inference.economies.record import LINKS, EconomiesFit, currency_part, links_of, parts_of
from ...inference.moves import Moves
from ...inference.record import record_of
from ...models.core.linked_shocks import link_arguments, link_feeds, link_recurrence
from ...models.core.parameter import Arrays
from ...models.core.simulating import Stage, arguments_table, feed_of
from ...models.core.step_cache import compiled_step
from ...models.economies.currency import RATE
from ...models.economies.links import Links, link_name
from .assumptions import EconomiesAssumptions


@dataclass(frozen=True)
class FittedLinks:
    fit: EconomiesFit
    parameter_uncertainty: bool
    moves: Mapping[str, Moves]
    members: Mapping[str, tuple[str, ...]]
    p: Arrays

    @classmethod
    def of(
        cls, fit: EconomiesFit, parameter_uncertainty: bool, moves: Mapping[str, Moves]
    ) -> "FittedLinks":
        if (links := links_of(fit)) is None:
            return cls(fit, parameter_uncertainty, moves, {}, {})
        assert isinstance(links.model, Links)
        p = parameters_of(links, parameter_uncertainty, moves.get(LINKS))
        return cls(fit, parameter_uncertainty, moves, dict(links.model.members), p)

    @property
    def feeds(self) -> dict[str, str]:
        """Their names, which are the same within any economy."""
        return {feed_of(x): feed_of(x) for shock in self.members for x in link_feeds(shock)}

    def arguments(self, economy: str) -> dict[str, Arrays]:
        """For each of its linked shocks, what its own stage needs."""
        return {
            shock: dict(zip(link_arguments(shock), self._pair(shock, economy), strict=True))
            for shock, economies in self.members.items()
            if economy in economies
        }

    def stages(self, assumptions: EconomiesAssumptions) -> list[tuple[Stage, np.ndarray]]:
        """Each with its arguments by draw. It reads the stresses of the economies themselves."""
        found = []
        for shock, economies in self.members.items():
            stressed = [x for x in economies if shock in assumptions.by_economy[x].stresses()]
            columns = [self._pair(shock, economies[0])[0]]
            for name in stressed:
                columns += [self._pair(shock, name)[1], self._own_freedom(shock, name)]
            stage = Stage(
                link_recurrence(len(stressed)),
                tuple((link_name(shock), (i,)) for i in range(len(columns))),
                (),
                tuple(map(feed_of, link_feeds(shock))),
                tuple((name, NORMAL) for name in link_feeds(shock)),
                {f"{name}/{shock}": False for name in stressed},
            )
            found.append((stage, np.column_stack(np.broadcast_arrays(*columns))))
        return found

    def _pair(self, shock: str, economy: str) -> tuple[np.ndarray, np.ndarray]:
        freedom = self.p[f"{link_name(shock)}_freedom"]
        return freedom, self.p.get(f"{link_name(shock)}_{economy}_loading", np.ones_like(freedom))

    def _own_freedom(self, shock: str, economy: str) -> np.ndarray:
        """That of a shock which is Student's t, by draw. Any other's stress is a normal score."""
        fit = parts_of(self.fit)[part := currency_part(economy) if shock == RATE else economy]
        steps = map(compiled_step, record_of(fit).resolved.equations)
        step, drawn = next((x, y) for x in steps for y in x.draws if y.shock == shock)
        nodes: dict[Any, Node] = {key: Node() for key in step.inputs if key[0] == "parameter"}
        freedom = step(nodes).get(("freedom", drawn.name), np.inf)
        program = Program.of(list(nodes.values()), [freedom])
        p = parameters_of(fit, self.parameter_uncertainty, self.moves.get(part))
        table = arguments_table([key[1:] for key in nodes], p, len(next(iter(p.values()))))
        return np.array([program(*row)[0] for row in table])
