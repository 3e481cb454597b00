"""One period's formulas, in PyTensor's single numbers, run over time."""

from collections.abc import Mapping, Sequence
from typing import Any

import pytensor
import pytensor.tensor as pt
from pytensor.graph import graph_replace
from pytensor.graph.traversal import explicit_graph_inputs

# Each state, with its first value and its next.
type States = Mapping[Any, tuple[Any, Any]]


def scan_states(
    states: States, fixed: Mapping[Any, Any], data: Mapping[Any, Any]
) -> dict[Any, Any]:
    """Each state before each period, and after the last. `fixed` and `data` give the rest."""
    if not states:
        return {}
    first, following = ([as_double(x[i]) for x in states.values()] for i in (0, 1))
    used = _symbols(following)
    # With no data of its own, a recursion still takes its length from some.
    columns = [x for x in data if x in used] or list(data)[:1]
    numbers = [x for x in fixed if x in used]

    def step(*values: Any) -> Any:
        return replaced(following, dict(zip([*columns, *states, *numbers], values, strict=True)))

    first = replaced(first, fixed)
    later = pytensor.scan(
        step,
        [data[x] for x in columns],
        first,
        [fixed[x] for x in numbers],
        return_list=True,
        return_updates=False,
    )
    return {x: pt.concatenate([a[None], b]) for x, a, b in zip(states, first, later, strict=True)}


def needed(outputs: Sequence[Any], states: States) -> tuple[States, set[Any]]:
    """The states on which the outputs depend, at any lag, and all the inputs of both."""
    used = _symbols(outputs)
    while True:
        kept = {x: pair for x, pair in states.items() if x in used}
        if (more := _symbols([x for pair in kept.values() for x in pair])) <= used:
            return kept, used
        used |= more


def _symbols(outputs: Sequence[Any]) -> set[Any]:
    return set(explicit_graph_inputs(list(map(as_double, outputs))))


def replaced(outputs: Sequence[Any], inputs: Mapping[Any, Any]) -> list[Any]:
    return graph_replace(list(outputs), dict(inputs), strict=False)


def as_double(value: Any) -> Any:
    return pt.as_tensor(value, dtype=None if hasattr(value, "owner") else "float64").astype(
        "float64"
    )
