"""The stages that draw what linked economies have in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..dynamics.random import NORMAL
from ..engine.equation import Values
from ..engine.interpreter.programs import evaluate_step
from ..engine.parameter import Arrays
from ..engine.simulating.linked_shocks import LinkedShock, link_feeds, link_recurrence
from ..engine.simulating.members import plain_name
from ..engine.simulating.stage import Stage, feed_of
from ..engine.simulating.steering import Steering
from ..engine.tracing.cache import compiled_step
from ..models.economies.currency import RATE
from ..models.economies.links import Link
from ..models.economies.parts import LINKS, currency_part
from ..models.variables import Future
from .outlook import Outlook
from .shared_surges import SharedSurges


@dataclass
class Shared:
    """Stages that run before all others, and the arguments that they and the linked shocks need.

    `futures` replace those of the parts that read a stage by an equation.
    """

    stages: list[Stage] = field(default_factory=list)
    values: dict[str, np.ndarray] = field(default_factory=dict)
    steering: Steering = field(default_factory=Steering)
    futures: dict[str, Future] = field(default_factory=dict)


@dataclass(frozen=True)
class FittedLinks:
    """`surging` are the economies that share surges, each with the one whose currency it has."""

    links: tuple[Link, ...]
    p: Arrays
    surging: Mapping[str, str]

    def among(self, outlooks: Mapping[str, Outlook], prefix: Callable[[str], str]) -> Shared:
        """Those between these parts. A link's stage reads the stresses of the economies."""
        shared = Shared()
        for link in self.links:
            parts = {x: currency_part(x) if link.shock == RATE else x for x in link.economies}
            present = {name: outlooks[part] for name, part in parts.items() if part in outlooks}
            if len(present) > 1:
                self._add_link(shared, link, present, prefix)
            for economy in present if link.shock == "inflation" else ():
                if area := self.surging.get(economy):
                    tie = link.lasting_loading(self._parameters_of(link), area)
                    surges = SharedSurges(present[economy], prefix(economy), area)
                    shared.stages.append(surges.stage())
                    shared.values |= surges.arguments(tie)
                    shared.futures[economy] = surges.future()
        return shared

    def _parameters_of(self, link: Link) -> Values:
        return Values(lambda name: self.p[f"{link.name}_{name}"])

    def _add_link(
        self,
        shared: Shared,
        link: Link,
        present: Mapping[str, Outlook],
        prefix: Callable[[str], str],
    ) -> None:
        p = self._parameters_of(link)
        columns, stressed = [p.freedom], list[LinkedShock]()
        for economy, outlook in present.items():
            weights, share = link.following_ahead(p, economy), link.bloc_share(p, economy)
            name = prefix(economy) + link.shock
            own = LinkedShock(name, link.bloc_of(economy), len(weights.lags))
            shared.values |= own.arguments(p.freedom, weights, share)
            shared.steering |= Steering(linked=frozenset([own]))
            if link.shock in outlook.stresses:
                on_bloc = weights.own * np.sqrt(share)
                columns += [weights.at_once, on_bloc, _own_freedom(link.shock, outlook)]
                stressed.append(own)
        key, feeds = f"{LINKS}/{link.shock}", link_feeds(link.shock, range(len(link.blocs)))
        shared.values[key] = np.column_stack(np.broadcast_arrays(*columns))
        shared.stages.append(
            Stage(
                link_recurrence(len(link.blocs), tuple(each.bloc for each in stressed)),
                tuple((key, (i,)) for i in range(len(columns))),
                (),
                tuple(map(feed_of, feeds)),
                tuple((plain_name(name), NORMAL) for name in feeds),
                {each.shock: False for each in stressed},
            )
        )


def _own_freedom(shock: str, outlook: Outlook) -> np.ndarray:
    """That of a shock which is Student's t, by draw. Any other's stress is a normal score."""
    steps = map(compiled_step, outlook.future.equations)
    step, drawn = next((x, y) for x in steps for y in x.draws if y.shock == shock)
    return evaluate_step(step, outlook.p).get(("freedom", drawn.name), np.array(np.inf))
