"""Some equations' steps joined into one period of the future."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..tracing.steps import Drawn, Key, Step
from .members import Member

# From a step, one of its draws and its inputs so far, to the number drawn. It may add inputs.
type Sampler = Callable[[Step, Drawn, dict[Key, Any]], Any]


class FuturePeriod:
    """`parameter` gives one by its name and index, and `new` makes a symbol.

    `feeds` are this period's values of what other equations make. `shifts` are added to the draws
    of the named shocks. Hidden and latent values do not see them, so they are not taken for shocks.

    Attributes
    ----------
    states
        Each symbol, with the name of its value and that value after the period.
    dated
        The symbol of each known input that goes by date.
    results
        Every value after the period by name, and each draw's shock and volatility if it has them.
    """

    def __init__(
        self,
        members: Sequence[Member],
        parameter: Callable[[Key], Any],
        new: Callable[[], Any],
        sample: Sampler,
        feeds: Mapping[str, Any] | None = None,
        shifts: Mapping[str, Any] | None = None,
    ) -> None:
        self.dated: dict[str, Any] = {}
        # A later equation may revise a series. So values go by name and by who wrote them.
        previous: dict[tuple[str, int], Any] = {}
        now = {(name, -1): x for name, x in (feeds or {}).items()}
        writers = dict.fromkeys(feeds or (), -1)
        last_writers = writers | {x: i for i, each in enumerate(members) for x in each.outputs}
        summaries: dict[Key, Any] = {}
        for i, member in enumerate(members):
            step = member.step
            for name, known in member.known_inputs.items():
                now[name, i] = self.dated.setdefault(name, new()) if callable(known) else known
                writers[name] = i
            own = {*member.made, *(each.name for each in step.draws)}
            values: dict[Key, Any] = {}
            for key in step.inputs:
                role, name = key[:2]
                if role == "parameter":
                    values[key] = parameter(key[1:])
                elif role == "given":
                    values[key] = now[name, writers[name]]
                elif role == "state":
                    seen = writers if name in member.reads else last_writers
                    values[key] = previous.setdefault(
                        (name, i if name in own else seen[name]), new()
                    )
            for each in step.draws:
                values["value", each.name] = now[each.name, i] = sample(step, each, values)
            outputs = step(values)
            if shifts and (moved := [each for each in step.draws if each.shock in shifts]):
                for each in moved:
                    now[each.name, i] += shifts[each.shock]
                    values["value", each.name] = now[each.name, i]
                shifted = step(values)
                outputs |= {("new", name): shifted["new", name] for name in member.shown}
            now |= {(name, i): value for (role, name), value in outputs.items() if role == "new"}
            summaries |= outputs
            writers = dict.fromkeys(own, i) | writers | dict.fromkeys(member.outputs, i)
        self.states = {x: (key[0], now[key]) for key, x in previous.items()}
        self.results = {
            name: summaries[role, drawn.name]
            for name, (role, drawn) in shock_names([each.step for each in members]).items()
            if (role, drawn.name) in summaries
        } | {name: now[name, i] for name, i in writers.items()}


def shock_names(steps: Sequence[Step]) -> Mapping[str, tuple[str, Drawn]]:
    """The name of each continuous draw's shock and volatility, with which it is, and of what."""
    draws = [each for step in steps for each in step.draws if not each.discrete]
    shared = [each.shock for each in draws]
    return {
        f"{each.shock if shared.count(each.shock) == 1 else each.name}_{role}": (role, each)
        for each in draws
        for role in ("shock", "volatility")
    }
