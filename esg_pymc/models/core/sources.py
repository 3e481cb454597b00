"""Which equations' draws make a series."""

from collections.abc import Iterable, Sequence

from .equation import Equation, inputs_of, outputs_of
from .step_cache import compiled_step


def drawing(equations: Sequence[Equation], names: Iterable[str]) -> list[Equation]:
    """The nearest that draw, in their order: those of the series, or of what they are made from."""
    seen, found = list(names), set[Equation]()
    for name in seen:
        writers = [each for each in equations if name in outputs_of(each)]
        found.update(own := [each for each in writers if compiled_step(each).draws])
        seen += [] if own else [x for each in writers for x in inputs_of(each) if x not in seen]
    return [each for each in equations if each in found]
