"""The stages that draw what linked shocks have in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..dynamics.random import NORMAL
from ..engine.interpreter.programs import evaluate_step
from ..engine.parameter import Arrays
from ..engine.simulating.linked_shocks import link_arguments, link_feeds, link_recurrence
from ..engine.simulating.members import plain_name
from ..engine.simulating.stage import Stage, feed_of
from ..engine.simulating.steering import Steering
from ..engine.tracing.cache import compiled_step
from ..models.economies.currency import RATE
from ..models.economies.links import link_name
from ..models.economies.parts import LINKS, currency_part
from .outlook import Outlook


class SharedShocks(NamedTuple):
    """Stages that run before all others, and the arguments that they and the linked shocks need."""

    stages: list[Stage]
    values: dict[str, np.ndarray]
    steering: Steering


@dataclass(frozen=True)
class FittedLinks:
    """`members` are each linked shock's economies."""

    members: Mapping[str, tuple[str, ...]]
    p: Arrays

    def among(self, outlooks: Mapping[str, Outlook], prefix: Callable[[str], str]) -> SharedShocks:
        """Those between these parts. A link's stage reads the stresses of the economies."""
        stages, values, linked = [], dict[str, np.ndarray](), set[str]()
        for shock, economies in self.members.items():
            parts = {x: currency_part(x) if shock == RATE else x for x in economies}
            present = {name: outlooks[part] for name, part in parts.items() if part in outlooks}
            if len(present) < 2:
                continue
            freedom = self.p[f"{link_name(shock)}_freedom"]
            columns, stressed = [freedom], []
            for economy, outlook in present.items():
                loading = self.p.get(f"{link_name(shock)}_{economy}_loading", np.ones_like(freedom))
                linked.add(name := prefix(economy) + shock)
                values |= zip(link_arguments(name), (freedom, loading), strict=True)
                if shock in outlook.stresses:
                    columns += [loading, _own_freedom(shock, outlook)]
                    stressed.append(name)
            values[key := f"{LINKS}/{shock}"] = np.column_stack(np.broadcast_arrays(*columns))
            stages.append(
                Stage(
                    link_recurrence(len(stressed)),
                    tuple((key, (i,)) for i in range(len(columns))),
                    (),
                    tuple(map(feed_of, link_feeds(shock))),
                    tuple((plain_name(name), NORMAL) for name in link_feeds(shock)),
                    dict.fromkeys(stressed, False),
                )
            )
        return SharedShocks(stages, values, Steering(linked=frozenset(linked)))


def _own_freedom(shock: str, outlook: Outlook) -> np.ndarray:
    """That of a shock which is Student's t, by draw. Any other's stress is a normal score."""
    steps = map(compiled_step, outlook.future.equations)
    step, drawn = next((x, y) for x in steps for y in x.draws if y.shock == shock)
    return evaluate_step(step, outlook.p).get(("freedom", drawn.name), np.array(np.inf))
